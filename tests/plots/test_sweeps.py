"""The plots of a sweep's errors."""

import math

import pytest
from matplotlib.axes import Axes

from swerom.plots import sweeps

ROW = {
    "method": "tikhonov",
    "value": 0.1,
    "chosen_by": "",
    "rank": 4,
    "train_error": 0.01,
    "test_error": math.nan,
    "forecast_error": math.nan,
    "status": "ok",
}


@pytest.mark.parametrize("draw", [sweeps.error_against_rank, sweeps.error_against_value])
def test_a_variants_panel_is_titled_by_its_keys_and_not_by_its_folder(draw, tmp_path, monkeypatch):
    titles = []
    monkeypatch.setattr(Axes, "set_title", lambda axes, title: titles.append(title))
    variants = {
        "s@manifold=linear": [{"manifold": "linear", **ROW}],
        "s@cc2fb518ec32": [{"manifold": "mine.py:Cubic", **ROW}],
    }
    draw([str(tmp_path / "errors.png")], variants, "s")
    assert titles == ["manifold = linear", "manifold = mine.py:Cubic"]
