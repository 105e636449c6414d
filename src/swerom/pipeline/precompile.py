"""Compiles the paper's kernels into Numba's cache, which each worker would else do for itself."""

import gc
import os
import sys

import numpy as np

from swerom.reduction.integration import Scales, integrate
from swerom.shallow_water.equations import Physics, tendency

if __name__ == "__main__":
    gc.disable()  # the compiler makes many objects, and this process is about to end
    tendency(np.ones((3, 4, 4)), Physics(0.0, 0.0, 0.0, np.zeros((4, 4))))
    os.close(sys.stdout.fileno())  # jobs can start now: reduced models come much later
    integrate(np.zeros((1, 3)), np.ones(1), np.zeros(1), Scales(1.0, 1.0))
    os._exit(0)
