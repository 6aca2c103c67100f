#!/usr/bin/env python3
"""How far `fip` reaches on games that no theorem covers, and how fast it enumerates.

Usage: convergence.py BINARY [reach|enumeration ...] [--games COUNT] [--limit SECONDS]
In `reach` each player has its own rate on each channel, and every verdict is certified and checked.
"""

import argparse
import random
import statistics
import sys
import tempfile
from collections import Counter

import families
from product import Json, Product
from tables import header, row

REACH: list[tuple[str, dict[str, int]]] = [
    ("ladder", {"n": 1000, "rows": 1}),
    ("ladder", {"n": 10_000, "rows": 1}),
    ("ladder", {"n": 200, "rows": 4}),
    *(("disk", {"n": n}) for n in (50, 100, 200)),
]


def with_own_rates(game: Json, seed: int) -> Json:
    rates = families.own_rates(random.Random(seed), game["players"], game["resources"])
    return game | {"payoff": {"type": "share", "rate": rates}}


def ring(players: int, channels: int) -> Json:
    return families.sharing(players, [[p, (p + 1) % players] for p in range(players)], [54] * channels)


def reach(product: Product, games: int, limit: float) -> None:
    header("game", "yes", "no", "unknown", "median s", "most s", "most MB")
    proof = product.folder / "fip.cert"
    for family, options in REACH:
        runs = []
        for seed in range(1, games + 1):
            path = product.write(with_own_rates(families.make(family, seed, **options), seed))
            proof.unlink(missing_ok=True)
            runs.append(product.ask("fip", path, "--certificate", proof, limit=limit))
            if runs[-1].answer["status"] != "unknown" and product.run("check", path, proof).code:
                sys.exit(f"{family} {options}, seed {seed}: no certificate was accepted")
        verdicts, seconds = Counter(run.answer["status"] for run in runs), [run.seconds for run in runs]
        row(
            " ".join([family, *(f"{key}={value}" for key, value in options.items())]),
            *(str(verdicts[status]) for status in ("yes", "no", "unknown")),
            f"{statistics.median(seconds):.2f}",
            f"{max(seconds):.2f}",
            f"{max(run.peak_bytes for run in runs) / 1e6:.0f}",
        )


def enumeration(product: Product) -> None:
    header("game", "profiles", "status", "s", "CPU s", "MB")
    for label, game in [
        ("ring of 15, 4 equal channels", ring(15, 4)),
        ("ring of 13, 4 channels, own rates", with_own_rates(ring(13, 4), 1)),
    ]:
        run = product.ask("fip", product.write(game), "--solver", "exhaustive", limit=1000)
        figures = [f"{figure:.1f}" for figure in (run.seconds, run.cpu_seconds, run.peak_bytes / 1e6)]
        row(label, f"{game['resources'] ** game['players']:.2e}", run.answer["status"], *figures)


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("binary")
    parser.add_argument("suites", nargs="*", default=["reach", "enumeration"])
    parser.add_argument("--games", type=int, default=20)
    parser.add_argument("--limit", type=float, default=20)
    args = parser.parse_args()
    if unknown := set(args.suites) - {"reach", "enumeration"}:
        parser.error(f"unknown suite {unknown.pop()}")
    with tempfile.TemporaryDirectory() as folder:
        product = Product(args.binary, folder)
        if "reach" in args.suites:
            reach(product, args.games, args.limit)
        if "enumeration" in args.suites:
            enumeration(product)


if __name__ == "__main__":
    main()
