"""What a candidate must gain in a test to be preferred, in the logarithm of its error.

The best of many flexible models has had the most luck. A forecast is one draw of that luck,
however long it is. Under inputs, every snapshot is a new test, so less is asked.
"""

import math

from swerom.data.runs import Runs

# Of any model but a linear recurrence, which is the least often lucky.
FLEXIBLE = 0.3
FLEXIBLE_IF_DRIVEN = 0.1

PER_UNKNOWNS = 0.03  # for twice as many, since those that gain less are fitted to noise

# Inputs hardly excite the higher modes, which are then fitted badly. So the rank counts instead.
FREE_RANK = 16
PER_RANK = 0.15  # for each doubling past that
TIE_BREAK = 0.1  # the share of the penalty on the unknowns that is left


def of_flexibility(runs: Runs) -> float:
    return FLEXIBLE_IF_DRIVEN if runs[0].conditions.inputs else FLEXIBLE


def of_size(rank: int, unknowns: int, runs: Runs) -> float:
    size = PER_UNKNOWNS * math.log2(max(1, unknowns))
    if runs[0].conditions.inputs:
        return PER_RANK * math.log2(max(1, rank / FREE_RANK)) + TIE_BREAK * size
    return size
