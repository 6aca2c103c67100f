#!/usr/bin/env python3
"""Benchmarks of queueing games.

`search` times `verify social` beside a plain interval branch-and-bound, within 60 s and 2 GB, and exits
with 1 if a target is missed. `simulation` sets the paper's formula beside the simulated system.
"""

import argparse
import statistics
import sys
import tempfile

import families
from product import Product, Run
from tables import header, row

LIMIT_SECONDS = 60
MEMORY_BYTES = 2 << 30
LEAST_SPEEDUP_AT_FIVE = 100

# The number of users, the gap asked for, and whether reaching it is a target.
SIZES = [(5, 1e-4, True), (10, 1e-4, True), (20, 1e-3, True), (50, 1e-4, False), (500, 1e-4, False)]
LOADS = {
    "20 to 60, 10 frequencies": {"frequencies": 10, "high": 60},
    "20 to 180, 2 frequencies": {},
    "140 to 180, 2 frequencies": {"low": 140},
}


def social(product: Product, users: int, seed: int, gap: float, bound: str, limit: float) -> Run:
    game = product.write(families.make("queueing", seed, n=users))
    return product.ask("social", game, "--gap", gap, "--bound", bound, "--memory-limit", "1900M", limit=limit)


def search(product: Product, seeds: range, baseline_limit: float) -> bool:
    """The baseline runs on the game that took the second-order bound longest."""
    titles = ["users", "gap asked", "closed", "median s", "slowest s", "most CPU s", "most nodes", "most MB"]
    header(*titles, "baseline s", "baseline nodes", "baseline gap", "speed-up")
    passed = True
    for users, gap, is_target in SIZES:
        runs = {seed: social(product, users, seed, gap, "second-order", LIMIT_SECONDS) for seed in seeds}
        closed = sum(run.code == 0 and run.peak_bytes <= MEMORY_BYTES for run in runs.values())
        seed, slowest = max(runs.items(), key=lambda item: item[1].seconds)
        plain = social(product, users, seed, gap, "interval", baseline_limit)
        speedup = plain.seconds / slowest.seconds
        row(
            users,
            f"{gap:.0e}",
            f"{closed} of {len(runs)}",
            f"{statistics.median(run.seconds for run in runs.values()):.3f}",
            f"{slowest.seconds:.3f}",
            f"{max(run.cpu_seconds for run in runs.values()):.3f}",
            max(run.answer["nodes"] for run in runs.values()),
            max(run.peak_bytes for run in runs.values()) >> 20,
            f"{plain.seconds:.1f}",
            f"{plain.answer['nodes']:,}",
            f"{plain.answer['gap']:.1e}",
            f"{'over ' if plain.code else ''}{speedup:,.0f}",
        )
        ours, theirs = slowest.answer, plain.answer
        passed &= ours["welfare"] <= theirs["bound"] and theirs["welfare"] <= ours["bound"]
        passed &= closed == len(runs) or not is_target
        passed &= speedup >= LEAST_SPEEDUP_AT_FIVE or users != 5
    return passed


def simulation(product: Product, seeds: range) -> None:
    """Means over the seeds, at the formula's equilibrium; throughput is a share of the packets offered."""
    keys = ["sends", "late", "spoiled"]
    header("arrival rates", "users", *keys, "throughput", "formula too high by")
    for label, options in LOADS.items():
        for users in (5, 20):
            formula: list[list[float]] = []
            simulated: list[list[float]] = []
            for seed in seeds:
                data = families.make("queueing", seed, n=users, **options)
                game, offered = product.write(data), sum(user["arrival_rate"] for user in data["users"])
                profile = product.write(product.ask("exists", game).answer, "profile.json")
                answer = product.ask("eval", game, "--profile", profile, "--simulate", 500_000).answer
                for figures, found in ((formula, answer), (simulated, answer["simulation"])):
                    means = [statistics.mean(user[key] for user in found["users"]) for key in keys]
                    figures.append([*means, found["welfare"] / offered])
            columns = zip(zip(*formula, strict=True), zip(*simulated, strict=True), strict=True)
            cells = [f"{statistics.mean(a):.3f} / {statistics.mean(b):.3f}" for a, b in columns]
            errors = [a[-1] / b[-1] - 1 for a, b in zip(formula, simulated, strict=True)]
            row(label, users, *cells, f"{min(errors):.0%} to {max(errors):.0%}")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("binary")
    parser.add_argument("topic", choices=["search", "simulation"], nargs="?", default="search")
    parser.add_argument("--seed", type=int, default=1, help="the first seed")
    parser.add_argument("--games", type=int, default=10, help="games per row")
    parser.add_argument("--baseline-limit", type=float, default=LIMIT_SECONDS, metavar="SECONDS")
    args = parser.parse_args()
    seeds = range(args.seed, args.seed + args.games)
    with tempfile.TemporaryDirectory() as folder:
        product = Product(args.binary, folder)
        if args.topic == "simulation":
            simulation(product, seeds)
            return 0
        return 0 if search(product, seeds, args.baseline_limit) else 1


if __name__ == "__main__":
    sys.exit(main())
