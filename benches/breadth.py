#!/usr/bin/env python3
"""Every kind of game and question, beside the best general solvers in the same run.

Usage: breadth.py BINARY [GROUP_OR_NAME ...] [--seed S] [--limit SECONDS] [--alone | --old BINARY]
                  [--celar FOLDER] [--markdown]
       breadth.py --write FOLDER
docs/benchmarks.md says when a row is `ahead`, `level` or `behind`. Exits with 1 if a row misses its goal.
"""

import argparse
import collections
import math
import statistics
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

import celar
import contest
import families
import tables
from contest import Result
from product import Json, Product

# Times and gaps within this factor of each other count as level.
NOISE = 1.15
# The start of a process takes a few milliseconds, so no ratio under this time is worth the name.
INSTANT_SECONDS = 0.05
# A peer's plan counts as better once it leads by this share of the distance from our plan to our bound.
LUCK = 0.02


@dataclass(frozen=True)
class Row:
    name: str
    question: str
    recipe: str  # A family with its options, as families.py takes them; or `celar` and a problem's name.
    peers: str
    title: str


TABLES = "toulbar2 cpsat-tables"
PAIRS = "toulbar2-pairs annealer"
CAMPUS = "office floors=4 loss=30 faintest=92"
# fmt: off
GROUPS = {
    "papers": [
        Row("sinr-best", "best", "sinr n=30", "cpsat", "30 links that all interfere"),
        Row("sinr-exists", "exists", "sinr n=50", "cpsat", "50 links that all interfere"),
        Row("disk-best", "best", "disk n=500", "cpsat", "500 users with a range"),
    ],
    "graphical": [
        Row("tables-binary", "exists", "tables n=60 degree=6", "cadical toulbar2",
            "Random tables, 60 players with 2 strategies"),
        Row("tables-four", "exists", "tables n=36 degree=4 q=4", "cadical toulbar2",
            "Random tables, 36 players with 4 strategies"),
        Row("tables-tied", "best", "tables n=100 degree=3 q=3 levels=3", TABLES,
            "Random tables with many ties, 100 players"),
        Row("goods-100", "best", "goods n=100", TABLES, "Public goods, 100 players"),
        Row("goods-1000", "best", "goods n=1000", TABLES, "Public goods, 1,000 players"),
        Row("goods-count", "count", "goods n=70", "ganak", "Public goods, 70 players"),
        Row("polymatrix-200", "best", "polymatrix n=200", TABLES, "Polymatrix, 200 players"),
        Row("polymatrix-worst", "worst", "polymatrix n=100", TABLES, "Polymatrix, 100 players"),
        Row("polymatrix-social", "social", "polymatrix n=1000", TABLES, "Polymatrix, 1,000 players"),
    ],
    "radios": [
        Row("radios-200", "best", "radios n=200", "cpsat", "200 users with two radios"),
        Row("radios-400", "best", "radios n=400", "cpsat", "400 users with two radios"),
        Row("exclusive-400", "best", "planar side=20 q=3", "cpsat", "A grid of 400 on 3 exclusive channels"),
        Row("exclusive-2500", "best", "planar side=50", "cpsat", "A grid of 2,500 on 2 exclusive channels"),
    ],
    "channels": [
        Row("twelve", "best", "disk n=400 q=12 reach=100", "cpsat", "400 users on 12 channels"),
        Row("twenty", "best", "disk n=150 q=20 reach=200", "cpsat", "150 users on 20 channels"),
        Row("cognitive", "best", "cognitive n=500", "cpsat", "500 users with their own rates and channels"),
        Row("campus-6", "best", f"{CAMPUS} n=120 q=6", PAIRS, "A campus of 120 on 6 channels"),
        Row("campus-12", "best", f"{CAMPUS} n=500 q=12", PAIRS, "A campus of 500 on 12 channels"),
        Row("campus-20", "best", f"{CAMPUS} n=120 q=20", PAIRS, "A campus of 120 on 20 channels"),
        Row("campus-25", "best", f"{CAMPUS} n=500 q=25", PAIRS, "A campus of 500 on 25 channels"),
        Row("foreign", "best", "office n=60 foreign=100", "cpsat", "An office of 60, with foreign networks"),
    ],
    "shapes": [
        Row("one-way", "best", "ranges n=700", "cpsat", "700 users with unequal ranges"),
        Row("crowd-40", "best", "disk n=40 q=3 side=90", "cpsat", "A crowd of 40 users"),
        Row("mesh-100", "best", "mesh n=100", "cpsat toulbar2", "A random mesh of 100"),
        Row("mesh-1000", "best", "mesh n=1000", "cpsat toulbar2", "A random mesh of 1,000"),
        Row("mesh-count", "count", "mesh n=30", "ganak", "A random mesh of 30"),
    ],
    "objectives": [
        Row("disk-worst", "worst", "disk n=700", "cpsat", "700 users with a range"),
        Row("disk-fair", "fair", "disk n=700", "cpsat", "700 users with a range"),
        Row("disk-social", "social", "disk n=700", "cpsat", "700 users with a range"),
        Row("office-worst", "worst", "office n=30", "cpsat", "An office of 30"),
    ],
    "overlap": [
        Row("office-eleven", "best", "overlapping n=20", "toulbar2-pairs cpsat annealer",
            "An office of 20 on 11 overlapping channels"),
        Row("office-thirteen", "best", "overlapping n=100 q=13", PAIRS,
            "An office of 100 on 13 overlapping channels"),
        Row("office-foreign", "best", "overlapping n=20 foreign=40", "cpsat",
            "An office of 20 on 11 overlapping channels, with foreign networks"),
        Row("links-eleven", "best", "overlapping_links n=14", "cpsat", "14 links on 11 overlapping channels"),
        Row("bonded", "exists", "bonded n=300", "cpsat", "300 users on bonded channels"),
        Row("celar-sub0", "social", "celar CELAR6-SUB0", "toulbar2-pairs", "Radio links of CELAR6-SUB0"),
        Row("celar-06", "social", "celar scen06", "toulbar2-pairs", "Radio links of CELAR scen06"),
    ],
}
# fmt: on
# The least costs that toulbar2's authors publish, as welfare. Each counts as a peer's plan.
PUBLISHED = {"celar-sub0": -159, "celar-06": -3389}
# The goal of every other row is `ahead`.
LEVEL_WILL_DO = {"campus-25", "office-thirteen", "celar-sub0", "celar-06"}
PEER_TITLES = {"cpsat": "CP-SAT", "cadical": "CaDiCaL", "ganak": "Ganak"}


def make_game(row: Row, args: argparse.Namespace) -> Json:
    family, *words = row.recipe.split()
    if family == "celar":
        return celar.game((args.celar / f"{words[0]}.dzn").read_text(encoding="utf-8"))
    return families.make(family, args.seed, **families.read_options(words))


def standing(question: str, we: Result, peers: list[Result]) -> str:
    """Raises if a peer contradicts us."""
    for other in peers:
        contest.cross_check(we, other)
        if we.settled and other.settled and we.verdict != other.verdict:
            raise RuntimeError(f"{other.name} says {other.verdict}")
    quickest, least_gap = min(other.seconds for other in peers), min(other.gap for other in peers)
    if we.settled or quickest < math.inf:
        if we.seconds <= max(quickest / 2, INSTANT_SECONDS):
            return "ahead"
        return "level" if we.seconds <= NOISE * quickest else "behind"
    if question in ("exists", "count"):
        return "level"
    luck = LUCK * (we.ceiling - we.score) if we.gap < math.inf else 0
    if we.gap > NOISE * least_gap or any(other.score > we.score + luck for other in peers):
        return "behind"
    return "ahead" if we.gap < math.inf and we.gap <= least_gap / 2 else "level"


def rivals(row: Row, path: Path, args: argparse.Namespace) -> list[Result]:
    if args.alone:
        return []
    if args.old:
        results = [contest.ours(Product(args.old, path.parent), row.question, path, args.limit, "old")]
    else:
        results = [contest.theirs(name, row.question, path, args.limit) for name in row.peers.split()]
    return results + ([Result("published", score=PUBLISHED[row.name])] if row.name in PUBLISHED else [])


def two_digits(number: float) -> str:
    return f"{float(f'{number:.2g}'):g}"


def cell(result: Result, we: Result) -> str:
    """The time of a proof; or else the gap, and how the plan compares with ours."""
    if result.settled:
        return f"{two_digits(result.seconds)} s"
    if not result.has_profile:
        return "undecided"
    gap = f"gap {two_digits(100 * result.gap)}%" if result.gap < math.inf else "no bound"
    parts = [] if result.name == "published" else [gap]
    lead = (result.score - we.score) / abs(we.score) if we.has_profile and we.score else 0
    if abs(lead) > 1e-9:
        parts.append(f"plan {two_digits(100 * abs(lead))}% {'better' if lead > 0 else 'worse'}")
    return ", ".join(parts) or "as good a plan"


def print_markdown(row: Row, word: str, we: Result, peers: list[Result]) -> None:
    solvers = [other.name.partition("-")[0] for other in peers]
    others = (
        f"{PEER_TITLES.get(name, name)}: {cell(other, we)}"
        for name, other in zip(solvers, peers, strict=True)
    )
    tables.row(
        row.title, row.question, cell(we, we), "; ".join(others), "**behind**" if word == "behind" else word
    )


def run(product: Product, rows: list[Row], args: argparse.Namespace) -> bool:
    """Prints the rows and their tally, and returns whether each met its goal."""
    words: dict[str, str] = {}
    ratios = []
    if args.markdown:
        tables.header("Game", "Question", "`verify`", "Peers", "Standing")
    for row in rows:
        path = product.write(make_game(row, args))
        try:
            peers = rivals(row, path, args)
            we = contest.ours(product, row.question, path, args.limit)
            word = words[row.name] = standing(row.question, we, peers) if peers else "alone"
        except RuntimeError as error:
            words[row.name] = "failed"
            print(f"failed {row.name}: {error}", flush=True)
            continue
        if peers and we.settled:
            ratios.append(min(args.limit, *(other.seconds for other in peers)) / we.seconds)
        if args.markdown:
            print_markdown(row, word, we, peers)
        else:
            results = "; ".join(result.describe() for result in [we, *peers])
            print(f"{word:6} {row.name:17} {row.question:6}: {results}", flush=True)
    tally = ", ".join(f"{count} {word}" for word, count in collections.Counter(words.values()).most_common())
    print(f"\nSeed {args.seed}, {args.limit:g} s each: {tally}.")
    if ratios:
        mean = statistics.geometric_mean(ratios)
        print(f"Where `verify` has a proof, the quickest peer takes at least {mean:.1f} times as long.")
    return all(
        word in ("ahead", "alone") or (word == "level" and name in LEVEL_WILL_DO)
        for name, word in words.items()
    )


def main() -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("binary", nargs="?")
    parser.add_argument(
        "only", nargs="*", metavar="GROUP_OR_NAME", help=", ".join(GROUPS) + ", or a row's name"
    )
    parser.add_argument("--seed", default="1")
    parser.add_argument("--limit", type=float, default=10, help="seconds per side and game")
    against = parser.add_mutually_exclusive_group()
    against.add_argument("--alone", action="store_true", help="leave the peers out")
    against.add_argument("--old", metavar="BINARY", help="take another build as the only peer")
    parser.add_argument("--celar", type=Path, metavar="FOLDER", help="holds CELAR6-SUB0.dzn and scen06.dzn")
    parser.add_argument("--markdown", action="store_true", help="print the table of docs/benchmarks.md")
    parser.add_argument("--write", type=Path, metavar="FOLDER", help="only save the games")
    args = parser.parse_args()
    if not args.binary and not args.write:
        parser.error("name the binary, or a folder to --write")

    listed = [
        (group, row)
        for group, rows in GROUPS.items()
        for row in rows
        if args.celar or row.name not in PUBLISHED
    ]
    if unknown := set(args.only) - set(GROUPS) - {row.name for _, row in listed}:
        parser.error(f"no such group or row, or it needs --celar: {', '.join(sorted(unknown))}")
    rows = [row for group, row in listed if not args.only or {group, row.name} & set(args.only)]
    if args.write:
        args.write.mkdir(parents=True, exist_ok=True)
        for row in rows:
            Product(args.binary, args.write).write(make_game(row, args), f"{row.name}.json")
        return 0
    with tempfile.TemporaryDirectory() as folder:
        return 0 if run(Product(args.binary, folder), rows, args) else 1


if __name__ == "__main__":
    sys.exit(main())
