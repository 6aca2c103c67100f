#!/usr/bin/env python3
"""What does each technique earn? Switches them off one at a time, on the games of breadth.py and some more.

Usage: ablation.py BINARY [GROUP_OR_NAME ...] [--seed S] [--limit SECONDS]
All runs have one thread. A technique is tried on each game where its method had a tenth of the time, or a
result to show. Each line gives the games that are worse without it, and those that are better: the factor by
which the time grows where both runs are settled, and else that by which the gap does.
"""

import argparse
import collections
import math
import tempfile
from pathlib import Path

import breadth
import contest
import families
from product import Product, Run

# The techniques that are stages of a method.
STAGES = {
    "search": ["beam", "start-selection"],
    "dp": ["pruning", "regions"],
    "dual": ["dual-listing", "dual-branching"],
    "dual-by-resource": ["dual-listing"],
    "semidefinite": ["triangles"],
    "local-search": ["pair-annealing", "window-elimination", "helpers"],
    "potential": ["weights"],
}
# The name, the command and the recipe of games for the techniques that breadth.py does not reach.
MORE_GAMES = [
    ("sinr-rare", "exists", "sinr n=70"),
    ("sinr-50", "optimal-ne", "sinr n=50"),
    ("sinr-social", "social", "sinr n=24"),
    ("room", "optimal-ne", "room n=200 q=3 equal=0"),
    ("room-radios", "optimal-ne", "room n=10 q=8 each=3"),
    ("two-players", "social", "tables n=2 degree=1 q=400 levels=1000000"),
    ("listeners", "exists", "listeners n=1000"),
    ("tables-sparse", "exists", "tables n=150 degree=4"),
    ("dense-cut", "social", "dense_cut n=60"),
    ("streets", "social", "streets"),
]
CONVERGENCE_GAMES = [
    ("fip-links", "fip", "sinr n=20"),
    ("fip-listeners", "fip", "listeners n=100"),
    ("fip-ladder", "fip", "ladder n=200"),
    ("fip-path", "fip", "ladder n=200 rows=1"),
    ("fip-radios", "fip", "room n=4 q=6 each=4"),
]
# Smaller changes are noise, in time and in the gap. Times count from the second number of seconds on.
NOTICEABLE = 1.3
LEAST_SECONDS = 0.03


def gap(run: Run) -> float:
    answer = run.answer
    return 0 if answer["status"] != "unknown" else answer.get("gap") or math.inf


def factor(base: Run, other: Run) -> float:
    """How many times worse the other run is. It is infinite if only the first is settled."""
    if gap(base) == gap(other) == 0:
        return max(other.seconds, LEAST_SECONDS) / max(base.seconds, LEAST_SECONDS)
    if gap(base) == gap(other):
        return 1
    return gap(other) / gap(base) if gap(base) else math.inf


def techniques(base: Run) -> list[str]:
    rows = base.answer.get("stats", [])
    total = sum(row["seconds"] for row in rows)
    busy = [row["method"] for row in rows if row["seconds"] > total / 10 or row["profiles"] or row["proofs"]]
    return [technique for method in busy for technique in [method, *STAGES.get(method, [])]]


def cases(only: list[str]) -> list[tuple[str, list[str], str]]:
    listed = [("more", name, command.split(), recipe) for name, command, recipe in MORE_GAMES]
    listed += [("fip", name, command.split(), recipe) for name, command, recipe in CONVERGENCE_GAMES]
    for group, rows in breadth.GROUPS.items():
        made = [row for row in rows if not row.recipe.startswith("celar")]
        listed += [(group, row.name, contest.COMMANDS[row.question], row.recipe) for row in made]
    return [case[1:] for case in listed if not only or set(case[:2]) & set(only)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("binary", type=Path)
    parser.add_argument("only", nargs="*")
    parser.add_argument("--seed", default="1")
    parser.add_argument("--limit", type=float, default=2)
    args = parser.parse_args()
    factors: dict[str, dict[str, float]] = collections.defaultdict(dict)
    with tempfile.TemporaryDirectory() as folder:
        product = Product(args.binary, folder)
        for name, command, recipe in cases(args.only):
            family, *words = recipe.split()
            path = product.write(families.make(family, args.seed, **families.read_options(words)))
            line = [*command, path, "--threads", 1]
            base = product.ask(*line, "--stats", limit=args.limit)
            for technique in techniques(base):
                other = product.ask(*line, "--without", technique, limit=args.limit)
                factors[technique][name] = factor(base, other)
    for technique, by_game in sorted(factors.items()):
        ranked = sorted(by_game.items(), key=lambda item: -item[1])
        worse = [f"{name} {times:.2g}" for name, times in ranked if times > NOTICEABLE]
        better = [f"{name} {times:.2g}" for name, times in ranked if times < 1 / NOTICEABLE]
        lists = f"worse: {', '.join(worse) or 'none'}; better: {', '.join(better) or 'none'}"
        print(f"without {technique}, on {len(by_game)} games. {lists}")


if __name__ == "__main__":
    main()
