"""Points that fill some ranges evenly: a seeded Halton sequence, so more runs only add to it.

It uses no library, as a new version must not move a point whose run took hours.
"""

import itertools
import math
import random
from collections.abc import Iterable, Iterator

from swerom.reduction.points import ParameterValue, Point
from swerom.reduction.ranges import Ranges

DIGITS = 20  # in base 2, enough for a million points


def halton(ranges: Ranges, seed: str, overshoot: float = 0) -> Iterator[dict[str, ParameterValue]]:
    """Without end. It fills ranges that are wider by `overshoot` at each end, and then clips."""
    names = sorted(ranges)  # their order in the config means nothing
    primes = (n for n in itertools.count(2) if all(n % k for k in range(2, math.isqrt(n) + 1)))
    columns = [_scrambled(next(primes), random.Random(f"{seed} {name}")) for name in names]
    for shares in zip(*columns, strict=True):
        stretched = (min(max(s + overshoot * (2 * s - 1), 0), 1) for s in shares)
        yield {name: ranges[name].at(s) for name, s in zip(names, stretched, strict=True)}


def distinct(points: Iterable[Point], known: Iterable[Point] = ()) -> Iterator[Point]:
    """Without those that came before, or are known. Whole numbers and choices make points recur."""
    seen = {frozenset(point.items()) for point in known}
    for point in points:
        if frozenset(point.items()) not in seen:
            seen.add(frozenset(point.items()))
            yield point


def _scrambled(base: int, generator: random.Random) -> Iterator[float]:
    """The digits of 0, 1, 2, … mirrored behind the point, each place with its own shuffle."""
    shuffles = [sorted(range(base), key=lambda _: generator.random()) for _ in range(DIGITS)]
    for index in itertools.count():
        yield sum(
            s[index // base**place % base] / base ** (place + 1) for place, s in enumerate(shuffles)
        )
