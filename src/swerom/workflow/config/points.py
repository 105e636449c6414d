"""The parameter points of a study: a seeded Halton sequence, so that more runs only add to it.

It uses no library, as a new version must not move a point whose run took hours.
"""

import itertools
import math
import random
from collections.abc import Mapping

from swerom.workflow.config.sections import Range

DIGITS = 20  # in base 2, enough for a million points


def halton(ranges: Mapping[str, Range | float], count: int, seed: str) -> list[dict[str, float]]:
    """Each of `ranges` is a fixed number, or gives its value at a share of its width."""
    primes = (n for n in itertools.count(2) if all(n % k for k in range(2, math.isqrt(n) + 1)))
    columns = {}
    for name, given in sorted(ranges.items()):  # their order in the config means nothing
        if isinstance(given, float):
            columns[name] = [given] * count
        else:
            shares = _scrambled(next(primes), count, random.Random(f"{seed} {name}"))
            columns[name] = [given.at(share) for share in shares]
    return [{name: column[k] for name, column in columns.items()} for k in range(count)]


def _scrambled(base: int, count: int, generator: random.Random) -> list[float]:
    """The digits of 0, 1, 2, … mirrored behind the point, each place with its own shuffle."""
    shuffles = [sorted(range(base), key=lambda _: generator.random()) for _ in range(DIGITS)]
    return [
        sum(
            s[index // base**place % base] / base ** (place + 1) for place, s in enumerate(shuffles)
        )
        for index in range(count)
    ]
