import math

from swerom.plots.style import model_label


def test_a_model_is_labelled_as_it_was_asked_for():
    models = {
        "method": ["full", "pod", "tqr", "tikhonov", "tikhonov"],
        "value": [math.nan, math.nan, 2.5e-6, 1e-3, math.nan],  # the last found no stable value
        "chosen_by": ["", "", "", "auto", "auto"],
    }
    expected = ["full model", "POD", "tQR, tol = 2.5e-6", *["Tikhonov, λ = auto"] * 2]
    assert [model_label(models, k) for k in range(5)] == expected
