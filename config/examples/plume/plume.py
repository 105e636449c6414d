"""A tracer in a channel: a current carries it, and it spreads. This is all of the solver."""

import argparse

import numpy as np

parser = argparse.ArgumentParser()
parser.add_argument("--diffusivity", type=float)
parser.add_argument("--current", type=float)
parser.add_argument("--out")
options = parser.parse_args()

x, times = np.linspace(0, 1, 101), np.linspace(0, 0.5, 51)
tracer, snapshots, spacing, step = np.exp(-(((x - 0.25) / 0.1) ** 2)), [], x[1], times[1] / 50
for _ in times:
    snapshots.append(tracer)
    for _ in range(50):
        padded = np.r_[0, tracer, tracer[-1]]  # clean water flows in, and the tracer flows out
        slope, curvature = (padded[2:] - padded[:-2]) / 2, np.diff(padded, 2)
        rate = options.diffusivity * curvature / spacing**2 - options.current * slope / spacing
        tracer = tracer + step * rate
np.savez(options.out, tracer=snapshots, x=x, t=times)
