"""Models of formats 3 to 5, as the first release of each saved them."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import swerom
from tests.methods import Cubic, Dmd
from tests.samples import RING, STEPS, distance, lake, rain_of, wave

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


def test_an_average_forecasts_as_it_did():
    """It was `swerom.fit(wave(0.1) + noise, form="auto", rank=4)`. The numbers are its own."""
    model = swerom.load(DATA / "model_format_3_average.nc")
    end = model.predict(5).isel(time=-1, x=0)
    assert model.summary["members"] == 6
    assert [end.u, end.u_std] == pytest.approx([2.2665644629626716, 0.5759858573306496])


@pytest.mark.filterwarnings("ignore:the model reaches its bound")
def test_a_fallback_answers_as_it_did():
    model = swerom.load(DATA / "model_format_3_fallback.nc")
    with pytest.warns(swerom.SweromWarning, match="the linear model that came second"):
        assert model.predict(22, parameter=1.3).state[-1, 0] == pytest.approx(-9.1597862935344)


def test_a_users_form_on_a_users_manifold_runs_with_their_classes():
    """It was `swerom.fit(wave(0.1), form=Dmd(), manifold=Cubic(), rank=4)`."""
    model = swerom.load(DATA / "model_format_4_own.nc", form=Dmd(), manifold=Cubic())
    assert distance(model.predict().u, wave(0.1).values) < 1e-12


def test_a_process_of_format_4_answers_as_it_did():
    """It was an interpolated model of `gain * wave(nu)`. The numbers are its own."""
    model = swerom.load(DATA / "model_format_4_process.nc")
    end = model.predict(parameter={"nu": 0.07, "gain": 1.5}).isel(time=-1, x=0)
    assert [end.u, end.u_std] == pytest.approx([1.5745677284810904, 0.014639573487942363])


def test_a_steady_model_with_a_choice_answers_as_it_did():
    """It was a model of the last state of `wave(nu)`, with either sign."""
    model = swerom.load(DATA / "model_format_5_steady.nc")
    first = model.predict(parameter={"nu": 0.07, "side": "down"}).isel(x=0)
    assert first.u == pytest.approx(-2.4042012270840076)
    assert first.u_std == pytest.approx(0.01863811734855546, rel=1e-3)
