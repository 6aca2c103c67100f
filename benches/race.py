#!/usr/bin/env python3
"""Times `verify` (the whole process) beside a peer (its solve call only) on the same games in one run.

Usage: race.py BINARY [SUITE ...] [--seed S] [--limit SECONDS] [--games N] [--raced N] [--python]
A side that runs out of time is charged the limit, so a ratio is then a lower bound.
"""

import argparse
import statistics
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

import contest
import families
from product import Product

Recipe = tuple[str, dict[str, int]]


@dataclass(frozen=True)
class Suite:
    peer: str  # Empty where no peer has a model with a bound.
    question: str
    recipes: list[Recipe]
    limit: float = 30


SUITES = {
    "sinr-best": Suite(
        "cpsat", "best", [("sinr", {"side": 200}), ("sinr", {"side": 500}), ("sinr", {"n": 30})] * 2
    ),
    "sinr-exists": Suite("cpsat", "exists", [("sinr", {"n": 50})] * 5),
    "disk": Suite("cpsat", "best", [("disk", {"n": 300}), ("disk", {"n": 400}), ("disk", {"n": 500})] * 2),
    "toulbar2": Suite("toulbar2", "best", [("disk", {"n": 200})] * 6),
    "sinr-60": Suite("cpsat", "exists", [("sinr", {"n": 60})] * 10, 60),
    "sinr-40": Suite("cpsat", "best", [("sinr", {"n": 40})] * 10, 60),
    "sinr-80": Suite("cpsat", "exists", [("sinr", {"n": 80})] * 10, 60),
    "sinr-70": Suite("cpsat", "best", [("sinr", {"n": 70})] * 10, 60),
    "disk-700": Suite("cpsat", "best", [("disk", {"n": 700})] * 10, 60),
    "disk-800": Suite("cpsat", "best", [("disk", {"n": 800})] * 10, 60),
    "disk-1000": Suite("cpsat", "best", [("disk", {"n": 1000})] * 10, 60),
    "office": Suite(
        "cpsat", "best", [("office", {"n": 60}), ("office", {"n": 200}), ("office", {"n": 1000, "floors": 5})]
    ),
    "office-rates": Suite("", "best", [("office", {"n": n, "shannon": 1}) for n in (30, 60, 200)]),
    "hotspots": Suite("cpsat", "best", [("hotspots", {"n": 300}), ("hotspots", {"n": 1000})]),
    "cuts": Suite("cpsat", "best", [("streets", {}), ("dense_cut", {"n": 60}), ("dense_cut", {"n": 80})]),
    "social": Suite("", "social", [("sinr", {"side": 50}), ("sinr", {"side": 500}), ("sinr", {"n": 30})]),
}
DEFAULT_SUITES = ["sinr-best", "sinr-exists", "disk", "toulbar2"]


def call_seconds(path: Path, question: str, limit: float) -> float:
    """The same question as a call of the package psne, timed as a peer is."""
    import psne

    game, start = psne.Game.load(path), time.perf_counter()
    (psne.exists if question == "exists" else psne.optimal_ne)(game, time_limit=limit)
    return time.perf_counter() - start


def race(product: Product, name: str, args: argparse.Namespace) -> None:
    suite, ratios, call_ratios, decided = SUITES[name], [], [], 0
    recipes, limit = suite.recipes[: args.games], args.limit or suite.limit
    for index, (family, options) in enumerate(recipes):
        path = product.write(families.make(family, f"{args.seed}.{index}", **options))
        ours = contest.ours(product, suite.question, path, limit)
        decided += ours.settled
        line = f"{family} {options}: {ours.describe()}, {ours.peak_bytes >> 20} MB"
        if suite.peer and (args.raced is None or index < args.raced):
            theirs = contest.theirs(suite.peer, suite.question, path, limit)
            contest.cross_check(ours, theirs)
            line += f"; {theirs.describe()}"
            if not theirs.declined:
                ratios.append(min(theirs.seconds, limit) / min(ours.seconds, limit))
            if args.python and not theirs.declined:
                seconds = call_seconds(path, suite.question, limit)
                call_ratios.append(min(theirs.seconds, limit) / min(seconds, limit))
                line += f"; from Python {seconds:.4f} s"
        print(line, flush=True)
    ratio = f", {statistics.geometric_mean(ratios):.1f} times {suite.peer} (geometric mean)" if ratios else ""
    ratio += f", and {statistics.geometric_mean(call_ratios):.1f} times from Python" if call_ratios else ""
    print(f"{name}: {decided} of {len(recipes)} decided{ratio}\n", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("binary")
    parser.add_argument("suites", nargs="*", metavar="SUITE", help=", ".join(SUITES))
    parser.add_argument("--seed", default="1")
    parser.add_argument("--limit", type=float, help="seconds per side and game")
    parser.add_argument("--games", type=int, help="only the first games of each suite")
    parser.add_argument("--raced", type=int, help="give the peer only the first games of each suite")
    parser.add_argument("--python", action="store_true", help="also time a call of the package psne")
    args = parser.parse_args()
    if unknown := set(args.suites) - set(SUITES):
        parser.error(f"no such suite: {', '.join(sorted(unknown))}")
    with tempfile.TemporaryDirectory() as folder:
        for name in args.suites or DEFAULT_SUITES:
            race(Product(args.binary, folder), name, args)


if __name__ == "__main__":
    main()
