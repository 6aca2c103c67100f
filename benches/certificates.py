#!/usr/bin/env python3
"""Each certificate's size, checking time and memory, beside the time to solve.

Usage: certificates.py BINARY [SUITE ...] [--games FILE ...] [--seed S] [--limit SECONDS] [--goal RATIO]
Times are of the whole process, the least of a few runs. Fails if a certificate is missing or rejected, if
checking needs 2 GB, or if it takes more than `goal` times the solving in the geometric mean.
"""

import argparse
import statistics
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import families
from product import Product, Run
from tables import header, row

SUITES: dict[str, list[tuple[str, dict[str, int]]]] = {
    "sinr": [("sinr", {"side": side}) for side in (50, 100, 200, 500) for _ in range(3)],
    "dense": [("sinr", {"n": 40})] * 3,
    "wide": [("disk", {"n": 600})] * 3,
    "office": [("office", {"n": 30})] * 2,
    "graphical": [("polymatrix", {"n": 200}), ("goods", {"n": 100})],
    "radios": [("radios", {"n": 200})] * 2,
    "sparse": [("disk", {"n": 300}), ("disk", {"n": 500}), ("tree", {"n": 10_000}), ("ladder", {})],
}
QUESTIONS = {"best": ["optimal-ne"], "worst": ["optimal-ne", "--worst"]}
COLUMNS = [
    "game",
    "claim",
    "solve ms",
    "solve and certify ms",
    "kB",
    "check ms",
    "check MB",
    "certify / solve",
    "check / solve",
]
MOST_BYTES = 2 * 10**9
REPEATS = 3


def quickest(product: Product, *args: object, limit: float) -> Run:
    first = product.ask(*args, limit=limit)
    again = [product.ask(*args, limit=limit) for _ in range(REPEATS - 1) if first.seconds < 1]
    return min([first, *again], key=lambda run: run.seconds)


def measure(product: Product, label: str, game: Path, limit: float) -> Iterator[float | None]:
    """Prints a row per question and yields checking over solving time; `None` for a failure."""
    proof = product.folder / "answer.cert"
    for name, question in QUESTIONS.items():
        solved = quickest(product, *question, game, limit=limit)
        if solved.answer["status"] == "unknown":
            row(label, name, "undecided")
            continue
        certified = quickest(product, *question, game, "--certificate", proof, limit=limit)
        checked = (
            quickest(product, "check", game, proof, limit=limit) if certified.answer["certificate"] else None
        )
        solve_ms = f"{1000 * solved.seconds:.0f}"
        if checked is None or checked.code != 0:
            row(label, name, solve_ms, "not certified" if checked is None else "not accepted")
            yield None
            continue
        ratio, claim = checked.seconds / solved.seconds, checked.answer["claim"]
        figures = [
            f"{1000 * certified.seconds:.0f}",
            f"{proof.stat().st_size / 1000:.1f}",
            f"{1000 * checked.seconds:.0f}",
            f"{checked.peak_bytes / 10**6:.0f}",
            f"{certified.seconds / solved.seconds:.1f}",
            f"{ratio:.1f}",
        ]
        row(label, claim, solve_ms, *figures)
        yield ratio if checked.peak_bytes < MOST_BYTES else None
        if claim == "no-equilibrium":
            return


def main() -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("binary")
    parser.add_argument("suites", nargs="*", help=f"of {', '.join(SUITES)}; all, unless --games is given")
    parser.add_argument("--games", nargs="+", type=Path, default=[])
    parser.add_argument("--seed", default="1")
    parser.add_argument("--limit", type=float, default=30)
    parser.add_argument("--goal", type=float, default=10)
    args = parser.parse_args()
    if unknown := set(args.suites) - set(SUITES):
        parser.error(f"unknown suite {unknown.pop()}")
    header(*COLUMNS)
    outcomes: list[float | None] = []
    with tempfile.TemporaryDirectory() as folder:
        product = Product(args.binary, folder)
        for suite in args.suites or ([] if args.games else SUITES):
            for index, (family, options) in enumerate(SUITES[suite]):
                game = product.write(families.make(family, f"{args.seed}.{index}", **options))
                label = " ".join([family, *(f"{key}={value}" for key, value in options.items())])
                outcomes += measure(product, label, game, args.limit)
        for game in args.games:
            outcomes += measure(product, game.stem, game, args.limit)
    ratios = [ratio for ratio in outcomes if ratio is not None]
    if not ratios:
        return 1
    mean, failures = statistics.geometric_mean(ratios), len(outcomes) - len(ratios)
    print(f"\ncheck / solve: geometric mean {mean:.1f}, most {max(ratios):.1f}; {failures} failed")
    return int(failures > 0 or mean > args.goal)


if __name__ == "__main__":
    sys.exit(main())
