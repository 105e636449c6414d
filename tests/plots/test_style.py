import math

from swerom.plots.style import drawing, model_label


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
