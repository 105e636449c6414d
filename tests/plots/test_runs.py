"""What the pictures of the commands hold."""

import itertools

import numpy as np
import pandas as pd
import pytest

import swerom
from swerom.cli import main
from swerom.plots import style
from tests.plots.samples import T, box, meshed, value

pytestmark = pytest.mark.filterwarnings("ignore::swerom.SweromWarning")


@pytest.fixture
def figures(monkeypatch, tmp_path):
    drawn, settle = [], style.settle
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(style, "settle", lambda figure, **_: (settle(figure), drawn.append(figure)))
    return drawn


def titles(figure):
    return [axes.get_title().replace("\n", " ") for axes in figure.axes]


def test_a_forecast_shows_its_level_points_bands_and_inputs(figures):
    data = box()
    pd.DataFrame({"t": np.arange(30), "sea level": np.cos(np.arange(30))}).to_csv("in.csv")
    swerom.forecast(data, until=25, form="discrete", inputs="in.csv", plot="f.png", level=-5)
    (figure,) = figures
    assert titles(figure)[1] == "forecast at 25: u, z = -5" and "input: sea_level" in titles(figure)
    for mark, axes in zip(figure.axes[0].texts, figure.axes[2:5], strict=True):
        x, y = mark.get_position()
        assert axes.get_title() == f"{mark.get_text()}: z = -5, x = {x:g}, y = {y:g}"
        assert axes.lines[0].get_ydata() == pytest.approx(data.u.sel(x=x, y=y, z=-5).values)
        assert axes.collections and "90% band" in axes.get_legend_handles_labels()[1]


def test_tick_labels_do_not_collide(figures):
    data = box().u[:, 0].assign_coords(x=lambda d: 123000 + 3500 * d.x, y=lambda d: 9000 * d.y)
    swerom.fit(data, form="linear", rank=2, plot="f.svg")
    figures[0].draw_without_rendering()
    for axes in figures[0].axes:
        boxes = [label.get_window_extent() for label in axes.get_xticklabels()]
        assert not any(a.overlaps(b) for a, b in itertools.pairwise(boxes))


def test_probes_on_a_mesh_and_the_reduced_state(figures):
    (model := swerom.fit(meshed(), form="linear", rank=2)).save("m.nc")
    probes = model.predict(at={"x": [1.2, 3.9], "y": [1.9, 0.1]}).isel(time=0)
    assert probes.u.values == pytest.approx(value(0, np.array([1, 4]), np.array([2, 0])))
    assert probes.p.values == pytest.approx(value(0, np.array([1.5, 3.5]), np.array([1.5, 0.5])))
    assert "cell_nodes" in model.predict().coords and "cell_nodes" not in probes.coords
    for view in ("--at x=1.2,y=1.9", "--reduced"):
        assert main(f"predict m.nc --out p.nc --plot p.svg {view}".split()) == 0
    assert titles(figures[0])[0] == "x = 1, y = 2" and titles(figures[1])[1] == "mode = 2"


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"level": 1}, "Give `plot=FILE` too"),
        ({"level": "top", "plot": "a.png"}, "must be a number"),
        ({"level": 1, "plot": "a.png"}, "no field with levels"),
    ],
)
def test_a_level_that_means_nothing_is_refused(figures, keywords, message):
    with pytest.raises(swerom.SweromError, match=message):
        swerom.fit(np.sin(T), T, **keywords)
