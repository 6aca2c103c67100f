#!/usr/bin/env python3
"""Times `verify refute exists` beside CP-SAT on the same classes, each on one thread.

The peer lists the graphs by brute force and gives CP-SAT a whole-number payoff for each player, resource
and congestion, with a time slice per graph that grows. Only its solving is timed, which favours it.
Exits with 1 if a verdict is wrong or `verify` misses the limit.
"""

import argparse
import itertools
import sys
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass

from ortools.sat.python import cp_model

from product import Product
from tables import header, row

Weights = dict[tuple[int, int], int]


@dataclass(frozen=True)
class Class:
    players: int
    resources: int
    undirected: bool
    max_weight: int
    status: str

    def flags(self) -> str:
        flags = f"--players {self.players} --resources {self.resources}" + " --undirected" * self.undirected
        return flags + f" --max-weight {self.max_weight}" * (self.max_weight > 1)


CLASSES = [
    Class(3, 2, undirected=False, max_weight=1, status="no"),
    Class(3, 3, undirected=True, max_weight=3, status="no"),
    Class(4, 3, undirected=True, max_weight=1, status="yes"),
    Class(5, 3, undirected=True, max_weight=1, status="no"),
    Class(4, 4, undirected=True, max_weight=1, status="yes"),
]


def is_connected(players: int, weights: Weights) -> bool:
    reached = {0}
    for _ in range(players):
        reached |= {end for edge in weights if reached.intersection(edge) for end in edge}
    return len(reached) == players


def graphs(wanted: Class, players: int) -> Iterator[Weights]:
    """Each connected graph once, with both arcs of an undirected edge."""
    pairs = [(a, b) for a, b in itertools.permutations(range(players), 2) if a < b or not wanted.undirected]
    seen: set[frozenset[tuple[int, int, int]]] = set()
    codes = itertools.product(range(wanted.max_weight + 1), repeat=len(pairs))
    for code in sorted(codes, key=lambda code: (-code.count(0), sum(code))):
        weights = {pair: weight for pair, weight in zip(pairs, code, strict=True) if weight}
        if wanted.undirected:
            weights |= {(b, a): weight for (a, b), weight in weights.items()}
        names = itertools.permutations(range(players))
        forms = (frozenset((name[a], name[b], w) for (a, b), w in weights.items()) for name in names)
        if (own := next(forms)) not in seen and is_connected(players, weights):
            seen.update([own], forms)
            yield weights


def model(players: int, resources: int, weights: Weights) -> cp_model.CpModel:
    """Strictly falling payoffs under which some player gains by moving in every profile."""
    problem = cp_model.CpModel()
    payoffs = {}
    for player in range(players):
        loads = {0}
        for source in range(players):
            loads |= {load + weights.get((source, player), 0) for load in loads}
        for resource in range(resources):
            curve = {x: problem.new_int_var(1, resources * len(loads), "") for x in sorted(loads)}
            for higher, lower in itertools.pairwise(curve.values()):
                problem.add(higher > lower)
            payoffs[player, resource] = curve
    for resource in range(1, resources):
        problem.add(payoffs[0, resource - 1][0] >= payoffs[0, resource][0])
    gains: dict[tuple[int, ...], cp_model.IntVar] = {}
    for profile in itertools.product(range(resources), repeat=players):
        moves = []
        for player, own in enumerate(profile):
            load = [0] * resources
            for source, resource in enumerate(profile):
                load[resource] += weights.get((source, player), 0)
            for other in set(range(resources)) - {own}:
                key = (player, own, load[own], other, load[other])
                if key not in gains:
                    gains[key] = problem.new_bool_var("")
                    pays = payoffs[player, other][load[other]] > payoffs[player, own][load[own]]
                    problem.add(pays).only_enforce_if(gains[key])
                moves.append(gains[key])
        problem.add_bool_or(moves)
    return problem


def peer(wanted: Class, limit: float) -> tuple[str, float]:
    sizes = range(1, wanted.players + 1)
    undecided = [model(n, wanted.resources, weights) for n in sizes for weights in graphs(wanted, n)]
    spent, time_slice = 0.0, 0.1
    while undecided:
        for problem in list(undecided):
            if spent >= limit:
                return "unknown", spent
            solver = cp_model.CpSolver()
            solver.parameters.num_workers = 1
            solver.parameters.max_time_in_seconds = min(time_slice, limit - spent)
            status = solver.solve(problem)
            spent += solver.wall_time
            if status in (cp_model.OPTIMAL, cp_model.FEASIBLE):
                return "no", spent
            if status == cp_model.INFEASIBLE:
                undecided.remove(problem)
        time_slice *= 4
    return "yes", spent


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("binary")
    parser.add_argument("--limit", type=float, default=60, help="seconds for each class and program")
    args = parser.parse_args()
    header("Class", "Verdict", "verify, s", "CP-SAT, s", "CP-SAT / verify")
    passed = True
    with tempfile.TemporaryDirectory() as folder:
        product = Product(args.binary, folder)
        for wanted in CLASSES:
            run = product.ask("refute", "exists", *wanted.flags().split(), "--threads", 1, limit=args.limit)
            status, seconds = peer(wanted, args.limit)
            passed &= run.answer["status"] == wanted.status and status in (wanted.status, "unknown")
            more = "over " * (status == "unknown")
            figures = f"{run.seconds:.3f}", f"{more}{seconds:.3f}", f"{more}{seconds / run.seconds:.1f}"
            row(f"`{wanted.flags()}`", run.answer["status"], *figures)
    return 0 if passed else 1


if __name__ == "__main__":
    sys.exit(main())
