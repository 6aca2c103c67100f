"""CP-SAT on the loads of a congestion game without couplings, with a variable per player and resource."""

import collections
import itertools
import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import families
import games
from games import Congestion, Profile
from peers import Attempt, Exact, run_cpsat, weight_unit

# [player][resource] is CP-SAT's variable for that choice.
Uses = list[list[Any]]
MOST_CLIQUES = 50_000


def whole_numbers(values: Sequence[Exact]) -> list[int]:
    """Scales to integers; rounds only where they would overflow CP-SAT's 64 bits."""
    scale: Exact = math.lcm(*(Fraction(v).denominator for v in values))
    largest = max(max(values), -min(values)) or 1
    if largest * scale > 2**52:
        scale = Fraction(2**52) / largest
    return [round(v * scale) for v in values]


def stays(game: Congestion, p: int, r: int, s: int) -> tuple[Exact, Exact, Exact]:
    """(a, b, c): player p weakly prefers r to s when a + b * load(s) - c * load(r) >= 0."""

    def get(key: str, resource: int) -> Fraction:
        return games.parameter(game.spec[key], p, resource)

    if game.homogeneous:
        return 0, 1, 1
    if game.spec["type"] == "share":
        return get("rate", r) - get("rate", s), get("rate", r), get("rate", s)
    return get("intercept", r) - get("intercept", s), get("slope", s), get("slope", r)


def most_sharers(game: Congestion, p: int, r: int) -> int:
    """Unit weights: the most neighbours that p tolerates on r in an equilibrium."""
    degree, others = len(game.sources[p]), [s for s in game.available[p] if s != r]

    def needed(k: int, s: int) -> int:
        return next((j for j in range(degree + 1) if game.value(p, s, j) <= game.value(p, r, k)), degree + 1)

    tolerated = itertools.takewhile(
        lambda k: k + sum(needed(k, s) for s in others) <= degree, range(degree + 1)
    )
    return max(tolerated, default=-1)


def has_potential(game: Congestion) -> bool:
    """On two-way weights under the payoff -x, a profile of least congestion is an equilibrium anyway."""
    two_way = all(game.sources[m].get(p) == w for p in range(game.n) for m, w in game.sources[p].items())
    symmetric = game.overlap == [list(column) for column in zip(*game.overlap, strict=True)]
    return game.spec == families.LEAST_CONGESTION and two_way and symmetric and not game.background


def use_every_radio(model: Any, game: Congestion, on: Uses) -> None:
    """Under `share`, no radio gains by staying idle."""
    for p, strategies in enumerate(game.strategies):
        for flags in (on[p], [on[p][r] for r in game.available[p]]):
            if game.multi_radio:
                model.add(sum(flags) == len(strategies[-1]))
            else:
                model.add_exactly_one(flags)


def require_stability(model: Any, game: Congestion, on: Uses) -> None:
    for p, sources in enumerate(game.sources):
        for r, s in itertools.permutations(game.available[p], 2):
            a, b, c = stays(game, p, r, s)
            a += b * game.background_on(p, s) - c * game.background_on(p, r)
            pulls = {t: b * row[s] - c * row[r] for t, row in enumerate(game.overlap) if row[s] or row[r]}
            a, *terms = whole_numbers([a] + [pull * w for w in sources.values() for pull in pulls.values()])
            flags = [on[m][t] for m in sources for t in pulls]
            stable = model.add(a + sum(term * flag for term, flag in zip(terms, flags, strict=True)) >= 0)
            stable.only_enforce_if([on[p][r], ~on[p][s]] if game.multi_radio else on[p][r])


def break_symmetry(model: Any, game: Congestion, on: Uses) -> None:
    """Equal channels come into use in order. The clauses grow with the square of the players."""
    alike = game.homogeneous and game.orthogonal and not game.background
    if alike and game.n <= 200 and all(len(usable) == game.q for usable in game.available):
        for p, r in itertools.product(range(game.n), range(1, game.q)):
            model.add_bool_or([~on[p][r]] + [on[m][r - 1] for m in range(p)])


def total_congestion(model: Any, game: Congestion, on: Uses) -> Any:
    """In weight units, with a flag per edge and level of overlap."""
    weights: dict[tuple[int, ...], Fraction] = collections.defaultdict(Fraction)
    for p, sources in enumerate(game.sources):
        for m, weight in sources.items():
            weights[min(p, m), max(p, m)] += weight
    unit, levels = weight_unit(game), sorted({Fraction(0)}.union(*game.overlap))
    terms = [game.background_on(p, r) // unit * on[p][r] for p in range(game.n) for r in range(game.q)]
    meets: dict[tuple[int, ...], Any] = {}
    for (a, b), weight in weights.items():
        # The lowest level comes last, so `meets` keeps the flag for any overlap at all.
        for lower, level in reversed(list(itertools.pairwise(levels))):
            flag = meets[a, b] = model.new_bool_var("")
            terms.append(weight * (level - lower) // unit * flag)
            for s, row in enumerate(game.overlap):
                model.add(flag == sum(on[b][r] for r in range(game.q) if row[r] >= level)).only_enforce_if(
                    on[a][s]
                )
    require_meetings(model, game, meets)
    return sum(terms)


def require_meetings(model: Any, game: Congestion, meets: dict[tuple[int, ...], Any]) -> None:
    """Two players must meet in each clique that has more members than there are channels without overlap."""
    apart: list[int] = []
    for r in range(game.q):  # The greedy choice is a largest one where the channels lie along a line.
        if not any(game.overlap[s][r] for s in apart):
            apart.append(r)
    later: list[set[int]] = [set() for _ in range(game.n)]
    for a, b in meets:
        later[a].add(b)
    cliques = [([p], later[p]) for p in range(game.n)]
    for _ in apart:
        cliques = [([*members, m], common & later[m]) for members, common in cliques for m in common]
        del cliques[MOST_CLIQUES:]
    for members, _ in cliques:
        model.add(sum(meets[edge] for edge in itertools.combinations(members, 2)) >= 1)


def exclusive_welfare(model: Any, game: Congestion, on: Uses) -> Any:
    """One radio, which may stay idle. Nobody shares in an equilibrium, and every better channel is taken."""
    for p, sources in enumerate(game.sources):
        model.add_at_most_one(on[p])
        for s in range(game.q):
            as_good = [on[p][r] for r in range(game.q) if game.value(p, r, 0) >= game.value(p, s, 0)]
            model.add_bool_or(as_good + [on[m][s] for m in sources])
            for m in sources:
                model.add_bool_or([~on[p][s], ~on[m][s]])
    return sum(int(game.value(p, r, 0)) * on[p][r] for p in range(game.n) for r in range(game.q))


def counted_value(model: Any, game: Congestion, on: Uses, question: str) -> Any:
    """Unit weights: a flag per player, resource and number of neighbours there."""
    terms = []
    for p, sources in enumerate(game.sources):
        for r in game.available[p]:
            most = len(sources) if game.multi_radio or question == "social" else most_sharers(game, p, r)
            levels = [model.new_bool_var("") for _ in range(most + 1)]
            model.add(sum(levels) == on[p][r])
            for k, level in enumerate(levels):
                model.add(sum(on[m][r] for m in sources) == k).only_enforce_if(level)
                payoff = float(game.value(p, r, k))
                terms.append((math.log(payoff) if question == "fair" else payoff) * level)
    return sum(terms)


def cpsat(game: Congestion, question: str, seconds: float) -> Attempt:
    """Where the objective is not linear, as under Shannon rates, it lists the equilibria and has no bound."""
    from ortools.sat.python import cp_model

    model, solver = cp_model.CpModel(), cp_model.CpSolver()
    on = [[model.new_bool_var("") for _ in range(game.q)] for _ in range(game.n)]
    ignores_stability = question == "social" or (question == "best" and has_potential(game))
    unit_weights = (
        game.orthogonal and not game.background and all(w == 1 for s in game.sources for w in s.values())
    )
    # With coefficients above 2^32, the presolve of OR-Tools 9.15 drops true equilibria.
    solver.parameters.cp_model_presolve = unit_weights or ignores_stability

    value, unit = None, 1.0
    if game.spec["type"] == "exclusive":
        value = exclusive_welfare(model, game, on)
    else:
        use_every_radio(model, game, on)
        if not ignores_stability:
            require_stability(model, game, on)
    break_symmetry(model, game, on)

    def profile(values: Any) -> Profile:
        return tuple(tuple(r for r in range(game.q) if values.value(row[r])) for row in on)

    if question == "exists":
        return run_cpsat(model, solver, seconds, profile)
    if game.spec == families.LEAST_CONGESTION:
        value, unit = -total_congestion(model, game, on), float(weight_unit(game))
        # With two workers, the clique rows reach the LP only under this subsolver.
        solver.parameters.subsolvers.append("max_lp")
    elif value is None and unit_weights:
        value = counted_value(model, game, on, question)
    if value is None:
        solver.parameters.enumerate_all_solutions = True
    else:
        (model.minimize if question == "worst" else model.maximize)(value)
    return run_cpsat(model, solver, seconds, profile, unit)
