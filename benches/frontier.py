#!/usr/bin/env python3
"""Measures growth with size, `auto` beside each single engine, the gain from a second core or from shards,
hubs, and enumeration.

Usage: frontier.py BINARY [growth|auto|cores|shards|hubs|enumeration ...] [--seed S]
`enumeration` needs `pip install pygambit`, which compiles for several minutes, and cargo.
"""

import argparse
import itertools
import random
import statistics
import subprocess
import tempfile
import time
from pathlib import Path

import families
from product import Product

ENGINES = ["search", "dp", "sat", "milp"]
AUTO_GAMES: list[tuple[str, str, dict[str, int]]] = [
    ("optimal-ne", "sinr", {"n": 30}),
    ("exists", "sinr", {"n": 50}),
    ("optimal-ne", "disk", {"n": 500}),
    ("optimal-ne", "tree", {"n": 20_000}),
    ("optimal-ne", "ladder", {"n": 5000}),
    ("optimal-ne", "planar", {"side": 8}),
]
CORES_GAMES: list[tuple[str, dict[str, int]]] = [
    ("sinr", {"n": 45}),
    ("disk", {"n": 650}),
    ("office", {"n": 50}),
]
SHARDS = 16


def growth(product: Product, seed: str) -> None:
    for family in ("tree", "ladder"):
        runs = []
        for players, repeats in ((10**5, 3), (10**6, 1)):
            path = product.write(families.make(family, seed, n=players))
            tries = [product.ask("optimal-ne", path, limit=300) for _ in range(repeats)]
            runs.append(run := sorted(tries, key=lambda run: run.seconds)[repeats // 2])
            megabytes, status = run.peak_bytes / 2**20, run.answer["status"]
            print(f"{family} {players}: {run.seconds:.2f} s, {megabytes:.0f} MB, {status}")
        small, large = runs
        slower, larger = large.seconds / small.seconds, large.peak_bytes / small.peak_bytes
        print(f"{family}: {slower:.1f} times the time, {larger:.1f} times the memory\n", flush=True)


def auto(product: Product, seed: str) -> None:
    for command, family, options in AUTO_GAMES:
        path = product.write(families.make(family, seed, **options))
        ours = min(product.ask(command, path).seconds for _ in range(3))
        seconds = {}
        for engine in ENGINES:
            # An engine that needs much longer than `auto` is not the best one, so it is not waited for.
            run = product.run(command, path, "--solver", engine, "--time-limit", 3 * ours + 0.2)
            if run.code in (0, 1):
                seconds[engine] = min(
                    run.seconds, *(product.ask(command, path, "--solver", engine).seconds for _ in range(2))
                )
        best = min(seconds, key=seconds.__getitem__)
        print(
            f"{command} {family} {options}: auto {ours:.3f} s, {ours / seconds[best]:.2f} times {best}",
            flush=True,
        )


def cores(product: Product, seed: str) -> None:
    for family, options in CORES_GAMES:
        paths = [
            product.write(families.make(family, f"{seed}.{k}", **options), f"{k}.json") for k in range(3)
        ]
        one, two = (
            statistics.geometric_mean(
                product.ask("optimal-ne", path, "--threads", threads).seconds for path in paths
            )
            for threads in (1, 2)
        )
        print(
            f"{family} {options}: {one:.2f} s on one thread, {one / two:.2f} times as fast on two", flush=True
        )


def shards(product: Product, seed: str) -> None:
    for game in range(3):
        path = product.write(families.make("sinr", f"{seed}.{game}", n=62))
        single = product.ask("optimal-ne", path, "--solver", "search", "--threads", 1)
        folder = f"{product.folder / str(game)}/"
        flags = ("--threads", 1, "-o", folder)
        shares = [
            product.run("optimal-ne", path, "--shard", f"{index}/{SHARDS}", *flags).seconds / single.seconds
            for index in range(1, SHARDS + 1)
        ]
        if product.ask("merge", folder).answer.get("welfare") != single.answer.get("welfare"):
            raise RuntimeError("the shards differ from the single run")
        spread = f"{min(shares):.1%}, {statistics.median(shares):.1%} and {max(shares):.1%}"
        print(
            f"one run {single.seconds:.1f} s; lightest, median and heaviest {spread}; all {sum(shares):.0%}"
        )


def hubs(product: Product, seed: str) -> None:
    for channels, equal in itertools.product((2, 3, 4, 5), (0, 1)):
        game = families.make("wheel", seed, q=channels, equal=equal)
        path, rates = product.write(game), game["payoff"]["rate"]["by_resource"]
        for command, flag in (("optimal-ne", "--worst"), ("equilibria", "--count")):
            run = product.ask(command, path, flag)
            outcome = f"{run.seconds:.2f} s, {run.peak_bytes / 2**20:.0f} MB, {run.answer['status']}"
            print(f"rates {rates}, {flag}: {outcome}", flush=True)


def enumeration(product: Product, seed: str) -> None:
    import pygambit

    players, rng = 10, random.Random(seed)
    profiles = 3**players
    # Gambit lists profiles with the first player fastest; cells[profile][player] is a payoff.
    cells = [[rng.randrange(1000) for _ in range(players)] for _ in range(profiles)]
    names = " ".join(f'"{player}"' for player in range(players))
    flat = " ".join(str(payoff) for cell in cells for payoff in cell)
    path = product.folder / "table.nfg"
    path.write_text(f'NFG 1 R "" {{ {names} }} {{ {"3 " * players}}}\n{flat}\n', encoding="utf-8")

    game, tries = pygambit.read_nfg(str(path)), []
    for _ in range(5):
        start = time.perf_counter()
        count = len(pygambit.nash.enumpure_solve(game).equilibria)
        tries.append(time.perf_counter() - start)
    theirs = sorted(tries)[2]
    command = ["cargo", "bench", "--quiet", "--bench", "enumerate", "--", str(path)]
    done = subprocess.run(command, cwd=Path(__file__).parent, stdout=subprocess.PIPE, text=True, check=True)
    ours, our_count = map(float, done.stdout.split())
    if our_count != count:
        raise RuntimeError(f"{our_count} equilibria here, {count} in pygambit")
    rates = f"verify {profiles / ours:.3g} a second, pygambit {profiles / theirs:.3g}"
    print(f"{profiles} profiles: {rates}: {theirs / ours:.0f} times")


PARTS = {part.__name__: part for part in (growth, auto, cores, shards, hubs, enumeration)}


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("binary")
    parser.add_argument("parts", nargs="*", metavar="PART", help=", ".join(PARTS))
    parser.add_argument("--seed", default="1")
    args = parser.parse_args()
    if unknown := set(args.parts) - set(PARTS):
        parser.error(f"no such part: {', '.join(sorted(unknown))}")
    with tempfile.TemporaryDirectory() as folder:
        for name in args.parts or ["growth", "auto"]:
            PARTS[name](Product(args.binary, folder), args.seed)


if __name__ == "__main__":
    main()
