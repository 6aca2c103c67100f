"""Puts a question to `verify` or to a peer, and gives their answers in one form."""

import json
import math
import subprocess
import sys
from dataclasses import dataclass, replace
from pathlib import Path

import games
import peer
from product import Product

COMMANDS = {
    "exists": ["exists"],
    "best": ["optimal-ne"],
    "worst": ["optimal-ne", "--worst"],
    "fair": ["optimal-ne", "--objective", "fair"],
    "social": ["social"],
    "count": ["equilibria", "--count"],
}


@dataclass(frozen=True)
class Result:
    """`score` is the value of a rechecked profile and `ceiling` the bound, signed so that more is better."""

    name: str
    seconds: float = math.inf  # Finite only if the question was settled within the limit.
    verdict: int | None = None  # The count, or whether there is an equilibrium.
    score: float = -math.inf
    ceiling: float = math.inf
    peak_bytes: int = 0
    declined: bool = False

    @property
    def settled(self) -> bool:
        return self.seconds < math.inf

    @property
    def has_profile(self) -> bool:
        return self.score > -math.inf

    @property
    def gap(self) -> float:
        """For `fair` it is a share of the product's logarithm, which is all that a comparison needs."""
        if self.settled:
            return 0
        return (self.ceiling - self.score) / abs(self.score) if self.has_profile and self.score else math.inf

    def with_profile(self, question: str, value: float, bound: float | None) -> "Result":
        sign = -1 if question == "worst" else 1
        return replace(self, score=sign * value, ceiling=math.inf if bound is None else sign * bound)

    def describe(self) -> str:
        if self.settled:
            return f"{self.name} {self.seconds:.3f} s"
        if self.has_profile:
            return f"{self.name} {self.score:.6g} gap {self.gap:.2%}"
        return f"{self.name} {'declined' if self.declined else 'undecided'}"


def ours(product: Product, question: str, path: Path, limit: float, name: str = "verify") -> Result:
    """Times the whole process, and raises if the reference model finds the equilibrium unstable."""
    run = product.ask(*COMMANDS[question], path, limit=limit)
    answer = run.answer
    result = Result(
        name, math.inf if answer["status"] == "unknown" else run.seconds, peak_bytes=run.peak_bytes
    )
    if question == "count":
        return replace(result, verdict=int(answer["count"]) if result.settled else None)
    if answer["status"] == "no":
        return replace(result, verdict=False, ceiling=-math.inf)
    if "profile" not in answer:
        return result
    game = games.load(path)
    profile = game.read_profile(answer["profile"])
    if question != "social" and not game.is_equilibrium(profile):
        raise RuntimeError(f"the profile of {name} is no equilibrium")
    bound = answer.get("log_bound" if question == "fair" else "bound")
    return replace(result, verdict=True).with_profile(question, peer.value_of(game, question, profile), bound)


def theirs(name: str, question: str, path: Path, limit: float) -> Result:
    """Runs the peer in a process of its own, since some overrun their limits."""
    # Ganak has no limit, and its formula is built at once. Other models can take a minute to build.
    patience = limit + (3 if name == "ganak" else 60)
    command = [sys.executable, peer.__file__, name, question, str(path), str(limit)]
    try:
        done = subprocess.run(command, stdout=subprocess.PIPE, text=True, timeout=patience, check=True)
    except subprocess.TimeoutExpired:
        return Result(name)
    answer = json.loads(done.stdout.splitlines()[-1])
    settled = answer["status"] in ("solved", "none") and answer["seconds"] <= limit
    verdict = answer["count"] if question == "count" else answer["status"] != "none"
    result = Result(
        name, answer["seconds"] if settled else math.inf, verdict, declined=answer["status"] == "declined"
    )
    if "value" in answer and (answer["stable"] or question == "social"):
        return result.with_profile(question, answer["value"], answer["bound"])
    return result


def cross_check(we: Result, other: Result) -> None:
    """Raises if the other's profile beats our bound, or is an equilibrium where we found none."""
    rounding = 1e-9 * abs(we.score) if we.has_profile else 0
    if other.score > we.ceiling + rounding:
        raise RuntimeError(f"{other.name} has a profile that {we.name} rules out")
