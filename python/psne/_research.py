"""The commands that are about classes of games and about the papers."""

from __future__ import annotations

import os
from typing import TYPE_CHECKING, Literal

from ._calls import Limits, RunLimits, run
from ._game import FilePath, Game
from ._results import Refutation, Result

if TYPE_CHECKING:
    from collections.abc import Sequence

    from typing_extensions import Unpack


def refute(
    property: Literal["exists", "fip"],
    *,
    resources: int,
    players: int | None = None,
    graph: Game | None = None,
    moves: Literal["better", "best"] = "better",
    undirected: bool = False,
    max_weight: int | None = None,
    equal_resources: bool = False,
    smallest: bool = False,
    certificate: bool = False,
    shard: str | None = None,
    output: FilePath | None = None,
    **limits: Unpack[Limits],
) -> Refutation:
    """Searches all graphs of up to `players` nodes, or that of one game, and all falling payoffs.

    The status is `yes` if every such game has the property, and `no` with a `counterexample`.

    >>> refute("exists", players=4, resources=2)
    <Refutation: no, counterexample <Game: congestion, 3 nodes, 2 channels>>
    """
    return run(
        Refutation,
        "refute",
        limits,
        property=property,
        resources=resources,
        players=players,
        graph=graph,
        moves=moves,
        undirected=undirected,
        max_weight=max_weight,
        equal_resources=equal_resources,
        smallest=smallest,
        certificate=certificate,
        shard=shard,
        output=output,
    )


def counterexample(name: str | None = None, **limits: Unpack[Limits]) -> Refutation:
    """Finds a named counterexample afresh. Without a name, the result lists them.

    >>> counterexample("triangle").counterexample
    <Game: congestion, 3 nodes, 2 channels>
    """
    return run(Refutation, "counterexample", limits, name=name)


def theorems(
    *names: str,
    list: bool = False,
    trials: int | None = None,
    without: Sequence[str] = (),
    shard: str | None = None,
    output: FilePath | None = None,
    **limits: Unpack[RunLimits],
) -> Result:
    """Tests the named claims, or all, on random games that meet their premises; `list` only names them.

    >>> theorems(list=True).status
    'yes'
    """
    return run(
        Result,
        "theorems",
        limits,
        names=names,
        list=list,
        trials=trials,
        without=without,
        shard=shard,
        output=output,
    )


def reproduce(
    experiment: Literal["convergence", "existence", "rules", "queueing", "anarchy"],
    output: FilePath,
    *,
    quick: bool = False,
    networks: int | None = None,
    proof_time: float | None = None,
    shard: str | None = None,
    **limits: Unpack[Limits],
) -> Result:
    """Reruns an experiment of the papers, and writes its tables and plots to the folder `output`."""
    return run(
        Result,
        "reproduce",
        limits,
        experiment=experiment,
        output=output,
        quick=quick,
        networks=networks,
        proof_time=proof_time,
        shard=shard,
    )


def merge(
    *shards: FilePath, output: FilePath | None = None, certificate: bool = False, **limits: Unpack[Limits]
) -> Refutation:
    """Joins the shards of one run of `refute`, `theorems` or `reproduce`: their files, or their folders."""
    return run(
        Refutation,
        "merge",
        limits,
        shards=[os.fspath(shard) for shard in shards],
        output=output,
        certificate=certificate,
    )
