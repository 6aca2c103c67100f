"""Plain, slow reading of the instance format in exact fractions."""

import itertools
import json
import math
from abc import ABC, abstractmethod
from collections.abc import Collection, Iterator, Mapping, Sequence
from fractions import Fraction
from pathlib import Path
from typing import Any

Json = dict[str, Any]
Value = Fraction | float
# Sorted resources; in a graphical game, the strategy's index alone.
Strategy = tuple[int, ...]
Profile = tuple[Strategy, ...]
# A profile, or the part of one that a player can see.
Choices = Sequence[Strategy] | Mapping[int, Strategy]
# An overlap or a coupling: [s][r] is the share of its weight by which a neighbour on s loads r.
Shares = list[list[Fraction]]


def load(path: str | Path) -> "Game":
    with open(path, encoding="utf-8") as file:
        data = json.load(file, parse_float=Fraction)
    return Graphical(data) if data["kind"] == "graphical" else Congestion(data)


def count(names_or_count: int | list[str]) -> int:
    return names_or_count if isinstance(names_or_count, int) else len(names_or_count)


def parameter(value: Any, player: int, resource: int) -> Fraction:
    if isinstance(value, dict):
        value = value["by_player"][player] if "by_player" in value else value["by_resource"][resource]
    elif isinstance(value, list):
        value = value[player][resource]
    return Fraction(value)


def shares(table: list[list[Any]]) -> Shares:
    return [[Fraction(share) for share in row] for row in table]


class Game(ABC):
    n: int
    strategies: list[list[Strategy]]
    sources: Sequence[Collection[int]]  # For each player, those who affect it.

    @abstractmethod
    def payoff(self, player: int, strategy: Strategy, profile: Choices) -> Value:
        """What `player` would get from `strategy` against the others in `profile`."""

    def read_profile(self, entries: Sequence[int | list[int]]) -> Profile:
        """A profile from its JSON form."""
        return tuple(tuple(sorted(e)) if isinstance(e, list) else (e,) for e in entries)

    def preference(self, player: int, strategy: Strategy, profile: Choices) -> Value:
        """Orders one player's strategies as its payoff does."""
        return self.payoff(player, strategy, profile)

    def better_responses(self, player: int, profile: Choices) -> list[Strategy]:
        now = self.preference(player, profile[player], profile)
        return [s for s in self.strategies[player] if self.preference(player, s, profile) > now]

    def is_equilibrium(self, profile: Profile) -> bool:
        return all(
            profile[p] in self.strategies[p] and not self.better_responses(p, profile) for p in range(self.n)
        )

    def welfare(self, profile: Profile) -> Value:
        return sum(self.payoff(p, profile[p], profile) for p in range(self.n))


class Graphical(Game):
    def __init__(self, data: Json) -> None:
        players = data["players"]
        self.n = len(players)
        self.strategies = [[(s,) for s in range(count(p["strategies"]))] for p in players]
        self.sources: list[list[int]] = [p.get("neighbors", []) for p in players]
        self.tables = [[Fraction(v) for v in p["payoffs"]] for p in players]

    def payoff(self, player: int, strategy: Strategy, profile: Choices) -> Value:
        index = strategy[0]
        for m in self.sources[player]:
            index = index * len(self.strategies[m]) + profile[m][0]
        return self.tables[player][index]


class Congestion(Game):
    """Edges must name players by index."""

    def __init__(self, data: Json) -> None:
        self.n, self.q = count(data["players"]), count(data["resources"])
        self.spec: Json = data["payoff"]
        self.available: list[list[int]] = [sorted(a) for a in data.get("available", [range(self.q)] * self.n)]
        self.background: Any = data.get("background", 0)
        identity = shares([[s == r for r in range(self.q)] for s in range(self.q)])
        self.overlap = shares(data.get("overlap", identity))
        self.couplings = {name: shares(table) for name, table in data.get("couplings", {}).items()}
        self.orthogonal = self.overlap == identity and not self.couplings
        # The weights of the edges that act through `overlap`; 0 for a source with coupled edges alone.
        self.sources: list[dict[int, Fraction]] = [{} for _ in range(self.n)]
        self.coupled: list[dict[tuple[int, str], Fraction]] = [{} for _ in range(self.n)]
        for a, b, *rest in data["edges"]:
            self.add_edge(a, b, *rest)
            if not data["directed"]:
                self.add_edge(b, a, *rest)
        self.multi_radio = "radios" in data
        radios = data.get("radios", 1)
        radios = radios if isinstance(radios, list) else [radios] * self.n
        fewest = 0 if self.multi_radio else 1
        self.strategies = [
            [s for k in range(fewest, most + 1) for s in itertools.combinations(usable, k)]
            for usable, most in zip(self.available, radios, strict=True)
        ]
        self.homogeneous = (
            not self.multi_radio
            and self.spec["type"] != "piecewise"
            and not any(
                isinstance(v, list) or (isinstance(v, dict) and "by_resource" in v)
                for v in self.spec.values()
            )
        )

    def add_edge(self, source: int, target: int, weight: Any = 1, coupling: str | None = None) -> None:
        if coupling is None:
            self.sources[target][source] = Fraction(weight)
        else:
            self.sources[target].setdefault(source, Fraction(0))
            self.coupled[target][source, coupling] = Fraction(weight)

    def edges_into(self, player: int) -> Iterator[tuple[int, Fraction, Shares]]:
        """Each edge's source and weight, and the table that it acts through."""
        yield from ((m, w, self.overlap) for m, w in self.sources[player].items() if w)
        yield from ((m, w, self.couplings[name]) for (m, name), w in self.coupled[player].items())

    def background_on(self, player: int, resource: int) -> Fraction:
        return parameter(self.background, player, resource)

    def load_on(self, player: int, resource: int, profile: Choices) -> Fraction:
        edges = self.edges_into(player)
        loads = (w * table[s][resource] for m, w, table in edges for s in profile[m] if table[s][resource])
        return sum(loads, self.background_on(player, resource))

    def value(self, player: int, resource: int, x: Fraction | int) -> Value:
        def get(key: str) -> Fraction:
            return parameter(self.spec[key], player, resource)

        match self.spec["type"]:
            case "linear":
                return get("intercept") - get("slope") * x
            case "share":
                return get("rate") / (1 + x)
            case "exclusive":
                return get("value") if x == 0 else Fraction(-1)
            case "shannon":
                width = get("bandwidth")
                return (
                    float(width)
                    * math.log1p(get("signal") / (get("noise_density") * width + x))
                    / math.log(2)
                )
            case "piecewise":
                points = [tuple(map(Fraction, p)) for p in self.spec["points"][player][resource]]
                lines = list(itertools.pairwise(points))
                (x0, y0), (x1, y1) = next((line for line in lines if x <= line[1][0]), lines[-1])
                return y0 + (y1 - y0) * (x - x0) / (x1 - x0)
            case unknown:
                raise ValueError(f"unknown payoff type {unknown!r}")

    def payoff(self, player: int, strategy: Strategy, profile: Choices) -> Value:
        return sum(self.value(player, r, self.load_on(player, r, profile)) for r in strategy)

    def preference(self, player: int, strategy: Strategy, profile: Choices) -> Value:
        if self.homogeneous and self.spec["type"] == "shannon":
            return -self.load_on(player, strategy[0], profile)
        return self.payoff(player, strategy, profile)
