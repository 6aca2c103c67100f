"""Models that a careful user would write for general solvers, and what they have in common.

A model takes a connected game, a question and a limit in seconds, and returns an `Attempt`.
Each imports its solver only when it runs, so that one peer needs no other's package.
"""

import time
from collections.abc import Callable
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, Literal

from games import Congestion, Profile

Exact = Fraction | int
Status = Literal["solved", "none", "unknown", "declined"]


@dataclass(frozen=True)
class Attempt:
    status: Status
    seconds: float  # Without Python's start-up and the building of the model, which favours the peer.
    profiles: list[Profile] = field(default_factory=list)
    bound: float | None = None
    count: int | None = None


def weight_unit(game: Congestion) -> Exact:
    """1 for whole weights; otherwise small enough that rounding down to it loses under a thousandth."""
    shares = {share for row in game.overlap for share in row if share}
    loads = [w * share for sources in game.sources for w in sources.values() if w for share in shares]
    return 1 if all(load.denominator == 1 for load in loads) else min(loads) / 1000


def run_cpsat(
    model: Any, solver: Any, seconds: float, profile: Callable[[Any], Profile], unit: float = 1
) -> Attempt:
    """`profile` reads one from a solution, and `unit` is what 1 of the model's objective is worth."""
    from ortools.sat.python import cp_model

    found: list[Profile] = []

    class Collect(cp_model.CpSolverSolutionCallback):
        def on_solution_callback(self) -> None:
            found.append(profile(self))

    lists = solver.parameters.enumerate_all_solutions
    solver.parameters.max_time_in_seconds = seconds
    solver.parameters.num_workers = 1 if lists else 2
    outcome = solver.solve(model, Collect() if lists else None)
    if not lists and outcome in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        found.append(profile(solver))
    statuses: dict[Any, Status] = {cp_model.OPTIMAL: "solved", cp_model.INFEASIBLE: "none"}
    bound = solver.best_objective_bound * unit if model.has_objective() else None
    return Attempt(statuses.get(outcome, "unknown"), solver.wall_time, found, bound)


def run_toulbar2(
    network: Any, seconds: float, profile: Callable[[list[int]], Profile], unit: float
) -> Attempt:
    """`profile` reads one from the values' indices, and `unit` is what a cost of 1 is worth."""
    start, limit = time.process_time(), max(1, int(seconds))  # Its limit counts whole seconds of CPU time.
    result = network.Solve(timeLimit=limit)
    spent = time.process_time() - start
    timed_out = spent >= 0.97 * limit
    if not result:
        return Attempt("unknown" if timed_out else "none", spent)
    least_cost = network.GetDDualBound() if timed_out else result[1]
    return Attempt("unknown" if timed_out else "solved", spent, [profile(result[0])], least_cost * unit)
