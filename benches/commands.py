#!/usr/bin/env python3
"""Times every command on a small and a large input, through the command line and through Python.

Usage: commands.py BINARY [COMMAND ...] [--old BINARY] [--python] [--seed S] [--threads N] [--limit SECONDS]
                   [--sizes N ...]

A time covers reading the input and writing the output, so a call from Python loads its game too. The status
`unknown` says that the limit was reached. `--python` needs the package psne.
"""

import argparse
import csv
import math
import os
import random
import shutil
import tempfile
import time
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

from product import Product
from tables import header, row

SIZES = (30, 30_000)
# A quick call is repeated for about this long, and the least time counts.
REPEAT_SECONDS = 0.05
STATUSES = {0: "yes", 1: "no", 3: "unknown"}
ABOUT_NO_GAME = {"generate", "import", "refute", "theorems", "counterexample", "reproduce", "merge"}
FLAGS = {"from_": "from"}


@dataclass(frozen=True)
class Case:
    """One call. It may read the files that earlier ones wrote."""

    command: str
    subject: str
    arguments: Sequence[str]
    options: dict[str, Any] = field(default_factory=dict)
    is_input: bool = False
    """Whether later cases need its files, so that it runs even if it is not asked for."""

    def words(self, limits: dict[str, Any]) -> list[object]:
        words: list[object] = [self.command, *self.arguments]
        for name, value in {**self.options, **self.taken(limits)}.items():
            words.append("--" + FLAGS.get(name, name).replace("_", "-"))
            words += [] if value is True else [value]
        return words

    def taken(self, limits: dict[str, Any]) -> dict[str, Any]:
        return {} if self.command in ("generate", "import") else limits


def write_table(name: str, titles: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    with open(name, "w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows([titles, *rows])


def write_networks(rng: random.Random, n: int) -> None:
    """Sites with two neighbours on average, an edge list, and a controller's table of levels."""
    side = 63 * math.sqrt(n)
    places = ([f"site {site}", *(f"{rng.uniform(0, side):.2f}" for _ in "xy")] for site in range(n))
    write_table("sites.csv", ["name", "x", "y"], places)
    links = ([a, a + step, rng.randint(1, 99) / 10] for a in range(n) for step in rng.sample(range(1, 99), 4))
    write_table("edges.csv", ["source", "target", "weight"], links)
    pairs = [(a, b) for a in range(n // 3) for b in range(a - a % 10, a - a % 10 + 10) if 0 < abs(a - b) < 3]
    heard = ([f"ap{a}", f"ap{b}", 1, -40 - 15 * abs(a - b) - rng.randrange(15)] for a, b in pairs)
    write_table("levels.csv", ["ap", "neighbor", "channel", "rssi"], heard)


def cases_of_size(n: int, seed: int) -> Iterator[Case]:
    def generated(family: str, output: str, **options: object) -> Case:
        options = {"players": n, "seed": seed, "output": output, **options}
        return Case("generate", f"{family}, {options['players']:,}", [family], options, is_input=True)

    def asked(command: str, game: str, note: str = "", is_input: bool = False, **options: object) -> Case:
        subject = f"{game}, {players[game]:,}" + (f", {note}" if note else "")
        return Case(command, subject, [f"{game}.json"], options, is_input)

    players = {
        "range": n,
        "tree": max(n // 10, 30),
        "dag": n,
        "levels": n // 3,
        "queueing": min(n // 10, 100),
    }
    yield generated("range", "range.json", side=round(63 * math.sqrt(n)), resources=3)
    yield generated("tree", "tree.json", players=players["tree"], resources=4, max_weight=5, rates="table")
    yield generated("dag", "dag.json", resources=3, max_weight=5)
    yield generated("queueing", "queueing.json", players=players["queueing"])
    yield Case("import", f"sites, {n:,}", ["sites.csv"], {"range": 50, "output": "sites.json"})
    yield Case("import", f"edges, {4 * n:,}", ["edges.csv"], {"output": "edges.json"})
    yield Case("import", f"levels, {n // 3:,}", ["levels.csv"], {"output": "levels.json"}, is_input=True)
    yield asked("info", "range")
    yield asked("exists", "range", "with a plan", is_input=True, plan="today.csv")
    yield asked("exists", "dag")
    yield asked("exists", "queueing")
    yield asked("eval", "range", profile="today.csv")
    yield asked("optimal-ne", "range")
    yield asked("optimal-ne", "tree", "with a certificate", is_input=True, certificate="tree.cert")
    yield Case("check", f"tree, {players['tree']:,}", ["tree.json", "tree.cert"])
    yield asked("social", "levels", "with a plan", is_input=True, plan="levels-plan.csv")
    yield asked("social", "range", "from a plan", from_="today.csv")
    yield asked("social", "range", "5 changes", from_="today.csv", max_changes=5)
    yield asked("anarchy", "tree")
    yield asked("nearest", "dag")
    yield asked("equilibria", "tree", "counted", count=True)
    yield asked("fip", "range")
    yield asked("fip", "dag")
    yield asked("fip", "tree", "weak", weak=True)
    yield asked("potential", "range")
    yield asked("potential", "dag")
    yield asked("dynamics", "range")
    yield asked("dynamics", "tree", "logit", rule="logit", temperature=1, step_limit=10 * n)
    yield asked("export", "range", "CNF", output="range.cnf")
    yield asked("export", "tree", "LP", output="tree.lp")
    yield asked("export", "dag", "GraphML", output="dag.graphml")
    yield asked("draw", "range", "SVG", profile="today.csv", output="range.svg")
    yield asked("draw", "levels", "HTML", profile="levels-plan.csv", output="levels.html")


def cases_without_size() -> Iterator[Case]:
    conjecture = {"resources": 2, "undirected": True}
    yield Case("refute", "fip, 3", ["fip"], {"players": 3, **conjecture})
    yield Case("refute", "exists, 5", ["exists"], {"players": 5, **conjecture})
    yield Case("counterexample", "triangle", ["triangle"])
    yield Case("counterexample", "undirected-unit", ["undirected-unit"])
    yield Case("theorems", "one", ["dag-equilibrium"])
    for shard in ("1/2", "2/2"):
        options = {"shard": shard, "output": "shards/"}
        yield Case("theorems", f"one, shard {shard}", ["two-resources-fip"], options, is_input=True)
    yield Case("merge", "2 shards", ["shards"])
    yield Case("reproduce", "rules, 1 network", ["rules"], {"networks": 1, "output": "results"})


def call_python(case: Case, limits: dict[str, Any]) -> float:
    """Does what the case's command line does, and returns the seconds."""
    import psne

    options, start = {**case.options, **case.taken(limits)}, time.perf_counter()
    arguments: list[Any] = list(case.arguments)
    if case.command not in ABOUT_NO_GAME:
        arguments[0] = psne.Game.load(arguments[0])
    output = options.pop("output") if case.command in ("generate", "import", "draw") else None
    proof = options.pop("certificate", None)
    function = getattr(psne, {"import": "import_"}.get(case.command, case.command.replace("-", "_")))
    try:
        result = function(*arguments, **options, **({"certificate": True} if proof else {}))
    except psne.UndecidedError:
        return time.perf_counter() - start
    if output:
        result.save(output)
    if proof and result.certificate:
        result.certificate.save(proof)
    return time.perf_counter() - start


def forget_outputs(case: Case) -> None:
    """A finished shard would not be run again, and an old certificate would pass for a new one."""
    if "shard" in case.options:
        index, count = case.options["shard"].split("/")
        Path(f"shards/shard-{index}-of-{count}.json").unlink(missing_ok=True)
    if "certificate" in case.options:
        Path(case.options["certificate"]).unlink(missing_ok=True)


def least_time(case: Case, call: Callable[[], float | None]) -> float | None:
    """`None` if the call is refused."""
    times: list[float] = []
    while sum(times) < REPEAT_SECONDS and len(times) < 5:
        forget_outputs(case)
        if (seconds := call()) is None:
            return None
        times.append(seconds)
    return min(times)


def measure(case: Case, args: argparse.Namespace) -> None:
    limits = {"time_limit": args.limit, "threads": args.threads}
    statuses: dict[str, str] = {}

    def start(binary: str) -> float | None:
        run = Product(binary, ".").run(*case.words(limits), limit=args.limit + 20)
        statuses[binary] = STATUSES.get(run.code, f"exit {run.code}: {run.stderr.strip()}")
        return run.seconds if run.code in STATUSES else None

    if args.commands and case.command not in args.commands:
        if case.is_input:
            start(args.binary)
        return
    # The binary under test runs last, so that later cases read its files.
    old = least_time(case, partial(start, args.old)) if args.old else None
    python = least_time(case, partial(call_python, case, limits)) if args.python else None
    new = least_time(case, partial(start, args.binary))
    cells = [milliseconds(new), *([milliseconds(python)] if args.python else [])]
    if args.old:
        cells += [milliseconds(old), f"{new / old:.2f}" if new and old else "none"]
    row(f"`{case.command}`", case.subject, statuses[args.binary], *cells)


def milliseconds(seconds: float | None) -> str:
    return "refused" if seconds is None else f"{1000 * seconds:,.1f} ms"


def main() -> None:
    def program(name: str) -> str:
        return str(Path(shutil.which(name) or name).resolve())

    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("binary", type=program)
    parser.add_argument("commands", nargs="*")
    parser.add_argument("--old", type=program)
    parser.add_argument("--python", action="store_true")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--threads", type=int, default=1)
    parser.add_argument("--limit", type=float, default=2)
    parser.add_argument("--sizes", type=int, nargs="+", default=SIZES, help="players, from 30 up")
    args = parser.parse_args()
    warnings.simplefilter("ignore")
    compared = (["Python"] if args.python else []) + (["Old", "New / old"] if args.old else [])
    header("Command", "Input", "Status", "Command line", *compared)
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        for n in args.sizes:
            write_networks(random.Random(args.seed), n)
            for case in cases_of_size(n, args.seed):
                measure(case, args)
        for case in cases_without_size():
            measure(case, args)


if __name__ == "__main__":
    main()
