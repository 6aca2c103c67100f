"""One table per player: for graphical games, and for other games of low degree."""

import collections
import itertools
import math
import time
from collections.abc import Iterable, Iterator
from typing import Any

from games import Game, Profile
from peers import Attempt, run_cpsat, run_toulbar2

# For each joint choice of a player and its neighbours, the player's score, or None if it would move.
Cells = dict[tuple[int, ...], float | None]
MOST_CELLS = 400_000
FORBIDDEN = 10**9


def table(game: Game, player: int, question: str) -> tuple[list[int], Cells]:
    """The player and its neighbours, and the cells over the indices of their strategies."""
    others = list(game.sources[player])
    factor = {"worst": -1, "exists": 0}.get(question, 1)
    cells: Cells = {}
    for rest in itertools.product(*(range(len(game.strategies[m])) for m in others)):
        around = {m: game.strategies[m][s] for m, s in zip(others, rest, strict=True)}
        payoffs = [game.payoff(player, own, around) for own in game.strategies[player]]
        for own, payoff in enumerate(payoffs):
            stays = question == "social" or payoff == max(payoffs)
            cells[(own, *rest)] = factor * float(payoff) if stays else None
    return [player, *others], cells


def profile_of(game: Game, indices: Iterable[int]) -> Profile:
    return tuple(strategies[s] for strategies, s in zip(game.strategies, indices, strict=True))


def variables(game: Game) -> list[range]:
    """For each player, the SAT variables of its strategies."""
    starts = itertools.accumulate(map(len, game.strategies), initial=1)
    return [range(start, end) for start, end in itertools.pairwise(starts)]


def clauses(game: Game) -> Iterator[list[int]]:
    """A formula whose models are exactly the equilibria."""
    plays = variables(game)
    for p, own in enumerate(plays):
        yield list(own)
        yield from ([-a, -b] for a, b in itertools.combinations(own, 2))
        scope, cells = table(game, p, "exists")
        best_responses: dict[tuple[int, ...], list[int]] = collections.defaultdict(list)
        for choice, cell in cells.items():
            best_responses[choice[1:]] += [] if cell is None else [own[choice[0]]]
        for rest, responses in best_responses.items():
            if len(responses) < len(own):
                yield [-plays[m][s] for m, s in zip(scope[1:], rest, strict=True)] + responses


def cadical(game: Game, _question: str, seconds: float) -> Attempt:
    """Answers `exists`."""
    from pysat.solvers import Cadical195

    solver = Cadical195(bootstrap_with=clauses(game))
    start, satisfiable = time.perf_counter(), None
    while satisfiable is None and time.perf_counter() - start < seconds:
        solver.conf_budget(20_000)
        satisfiable = solver.solve_limited()
    spent = time.perf_counter() - start
    if not satisfiable:
        return Attempt("unknown" if satisfiable is None else "none", spent)
    true = set(solver.get_model())
    indices = (next(s for s, variable in enumerate(own) if variable in true) for own in variables(game))
    return Attempt("solved", spent, [profile_of(game, indices)])


def ganak(game: Game, _question: str, _seconds: float) -> Attempt:
    """Answers `count`. It has no time limit of its own."""
    import pyganak

    counter = pyganak.Counter()
    counter.add_clauses(list(clauses(game)))
    start = time.perf_counter()
    count = counter.count()
    return Attempt("solved", time.perf_counter() - start, count=count)


def toulbar2(game: Game, question: str, seconds: float) -> Attempt:
    import pytoulbar2

    sizes = [len(strategies) for strategies in game.strategies]
    if any(sizes[p] * math.prod(sizes[m] for m in game.sources[p]) > MOST_CELLS for p in range(game.n)):
        return Attempt("declined", 0)
    network = pytoulbar2.CFN(FORBIDDEN, resolution=6, vac=1, verbose=-1)
    for p, size in enumerate(sizes):
        network.AddVariable(f"p{p}", range(size))
    for p in range(game.n):
        scope, cells = table(game, p, question)
        network.AddFunction(
            scope, [FORBIDDEN if cell is None else -cell for _, cell in sorted(cells.items())]
        )
    return run_toulbar2(
        network, seconds, lambda indices: profile_of(game, indices), 1 if question == "worst" else -1
    )


def cpsat(game: Game, question: str, seconds: float) -> Attempt:
    """A variable per stable cell, tied to the players' choices: the tightest linear model of a table."""
    from ortools.sat.python import cp_model

    model, solver = cp_model.CpModel(), cp_model.CpSolver()
    on = [[model.new_bool_var("") for _ in strategies] for strategies in game.strategies]
    terms = []
    for p in range(game.n):
        model.add_exactly_one(on[p])
        scope, cells = table(game, p, question)
        scores = {choice: score for choice, score in cells.items() if score is not None}
        chosen = {choice: model.new_bool_var("") for choice in scores}
        for place, m in enumerate(scope):
            for s, flag in enumerate(on[m]):
                model.add_exactly_one(
                    [~flag, *(cell for choice, cell in chosen.items() if choice[place] == s)]
                )
        terms += [score * chosen[choice] for choice, score in scores.items()]
    model.maximize(sum(terms))
    solver.parameters.subsolvers.append("max_lp")

    def profile(values: Any) -> Profile:
        return profile_of(game, (next(s for s, flag in enumerate(row) if values.value(flag)) for row in on))

    return run_cpsat(model, solver, seconds, profile, -1 if question == "worst" else 1)
