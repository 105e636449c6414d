"""Isolated outliers become gaps, and are named. Fronts, pulses and showers stay."""

import numpy as np
import pytest

from tests.files.readers.test_marks import WAVE, T, told

X = np.linspace(0, 1, 200)
FIELD = np.sin(6 * X - 0.2 * T[:, None])
NOISE = np.random.default_rng(0).normal(size=FIELD.shape)
RAIN = np.maximum(0, 3 * np.sin(0.3 * T) - 2)


def spoiled(clean, *changes):
    values = np.array(clean)
    for place, value in changes:
        values[place] = value
    return values


def run(values, **options):
    return told(values, times=T, time_axis="first", **options)


@pytest.mark.parametrize(
    ("clean", "changes"),
    [
        (WAVE, [(40, 1000)]),
        (300 + WAVE, [(40, 1000.5)]),
        (300 + WAVE, [(40, 3.5)]),
        (WAVE + 0.3 * NOISE[:, 0], [(40, -700.5), (99, 1.2345678e20)]),
        (RAIN, [(50, 1.2345678e20)]),
        (np.c_[WAVE, 5000 * WAVE], [((40, 0), 1000)]),
        (FIELD, [((40, 7), 1000)]),
        (FIELD + 1e4, [((0, 7), 1.2345678e20), ((40, 7), 9000.5), ((41, 90), 11000.5)]),
        (FIELD.reshape(100, 10, 20), [((99, 3, 4), 1000)]),
        (FIELD + 1j * FIELD[::-1], [((40, 7), FIELD[40, 7] + 1000j)]),
    ],
)
def test_an_outlier_is_filled(clean, changes):
    states, said = run(spoiled(clean, *changes))
    assert f"treated {len(changes)} isolated outlier" in said
    assert np.abs(states - run(clean)[0]).max() < (1.5 if clean.ndim == 1 else 0.3)


def test_the_warning_names_the_place_and_the_way_out():
    values = spoiled(FIELD, ((40, 7), 1000))
    assert "1000 at time 40, dim_0[7]. To keep such values, give `missing=none`" in run(values)[1]
    states, said = run(values, missing="none")
    assert (states == values).all() and not said


def test_a_run_on_disk_is_searched_in_blocks(tmp_path, monkeypatch):
    monkeypatch.setattr("swerom.files.readers.copying.SMALL_RUN", 0)
    monkeypatch.setattr("swerom.files.readers.source.BLOCK_VALUES", 150)
    np.save(tmp_path / "u.npy", spoiled(FIELD, ((40, 170), 1000)))
    states, said = run(tmp_path / "u.npy")
    assert "1000 at time 40" in said and np.abs(states - FIELD).max() < 1e-3


@pytest.mark.parametrize(
    "values",
    [
        pytest.param(WAVE + 80.1 * (T > 94), id="a late step"),
        pytest.param(spoiled(WAVE, (slice(40, 42), [95, 96])), id="a pulse of two samples"),
        pytest.param(spoiled(WAVE, (slice(40, 42), [95, 96]), (60, 90.1)), id="and one of one"),
        pytest.param(spoiled(WAVE, (40, 20.1)), id="a peak"),
        pytest.param(spoiled(WAVE, (20, 20.1), (40, 90.1), (60, 900.1)), id="a heavy tail"),
        pytest.param(spoiled(0 * T, (40, 1000)), id="an impulse"),
        pytest.param(spoiled(1e-3 * NOISE[:, 0], (40, 5)), id="an impulse on noise"),
        pytest.param(spoiled(RAIN, (50, 120.1)), id="a cloudburst"),
        pytest.param(np.c_[20 + WAVE, spoiled(RAIN, (50, 920.1))], id="beside a temperature"),
        pytest.param(np.tanh(1e4 * (X - T[:, None] / 100)), id="a shock"),
        pytest.param(spoiled(FIELD, ((40, slice(7, 9)), 80.1)), id="a shower"),
        pytest.param(spoiled(FIELD, ((40, slice(0, 200, 2)), 80.1)), id="a flash on a mesh"),
        pytest.param(
            spoiled(FIELD, (([40, 41, 42], [5, 90, 30]), [70, 90, 80])), id="a fast pulse"
        ),
        pytest.param(
            spoiled(FIELD[:, :20], (([40, 41, 42], [5, 9, 13]), [70, 90, 80])), id="at probes"
        ),
        pytest.param(spoiled(1e-3 * FIELD, (0, 0), ((0, 7), 1)), id="a point source"),
    ],
)
def test_an_event_stays(values):
    states, said = run(values)
    assert (states == values.reshape(100, -1)).all() and not said
