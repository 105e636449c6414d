"""Driven models of format 3 as its first release saved them, which kept fewer labels."""

from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

import swerom
from tests.samples import RING, STEPS, distance, lake, rain_of

DATA = Path(__file__).parents[1] / "data"
GATES = pd.DataFrame({"q1": rain_of(0), "q2": rain_of(1)})[:60]
LEVEL = lake(GATES.q1 - GATES.q2 / 2)
SOURCE = xr.DataArray(np.sin(RING) + np.cos(3 * RING + 1), {"x": RING}, name="s")


def heated(source):
    """An exact solution of u_t = 0.1 u_xx − u_x + source."""
    k = np.arange(1, 6)
    rates = -0.1 * k**2 - 1j * k
    growth = np.exp(np.outer(STEPS, rates))
    modes = growth * np.exp(1j * k) / k + (growth - 1) / rates * np.fft.rfft(source)[k] / 8
    field = (modes @ np.exp(1j * np.outer(k, RING))).real
    return xr.DataArray(field, {"time": STEPS, "x": RING}, name="u")


def test_one_pairs_the_columns_of_its_inputs():
    """It was `swerom.fit(LEVEL[:40], inputs=GATES, form="linear")`."""
    model = swerom.load(DATA / "model_format_3_gates.nc")
    for first in (0, 40):
        ours = model.predict(inputs=GATES[["q2", "q1"]][first:])
        assert distance(ours.state[:, 0], LEVEL[first:]) < 1e-10


def test_one_pairs_the_points_of_its_fixed_field():
    """It was `swerom.fit(heated(SOURCE), inputs=SOURCE, form="local")`."""
    model = swerom.load(DATA / "model_format_3_source.nc")
    assert distance(model.predict().u, heated(SOURCE).values) < 1e-5
    assert distance(model.predict(inputs=SOURCE[::-1] / 2).u, heated(SOURCE / 2).values) < 1e-5
