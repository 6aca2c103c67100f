#!/usr/bin/env python3
"""Checks our files against the tools that users bring: a JSON Schema validator, Gambit and NetworkX.

Usage: other_tools.py BINARY
"""

import io
import json
import subprocess
import sys
from pathlib import Path
from typing import Any

import jsonschema
import networkx
import pygambit

ROOT = Path(__file__).resolve().parents[2]
AWKWARD_NAMES = ["<a> & b", '="x"\n\\', "  Café  東京"]


def verify(*args: str, given: str) -> str:
    done = subprocess.run(
        [sys.argv[1], *args], input=given, capture_output=True, encoding="utf-8", check=False
    )
    assert done.returncode in (0, 1), done.stderr
    return done.stdout


def check_schema(instances: dict[str, Any]) -> None:
    schema = json.loads((ROOT / "docs/game.schema.json").read_text(encoding="utf-8"))
    jsonschema.Draft202012Validator.check_schema(schema)
    validator = jsonschema.Draft202012Validator(schema)
    for name, game in instances.items():
        assert validator.is_valid(game), (
            f"{name}: {jsonschema.exceptions.best_match(validator.iter_errors(game))}"
        )
    faults: list[dict[str, Any]] = [
        {"version": 2},
        {"edge": []},
        {"edges": [[0, 1, -1]]},
        {"matrix": [[0]]},
        {"payoff": {"type": "share", "rate": "fast"}},
        {"payoff": {"type": "share", "rate": 1, "slope": 1}},
    ]
    for fault in faults:
        assert not validator.is_valid(instances["triangle"] | fault), fault


def check_gambit(text: str) -> None:
    """Gambit finds the same equilibria in our .nfg, and we find them again in the one it writes."""
    exported = verify("export", "-", "--format", "nfg", given=text)
    game = pygambit.read_nfg(io.StringIO(exported))
    theirs = sorted(
        [[probability for _, probability in mixed].index(1) for mixed in profile]
        for profile in pygambit.nash.enumpure_solve(game).equilibria
    )
    for nfg in (exported, game.to_nfg()):
        assert sorted(json.loads(verify("equilibria", "-", "--json", given=nfg))["equilibria"]) == theirs
    assert json.loads(verify("equilibria", "-", "--count", "--json", given=text))["count"] == str(len(theirs))


def check_networkx(seed: int) -> None:
    """Each file that NetworkX writes comes back, through our import and export, as the same graph."""
    graph = networkx.gnm_random_graph(12, 30, seed=seed, directed=seed % 2 == 1)
    graph = networkx.relabel_nodes(graph, {node: f"<{node}>&é" for node in graph})
    for index, (_, _, data) in enumerate(graph.edges(data=True)):
        data["weight"] = 2 if index % 3 == 0 else (index + 1) / 7e6
    flags = ["--directed"] if graph.is_directed() else []
    files = [
        ("\n".join(networkx.generate_graphml(graph)), []),
        (json.dumps(networkx.node_link_data(graph, edges="links")), []),
        (json.dumps(networkx.node_link_data(graph, edges="edges")), []),
        ("\n".join(networkx.generate_edgelist(graph, data=["weight"])), flags),
    ]
    for text, args in files:
        game = verify("import", "-", *args, given=text)
        copy = networkx.parse_graphml(verify("export", "-", "--format", "graphml", given=game))
        copy = networkx.relabel_nodes(copy, dict(copy.nodes(data="label")))
        assert networkx.to_dict_of_dicts(copy) == {node: dict(graph[node]) for node in graph if node in copy}
        assert copy.number_of_edges() == graph.number_of_edges()


def main() -> None:
    texts = {
        path.stem: path.read_text(encoding="utf-8") for path in sorted((ROOT / "instances").glob("*.json"))
    }
    instances = {name: json.loads(text) for name, text in texts.items()}
    check_schema(instances)

    def is_small(game: Any) -> bool:
        players = game.get("players", sys.maxsize)
        return (players if isinstance(players, int) else len(players)) <= 5

    games = [text for name, text in texts.items() if is_small(instances[name])]
    games.append(json.dumps(instances["triangle"] | {"players": AWKWARD_NAMES, "directed": False}))
    links = "tx_x,tx_y,rx_x,rx_y\n0,0,30,0\n50,10,20,40\n10,60,70,50\n80,0,60,30\n"
    games.append(verify("import", "-", "--bandwidth", "20MHz,20MHz,15MHz", given=links))
    for text in games:
        check_gambit(text)
    for seed in range(4):
        check_networkx(seed)
    print(f"{len(instances)} instances fit the schema; Gambit agrees on {len(games)} games; so does NetworkX")


if __name__ == "__main__":
    main()
