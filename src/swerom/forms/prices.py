"""What a candidate must gain in a test to be preferred, in the logarithm of its error.

The best of many flexible models has had the most luck. A forecast is one draw of that luck,
however long it is. Under inputs, every snapshot is a new test, so less is asked.
"""

import math

from swerom.forms import Runs

TOLL, DRIVEN_TOLL = 0.3, 0.1  # over a linear recurrence, which is the least often lucky
PER_UNKNOWNS = 0.03  # for twice as many
# Under inputs, for each doubling past this rank. Modes that they hardly excite are fitted badly.
PER_RANK, FREE_RANK = 0.15, 16


def toll(runs: Runs) -> float:
    return DRIVEN_TOLL if runs[0].conditions.inputs else TOLL


def of_size(rank: int, unknowns: int, runs: Runs) -> float:
    size = PER_UNKNOWNS * math.log2(max(1, unknowns))
    if runs[0].conditions.inputs:
        return PER_RANK * math.log2(max(1, rank / FREE_RANK)) + size / 10  # which settles ties
    return size
