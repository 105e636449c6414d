"""When two files mean the same places."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

# An attribute of a variable without time, such as a bed. It may differ between runs on one grid.
FIXED_FIELD = "fixed_field"
SAME_PLACE = 1e-6  # of a coordinate's largest value: single precision, or seven printed digits


def same_values(a: NDArray[Any], b: NDArray[Any]) -> bool:
    if a.shape != b.shape or a.dtype.kind not in "iuf" or b.dtype.kind not in "iuf":
        return np.array_equal(a, b)
    return np.allclose(a, b, rtol=0, atol=SAME_PLACE * np.nanmax(np.abs(b)), equal_nan=True)
