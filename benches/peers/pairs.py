"""Total congestion as a cost per edge, for games with the payoff -x.

Stability is ignored. So these models answer `social`, and `best` where the game has a potential.
"""

import collections
import itertools
import subprocess
import tempfile
from collections.abc import Iterable
from pathlib import Path

from games import Congestion, Profile
from peers import Attempt, run_toulbar2, weight_unit


def one_radio_each(resources: Iterable[int]) -> Profile:
    return tuple((r,) for r in resources)


def toulbar2(game: Congestion, _question: str, seconds: float) -> Attempt:
    import pytoulbar2

    network, unit = pytoulbar2.CFN(verbose=-1), weight_unit(game)
    costs: dict[tuple[int, int], list[int]] = collections.defaultdict(lambda: [0] * game.q**2)
    for p in range(game.n):
        network.AddVariable(f"p{p}", range(game.q))
        network.AddFunction([p], [game.background_on(p, r) // unit for r in range(game.q)])
        for m, weight, table in game.edges_into(p):
            cells = costs[min(m, p), max(m, p)]
            for s, r in itertools.product(range(game.q), repeat=2):
                if table[s][r]:
                    cells[s * game.q + r if m < p else r * game.q + s] += weight * table[s][r] // unit
    for pair, cells in costs.items():
        network.AddFunction(list(pair), cells)
    return run_toulbar2(network, seconds, one_radio_each, -float(unit))


def annealer(game: Congestion, _question: str, seconds: float) -> Attempt:
    """Builds annealer.cpp with g++, and runs it on one core. Its bound is the trivial one."""
    tables = [game.overlap, *game.couplings.values()]
    place = {id(table): index for index, table in enumerate(tables)}
    edges = [(m, p, float(w), place[id(table)]) for p in range(game.n) for m, w, table in game.edges_into(p)]
    numbers = [seconds, game.n, game.q, len(tables), len(edges)]
    numbers += [float(game.background_on(p, r)) for p in range(game.n) for r in range(game.q)]
    numbers += [float(share) for table in tables for row in table for share in row]
    numbers += itertools.chain(*edges)
    with tempfile.TemporaryDirectory() as folder:
        program = Path(folder) / "annealer"
        subprocess.run(["g++", "-O2", "-o", program, Path(__file__).with_name("annealer.cpp")], check=True)
        plan = subprocess.check_output(program, input=" ".join(map(str, numbers)), text=True)
    return Attempt("unknown", seconds, [one_radio_each(map(int, plan.split()))], bound=0)
