import math

import numpy as np
import pytest
from PIL import Image

from swerom.plots import fields, paper
from swerom.plots.history import error_against_time
from swerom.plots.style import drawing, model_label, wanted


def test_a_model_is_labelled_as_it_was_asked_for():
    models = {
        "method": ["full", "pod", "tqr", "tikhonov", "tikhonov"],
        "value": [math.nan, math.nan, 2.5e-6, 1e-3, math.nan],  # the last found no stable value
        "chosen_by": ["", "", "", "auto", "auto"],
    }
    expected = ["full model", "POD", "tQR, tol = 2.5e-6", *["Tikhonov, λ = auto"] * 2]
    assert [model_label(models, k) for k in range(5)] == expected


def test_a_long_title_stays_clear_of_an_axis_s_factor():
    with drawing([], 3, 3) as figure:
        axes = figure.add_subplot(title="forecast at 15: sea level pressure (Pa)", ylim=(0, 6e6))
        figure.draw_without_rendering()
        factor = axes.yaxis.get_offset_text()
        assert factor.get_text() == "1e6"
        assert not axes.title.get_window_extent().overlaps(factor.get_window_extent())


def has_a_clear_edge(path):
    pixels = np.asarray(Image.open(path).convert("L"))
    return (pixels[[0, -1]] == 255).all() and (pixels[:, [0, -1]] == 255).all()


def test_long_tick_labels_fit_into_fixed_margins(tmp_path):
    methods = ("projection", "pod", "tikhonov", "tqr")
    rows = [
        {"method": method, "rank": rank, "relative_error": error, "status": status}
        for method in methods
        for rank, error, status in [(4, 1.231e-3, "ok"), (6, 1.238e-3, "ok"), (8, np.nan, "lost")]
    ]
    paper.errors([tmp_path / "errors.png"], rows, rows, "Geostrophic adjustment, parametric")
    assert has_a_clear_edge(tmp_path / "errors.png")


@pytest.mark.parametrize("models", [0, 1, 4])
def test_maps_fit_into_fixed_margins(tmp_path, models):
    values = 1 + 1e-4 * np.random.default_rng(0).random((1 + models, 1, 8, 8))
    data = {
        "settings": {"quantity": "potential_vorticity", "point": [("latitude", -0.5)], "rank": 100},
        "method": ["full", *["tikhonov"] * models],
        "value": [2.5e-6] * (1 + models),
        "chosen_by": [""] * (1 + models),
        "time": [100.25],
        "x": np.linspace(-5, 5, 8),
        "field": values,
    }
    fields.comparison([tmp_path / "maps.png"], data, 0, "Geostrophic adjustment, parametric")
    assert has_a_clear_edge(tmp_path / "maps.png")


def test_ticks_that_would_touch_are_thinned():
    with wanted({"size": (1.5, 1.5)}), drawing([], 0, 0) as figure:
        axes = figure.add_subplot(xticks=range(100, 120), xlim=(100, 119))
    labels = [label for label in axes.get_xticklabels(which="both") if label.get_text()]
    boxes = [label.get_window_extent() for label in labels]
    assert len(boxes) > 1 and all(box.count_overlaps(boxes) == 1 for box in boxes)


def test_a_model_that_blows_up_does_not_flatten_the_others(tmp_path):
    times = np.arange(50.0)
    history = {
        "method": np.array(["full", "pod", "tqr"]),
        "value": [np.nan] * 3,
        "chosen_by": [""] * 3,
    }
    history |= {"time": times, "horizon": [np.inf] * 3, "projection_error": 1e-4 + 0 * times}
    history["error"] = np.array([0 * times, 1e-3 + 0 * times, 1e-3 * 10**times])
    history["settings"] = {"point": [], "rank": 3, "trained": 20, "time_attrs": {}}
    with drawing([], 4, 3) as figure:
        error_against_time(history, "").strips[0].panels[0].draw(axes := figure.add_subplot())
    assert axes.get_ylim() == pytest.approx((5e-5, 10))


@pytest.mark.parametrize("size", [(3.4, 2.6), (7, 5)])
def test_a_style_file_sets_the_type_and_the_resolution(tmp_path, size):
    (style := tmp_path / "mine.mplstyle").write_text("font.size: 8\nsavefig.dpi: 50\n")
    with wanted({"style": str(style), "size": size}), drawing([tmp_path / "a.png"], 0, 0) as figure:
        axes = figure.add_subplot(xlabel="rank")
    assert axes.xaxis.label.get_fontsize() == 8
    assert Image.open(tmp_path / "a.png").width == round(50 * size[0])


def test_maps_without_room_go_on_in_another_picture():
    maps = fields.Maps("h", ["full", *"abcd"], np.ones((5, 1, 4, 4)), print)
    assert [list(page) for page in maps.pages()] == [[1, 2, 3, 4]]
    with wanted({"size": (3.4, 2.6)}):
        assert [list(page) for page in maps.pages()] == [[1, 2], [3, 4]]
