"""Plain, slow reading of the instance format in exact fractions."""

import itertools
import json
import math
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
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


class Game(ABC):
    n: int
    strategies: list[list[Strategy]]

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
        self.sources: list[dict[int, Fraction]] = [{} for _ in range(self.n)]
        for a, b, *weight in data["edges"]:
            self.sources[b][a] = Fraction(weight[0]) if weight else Fraction(1)
            if not data["directed"]:
                self.sources[a][b] = self.sources[b][a]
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

    def load_on(self, player: int, resource: int, profile: Choices) -> Fraction | int:
        return sum(w for m, w in self.sources[player].items() if resource in profile[m])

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
