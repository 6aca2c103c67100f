#!/usr/bin/env python3
"""Times the SAT and MILP engines beside `auto`, in CPU seconds on one thread.

Exits with 1 if two engines decide a question differently.
"""

import argparse
import itertools
import random
import sys
import tempfile

import families
from product import Json, Product, Run
from tables import header, row


def colouring(players: int, colours: int, edges: int) -> Json:
    """A graphical game whose equilibria are the proper colourings of a random graph.

    Each edge has two referees, who play matching pennies while its ends agree.
    """
    pairs = random.Random(players).sample(list(itertools.combinations(range(players), 2)), edges)
    tables: list[Json] = [{"strategies": colours, "neighbors": [], "payoffs": [0] * colours}] * players
    cells = list(itertools.product(range(2), range(2), range(colours), range(colours)))
    for a, b in pairs:
        first = len(tables)
        for rival, wants_match in ((first + 1, True), (first, False)):
            payoffs = [int((own == other) == (wants_match or x != y)) for own, other, x, y in cells]
            tables.append({"strategies": 2, "neighbors": [rival, a, b], "payoffs": payoffs})
    return {"version": 1, "kind": "graphical", "players": tables}


def one_way_graph(players: int, channels: int, sources: int) -> Json:
    """Each player avoids a few others, who do not care about it."""
    rng = random.Random(players)
    others = [[m for m in range(players) if m != p] for p in range(players)]
    edges = [[m, p] for p in range(players) for m in rng.sample(others[p], sources)]
    return families.sharing(players, edges, [54] * channels, directed=True)


def questions() -> list[tuple[str, str, Json]]:
    crowded = [families.make("sinr", seed, side=50) for seed in (1, 2)]
    return [
        ("exists", "SINR, 20 users, seed 1", crowded[0]),
        ("exists", "SINR, 20 users, seed 2", crowded[1]),
        ("exists", "One-way graph, 100 users, 2 channels", one_way_graph(100, 2, 3)),
        ("exists", "One-way graph, 200 users, 2 channels", one_way_graph(200, 2, 3)),
        ("exists", "One-way graph, 100 users, 3 channels", one_way_graph(100, 3, 5)),
        ("exists", "Graphical, 3-colouring of 100 vertices", colouring(100, 3, 235)),
        ("optimal-ne", "SINR, 20 users, seed 1", crowded[0]),
        ("optimal-ne", "Disk graph, 30 users", families.make("disk", 1, n=30, side=250)),
        ("fip", "SINR, 20 users, seed 1", crowded[0]),
        ("fip", "One-way graph, 100 users, 3 channels", one_way_graph(100, 3, 5)),
    ]


def cell(run: Run, solver: str) -> str:
    if run.answer["status"] == "unknown":
        return f"> {run.cpu_seconds:.1f}"
    is_handed_over = solver not in ("auto", run.answer["solver"])
    return f"{run.cpu_seconds:.2f}" + f" (by {run.answer['solver']})" * is_handed_over


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("binary")
    parser.add_argument("--limit", type=float, default=20, help="seconds per run")
    parser.add_argument("--solvers", nargs="+", default=["auto", "sat", "milp"])
    args = parser.parse_args()
    header("Question", "Game", "Verdict", *args.solvers)
    agree = True
    with tempfile.TemporaryDirectory() as folder:
        product = Product(args.binary, folder)
        for command, title, game in questions():
            path = product.write(game)
            runs = {
                solver: product.ask(command, path, "--solver", solver, "--threads", 1, limit=args.limit)
                for solver in args.solvers
                if command != "fip" or solver in ("auto", "exhaustive", "sat")
            }
            decided = [run.answer for run in runs.values() if run.answer["status"] != "unknown"]
            verdicts = {answer["status"] for answer in decided}
            optima = {f"{answer['welfare']:.9g}" for answer in decided if answer["status"] == "optimal"}
            agree &= len(verdicts) <= 1 and len(optima) <= 1
            cells = [cell(runs[solver], solver) if solver in runs else "" for solver in args.solvers]
            row(f"`{command}`", title, "/".join(verdicts), *cells)
    return 0 if agree else 1


if __name__ == "__main__":
    sys.exit(main())
