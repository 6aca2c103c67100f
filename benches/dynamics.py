#!/usr/bin/env python3
"""Measures the dynamics and the heuristics.

scaling     each rule on 10^5 and 10^6 users at one density: the ratio of the times, and the memory
heuristics  how far dynamics, bp and planar fall from the proved best equilibrium
existence   how often dynamics, bp and survey find an equilibrium where one exists
planar      Baker's scheme as the graph grows
planarity   checks the planarity test against that of rustworkx-core; needs rustworkx
toulbar2    checks the uai and wcsp exports against the exact engines; needs pytoulbar2
"""

import argparse
import itertools
import json
import math
import os
import random
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

import families
import games
from product import Json, Product
from tables import header, row

RULES = ["random-better", "random-best", "synchronous", "lcd", "lgd", "lrd", "llcd", "llgd", "llrd"]
WITHOUT_EQUILIBRIUM = [
    Path(__file__).parent.parent / "instances" / f"{name}.json"
    for name in ("triangle", "undirected-triangle", "matching-pennies")
]
TOULBAR2 = """
import json, sys, pytoulbar2
problem = pytoulbar2.CFN()
try:
    problem.Read(sys.argv[1])
    solution = problem.Solve()
except problem.Contradiction:
    solution = None
print(json.dumps(solution[0] if solution else None))
"""


def generate(product: Product, name: str, *args: object) -> Path:
    path = product.folder / name
    run = product.run("generate", *args, "-o", path)
    if run.code:
        raise RuntimeError(run.stderr)
    return path


def scaling(product: Product, options: argparse.Namespace) -> None:
    """1,000 users per square kilometre, the densest case of Wang, Yin and Zhong."""
    paths = [
        generate(product, f"{n}.json", "range", "--players", n, "--side", round(1000 * math.sqrt(n / 1000)))
        for n in (10**5, 10**6)
    ]
    header("rule", "updates per user", "10^5 users, user s", "10^6 users, user s", "ratio", "peak MB")
    for rule in options.rules:
        # The synchronous rule oscillates, and each of its steps moves a large share of all users.
        limit = ["--step-limit", "2"] if rule == "synchronous" else []
        times = []
        for path in paths:
            # The kernel's time for fresh pages varies too much between virtual machines to count.
            before = os.times().children_user
            run = product.ask("dynamics", path, "--rule", rule, *limit, limit=300)
            times.append(os.times().children_user - before)
            if run.answer.get("limit", "steps") != "steps":
                raise SystemExit(f"{rule} was cut short")
        figures = run.answer["updates"] / 10**6, *times, times[1] / times[0]
        row(rule, *(f"{figure:.2f}" for figure in figures), run.peak_bytes >> 20)


def heuristics(product: Product, options: argparse.Namespace) -> None:
    methods = {
        "random-best": ["dynamics", "--rule", "random-best"],
        "lgd": ["dynamics", "--rule", "lgd"],
        "bp": ["optimal-ne", "--solver", "bp"],
        "bp-paper": ["optimal-ne", "--solver", "bp-paper"],
        "planar": ["optimal-ne", "--solver", "planar", "--epsilon", "0.34"],
    }
    header("family", *methods)
    for family, size in (("tree", {"n": 50}), ("ladder", {"n": 120, "rows": 5}), ("disk", {"n": 300})):
        shares: dict[str, list[float]] = {name: [] for name in methods}
        for seed in range(options.seeds):
            path = product.write(families.make(family, seed, **size))
            exact = product.ask("optimal-ne", path).answer
            if exact["status"] != "optimal":
                continue
            for name, (command, *args) in methods.items():
                run = product.run(command, path, *args, "--json", "--time-limit", 60)
                if run.code != 2 and "profile" in run.answer and (command != "dynamics" or run.code == 0):
                    shares[name].append(run.answer["welfare"] / exact["welfare"])
        cells = (f"{statistics.mean(s):.2%} ({len(s)})" if s else "none" for s in shares.values())
        row(f"{family} {json.dumps(size)}", *cells)


def existence(product: Product, options: argparse.Namespace) -> None:
    """Sparse directed graphs with three equal channels, on which best responses wander."""
    methods = {
        "auto": ["exists"],
        "random-best": ["dynamics", "--step-limit", "20000"],
        "bp": ["exists", "--solver", "bp"],
        "survey": ["exists", "--solver", "survey"],
    }
    header("players", "games", "no equilibrium", *(f"found by {name}" for name in methods))
    for players in (40, 100):
        statuses: dict[str, list[str]] = {name: [] for name in methods}
        for seed in range(options.seeds):
            shape = ["--players", players, "--degree", 5, "--directed", "--resources", 3, "--rates", "equal"]
            path = generate(product, "game.json", "random", *shape, "--seed", seed)
            for name, (command, *args) in methods.items():
                statuses[name].append(product.ask(command, path, *args, limit=5).answer["status"])
        row(
            players,
            options.seeds,
            statuses["auto"].count("no"),
            *(found.count("yes") for found in statuses.values()),
        )


def planar(product: Product, _options: argparse.Namespace) -> None:
    header("ε", "players", "welfare / bound", "CPU s", "CPU ms per player")
    for epsilon, side in ((0.3, 30), (0.3, 60), (0.3, 120), (0.2, 30), (0.2, 60), (0.2, 120)):
        path = product.write(families.make("planar", 1, side=side))
        run = product.ask("optimal-ne", path, "--solver", "planar", "--epsilon", epsilon, limit=300)
        if run.code:
            raise SystemExit("the scheme was cut short")
        share, each = run.answer["welfare"] / run.answer["bound"], 1000 * run.cpu_seconds / side**2
        row(epsilon, side**2, f"{share:.3f}", f"{run.cpu_seconds:.2f}", f"{each:.2f}")


def planarity(product: Product, options: argparse.Namespace) -> None:
    """Grids with diagonals, less some edges and plus a few, so that both answers are common."""
    import rustworkx

    results = []
    for seed in range(30 * options.seeds):
        rng = random.Random(seed)
        game, kept = families.planar(rng, side=rng.randint(3, 10)), rng.uniform(0.4, 1)
        names = rng.sample(range(game["players"]), game["players"])
        edges = [(names[a], names[b]) for a, b in game["edges"] if rng.random() < kept]
        edges += [(a, b) for a, b in (rng.sample(names, 2) for _ in range(rng.randint(1, 2)))]
        graph = rustworkx.PyGraph(multigraph=False)
        graph.extend_from_edge_list(edges)
        answer = product.ask("info", product.write(game | {"edges": edges})).answer
        results.append((rustworkx.is_planar(graph), "planar" in answer["classes"]))
    agreeing = sum(theirs == ours for theirs, ours in results)
    header("graphs", "planar", "rustworkx agrees")
    row(len(results), sum(ours for _, ours in results), agreeing)
    if agreeing < len(results):
        raise SystemExit("the planarity tests disagree")


def solve_export(path: Path) -> list[int] | None:
    """toulbar2 keeps settings from one file to the next, so each gets a process of its own."""
    done = subprocess.run([sys.executable, "-c", TOULBAR2, path], capture_output=True, text=True, check=True)
    choices: list[int] | None = json.loads(done.stdout.splitlines()[-1])
    return choices


def agrees(product: Product, game: Path, objective: str, exact: Json, suffix: str) -> bool:
    export = product.folder / f"factors.{suffix}"
    product.run("export", game, "--objective", objective, "-o", export)
    choices = solve_export(export)
    if choices is None or exact["status"] == "no":
        return choices is None and exact["status"] == "no"
    model = games.load(game)
    profile = tuple(model.strategies[player][choice] for player, choice in enumerate(choices))
    wanted = model.read_profile(exact["profile"])
    values = [objective_value(model, objective, found) for found in (profile, wanted)]
    return model.is_equilibrium(profile) and math.isclose(*values, rel_tol=1e-6, abs_tol=1e-6)


def objective_value(model: games.Game, objective: str, profile: games.Profile) -> float:
    players = range(model.n)
    if objective == "congestion" and isinstance(model, games.Congestion):
        return float(sum(model.load_on(p, r, profile) for p in players for r in profile[p]))
    payoffs = [float(model.payoff(p, profile[p], profile)) for p in players]
    return math.prod(payoffs) if objective == "fair" else sum(payoffs)


def toulbar2(product: Product, options: argparse.Namespace) -> None:
    header("objective", "games", "without equilibrium", "uai agrees", "wcsp agrees")
    for objective in ("welfare", "congestion", "fair"):
        results = []
        randoms = (product.write(families.make("small", seed)) for seed in range(10 * options.seeds))
        for game in itertools.chain(WITHOUT_EQUILIBRIUM, randoms):
            run = product.run("optimal-ne", game, "--objective", objective, "--json")
            if run.code != 2:
                checks = [agrees(product, game, objective, run.answer, suffix) for suffix in ("uai", "wcsp")]
                results.append([run.code == 1, *checks])
        row(objective, len(results), *map(sum, zip(*results, strict=True)))
        if not all(all(result[1:]) for result in results):
            raise SystemExit("an export disagrees with the exact engines")


SECTIONS: dict[str, Callable[[Product, argparse.Namespace], None]] = {
    section.__name__: section for section in (scaling, heuristics, existence, planar, planarity, toulbar2)
}


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("binary")
    parser.add_argument("sections", nargs="+", choices=SECTIONS)
    parser.add_argument("--seeds", type=int, default=10, help="games per family")
    parser.add_argument("--rules", nargs="+", choices=RULES, default=RULES, help="for scaling")
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        for name in args.sections:
            print()
            SECTIONS[name](Product(args.binary, folder), args)


if __name__ == "__main__":
    main()
