"""A forecast does not cross a floor that the data rest on."""

import numpy as np
import pytest
import xarray as xr

import swerom

T, X = np.arange(60.0), np.linspace(0, 1, 30)
TIDE = np.sin(0.3 * T[:, None] + X)
BED = 2 * X - 1.5

pytestmark = pytest.mark.filterwarnings("ignore::swerom.SweromWarning")


def fitted(values, **fixed):
    others = {name: ("x", field) for name, field in fixed.items()}
    data = xr.Dataset({"h": (("time", "x"), values), **others}, {"time": T, "x": X})
    return swerom.fit(data, form="linear", rank=2)


@pytest.mark.parametrize(
    ("floor", "fixed"),
    [(0 * X, {}), (BED, {"bed": BED, "friction": 0.03 + 0 * X}), (BED, {"depth": -BED})],
)
def test_a_floor_is_kept_and_saved(floor, fixed, tmp_path):
    fitted(np.maximum(TIDE, floor), **fixed).save(tmp_path / "model.nc")
    assert (swerom.load(tmp_path / "model.nc").predict(100).h - floor).min() == 0


def test_a_tracer_that_only_tends_to_zero_rests_on_it():
    assert (fitted(np.exp(10 * TIDE)).floor == 0).all()


def test_a_bed_in_another_precision_is_a_floor():
    floor = fitted(np.maximum(TIDE, BED).astype("f4"), bed=BED).floor
    assert floor == pytest.approx(BED, abs=1e-7)


@pytest.mark.parametrize(
    "values",
    [
        pytest.param(np.maximum(TIDE, -1e-4), id="crossed"),
        pytest.param(1.01 + TIDE, id="never reached"),
        pytest.param(np.outer(np.sin(0.04 * T), 1 + X), id="a start from rest"),
        pytest.param((2 + TIDE) * (X > 0), id="a wall"),
    ],
)
def test_zero_is_not_always_a_floor(values):
    assert fitted(values).floor is None
