"""Reads a radio link problem of the CELAR, as MiniZinc data, into a game.

The game's social optimum is minus the problem's least cost. Hard constraints pair the links off at a fixed
distance, so a player is a pair of links, and its resource their two frequencies.
"""

import collections
import re

import families
from families import Json


def numbers(text: str) -> list[int]:
    return [int(number) for number in re.findall(r"\d+", text)]


def game(text: str) -> Json:
    fields = dict(re.findall(r"(\w+)\s*=\s*([^;]*);", re.sub(r"%.*", "", text)))
    lists = {key: numbers(value) for key, value in fields.items()}
    categories = [set(numbers(group)) for group in re.findall(r"\{[^}]*\}", fields["categories"])]
    domains = {link: categories[category - 1] for link, category in enumerate(lists["domains"], 1)}
    pairs = list(zip(lists["hardctrx"], lists["hardctry"], strict=True))
    (spacing,) = set(lists["hardctrk"])
    band = sorted(set[int]().union(*domains.values()))
    tunings = [(f, g) for f in band for g in band if abs(f - g) == spacing]

    barred = 100 * max(lists["costs"])  # The background on a frequency outside a link's domain.
    background = [
        [barred * (f not in domains[a] or g not in domains[b]) for f, g in tunings] for a, b in pairs
    ]

    place = {link: (player, end) for player, pair in enumerate(pairs) for end, link in enumerate(pair)}
    couplings = {}
    weights: collections.Counter[tuple[int, int, str]] = collections.Counter()
    for x, y, distance, kind in zip(*(lists[f"softctr{key}"] for key in "xykw"), strict=True):
        (m, i), (p, j) = place[x], place[y]
        name = f"{i}{j}-{distance}"
        couplings[name] = [[int(abs(s[i] - r[j]) <= distance) for r in tunings] for s in tunings]
        weights[m, p, name] += lists["costs"][kind - 1]
    edges = [[m, p, weight, name] for (m, p, name), weight in weights.items()]
    plain = families.least_congestion(len(pairs), edges, len(tunings))
    return plain | {"directed": True, "couplings": couplings, "background": background}
