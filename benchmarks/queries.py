"""What queries cost through the public API. It takes a model of `shear_parametric`; prints JSON."""

import json
import sys
import tracemalloc
from functools import partial

import numpy as np
import opinf

import swerom
from benchmarks.kernels import TOLERANCES, distance, simulate, timed
from benchmarks.plain import Array

LATITUDES = np.linspace(np.pi / 6, np.pi / 3, 1002)[1:-1]
FEW = LATITUDES[50::100]  # the slower sides run only these, and their times are scaled
PROBES = {"x": [1, 5, 7.3], "y": [4, 5, 0.2]}


def by_opinf(model: swerom.Model) -> float:
    """Seconds for each latitude's reduced states alone, at no better accuracy than ours."""
    seconds = []
    for latitude in FEW:
        ours, found = model.predict(parameter=latitude, reduced=True).z, model.operators(latitude)
        quadratic = opinf.operators.QuadraticOperator(found.quadratic.values.reshape(30, -1))
        linear = opinf.operators.LinearOperator(found.linear.values)
        run = partial(_run, opinf.models.ContinuousModel([linear, quadratic]), ours)
        error = distance(ours.values, exact := run(3e-14))
        tol = next(t for t in [*TOLERANCES, 1e-5, 1e-4] if distance(run(t), exact) >= error)
        seconds.append(timed(partial(run, tol))[0])
    return float(np.mean(seconds))


def _run(peer: opinf.models.ContinuousModel, like: Array, tol: float) -> Array:
    states, times = np.asarray(like), np.asarray(like["time"])
    return peer.predict(states[0], times, method="DOP853", rtol=tol, atol=tol).T


def memory(model: swerom.Model, count: int) -> list[float]:
    """Megabytes of the result, and at most beyond it."""
    tracemalloc.start()
    latitudes = np.linspace(np.pi / 6, np.pi / 3, count)
    result = model.predict(parameter=latitudes, at=PROBES, times=np.arange(31))
    size = result[["u_tilde", "v_tilde", "h"]].nbytes  # all samples share one standard deviation
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return [size / 1e6, (peak - size) / 1e6]


def main(path: str) -> None:
    model = swerom.load(path)
    z, modes = np.ones((301, 30)), np.ones((30, 30_000))
    seconds = {
        "many": timed(partial(model.predict, parameter=LATITUDES, at=PROBES))[0],
        "full": np.mean([timed(partial(simulate, "shear", x, 301), 1)[0] for x in FEW]),
        "opinf": by_opinf(model),
        "one": timed(partial(model.predict, parameter=0.7), 15)[0],
        "decoding": timed(partial(np.matmul, z, modes), 15)[0],
    }
    print(json.dumps(seconds | {"memory": {n: memory(model, n) for n in (10_000, 100_000)}}))


if __name__ == "__main__":
    main(sys.argv[1])
