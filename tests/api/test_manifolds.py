"""A user's own manifold. Every error is held against one that is measured on the grid."""

import shutil

import numpy as np
import pytest
import xarray as xr

import swerom
from swerom.cli import main
from tests import methods
from tests.methods import Cubic, Dmd, Warped
from tests.samples import RING, TIMES, burgers, distance, wave

TURNS = np.linspace(0, 12, 121)


def variant(**replaced):
    return type("Mine", (Warped,), replaced)


def steep_wave(times=TURNS):
    """It needs six modes, and lies on a circle in the first two."""
    phase = RING - times[:, None]
    u = 1 + np.sin(phase) + 0.5 * np.cos(2 * phase) + 0.3 * np.sin(3 * phase)
    return xr.DataArray(u, {"time": times, "x": RING}, name="u")


@pytest.mark.parametrize("form", ["quadratic", "linear", "continuous", "discrete", "auto", Dmd()])
def test_a_manifold_gets_below_the_projection_error(form):
    whole_turns = np.arange(120) * np.pi / 30
    data = steep_wave(whole_turns)
    value = 1e-10 if form == "quadratic" else "auto"  # its training error would settle for less
    model = swerom.fit(data, rank=2, form=form, manifold=Cubic(), value=value)
    singular_values = np.linalg.svd(data - data.mean("time"))[1]
    floor = np.linalg.norm(singular_values[2:]) / np.linalg.norm(singular_values)
    assert model.summary["training_error_of_variation"] < 1e-5 < 0.4 < floor
    later = model.predict(times=[13.0 + np.pi / 30 - 13.0 % (np.pi / 30)])
    assert distance(later.u, steep_wave(later.time.values).values) < 1e-5


def test_the_stated_errors_are_those_of_the_fields():
    data = burgers()
    model = swerom.fit(data, TIMES, rank=3, manifold=Cubic(), holdout=0.2, value=1e-6)
    run = model.predict(until=3).state.values
    projected = model.decode(model.encode(data)).state.values
    mean = data[:48].mean(axis=0)
    pairs = {"training": (run, slice(48)), "forecast": (run, slice(48, None))}
    for name, (ours, rows) in (pairs | {"projection": (projected, slice(48))}).items():
        errors = [distance(ours[rows] - shift, data[rows] - shift) for shift in (0, mean)]
        stated = [model.summary[f"{name}_error{kind}"] for kind in ("", "_of_variation")]
        assert stated == pytest.approx(errors, rel=1e-6)


def test_probes_and_reduced_states_go_through_it():
    model = swerom.fit(burgers(), TIMES, rank=4, manifold=Warped, form="discrete")
    whole = model.predict()
    z = model.predict(reduced=True)
    assert z.sizes["mode"] == model.rank == 4 and z.z.mean() == pytest.approx(7, abs=1)
    np.testing.assert_allclose(model.decode(z).state, whole.state)
    (axis,) = set(whole.state.dims) - {"time"}
    np.testing.assert_allclose(model.predict(at={axis: [5]}).state[:, 0], whole.state[:, 5])
    again = model.predict(start=burgers())  # and no warning, though z is far from the coordinates
    np.testing.assert_allclose(again.state, whole.state, atol=1e-9)


def test_a_start_off_the_manifold_is_foreign():
    model = swerom.fit(steep_wave(), rank=2, manifold=Cubic())
    with pytest.warns(swerom.SweromWarning, match="cannot represent it well"):
        model.predict(1, start=1 + np.sin(RING))


def test_each_fold_fits_a_manifold_of_its_own():
    seen = []

    class Counting(Warped):
        def fit(self, coordinates, rank):
            seen.append(coordinates.shape)
            return super().fit(coordinates, rank)

    swerom.fit(wave(0.1), rank=4, form="linear", manifold=Counting())
    assert seen[:2] == [(28, 16), (34, 16)]  # as the form is chosen
    assert set(seen[2:]) == {(28, 16), (34, 16), (41, 16)}  # for the error bars, and the model


def test_the_rank_may_be_left_to_a_criterion_or_a_tolerance():
    assert (
        swerom.fit(steep_wave(np.arange(600) * np.pi / 30), form=Dmd(), manifold=Warped).rank == 6
    )
    model = swerom.fit(burgers(), TIMES, tolerance=0.02, manifold=Cubic())
    assert model.rank == swerom.fit(burgers(), TIMES, tolerance=0.02).rank
    assert model.summary["projection_error_of_variation"] < 0.002


def test_auto_averages_no_models_on_it():
    noisy = wave(0.1) + np.random.default_rng(0).normal(0, 0.1, (41, 16))
    assert swerom.fit(noisy, form="auto", rank=4).summary["members"] > 1
    assert "members" not in swerom.fit(noisy, form="auto", rank=4, manifold=Warped()).summary


def test_it_gets_a_hundred_modes_of_data_that_have_more():
    noise = np.random.default_rng(0).normal(size=(130, 120))
    with pytest.warns(swerom.SweromWarning, match="the model is poor"):
        model = swerom.fit(noise, dt=1, time_axis="first", rank=2, value=1e3, manifold=Warped())
    assert (model.rank, model.basis.sizes["mode"]) == (2, 100)


def test_it_gets_three_hundred_modes_above_rank_one_hundred():
    noise = np.random.default_rng(0).normal(size=(460, 310))
    with pytest.warns(swerom.SweromWarning, match="does not clearly beat"):
        model = swerom.fit(noise, dt=1, time_axis="first", form="trend", rank=101, manifold=Warped)
    assert (model.rank, model.basis.sizes["mode"]) == (101, 300)


@pytest.mark.filterwarnings("ignore:the model reaches its bound")
def test_a_fallbacks_states_are_those_of_the_models_own_manifold():
    shifted = variant(
        encode=lambda self, learned, c: 3 * c[:, : learned["rank"]] + 7,
        decode=lambda self, learned, z: np.pad((z - 7) / 3, ((0, 0), (0, 3 - z.shape[1]))),
    )
    values = np.linspace(1, 2, 9)
    jumps = (
        np.random.default_rng(0).normal(size=(61, 3)).cumsum(axis=0) + 9 * np.sin(TIMES)[:, None]
    )
    runs = [np.sin(value) * jumps for value in values]
    model = swerom.fit(runs, TIMES, parameters=values, form="auto", manifold=shifted)
    assert model.form == "interpolated"
    with pytest.warns(swerom.SweromWarning, match="came second"):
        fields, z = (model.predict(3.1, reduced=reduced) for reduced in (False, True))
    assert distance(model.decode(z).state, fields.state.values) < 1e-9


def test_a_loaded_manifold_has_the_settings_that_it_was_fitted_with(tmp_path):
    class Scaled(Cubic):
        def __init__(self, scale=1):
            self.scale = scale

        def encode(self, learned, coordinates):
            return self.scale * super().encode(learned, coordinates)

        def decode(self, learned, z):
            return super().decode(learned, z / self.scale)

    model = swerom.fit(steep_wave(), rank=2, manifold=Scaled(3))
    model.save(tmp_path / "m.nc")
    with pytest.raises(swerom.SweromError, match=r"fitted with Scaled\.scale = 3, and yours"):
        swerom.load(tmp_path / "m.nc", manifold=Scaled)
    loaded = swerom.load(tmp_path / "m.nc", manifold=Scaled(3.0))
    xr.testing.assert_identical(loaded.predict(), model.predict())


def test_a_diverged_sample_never_reaches_it():
    class Strict(Warped):
        def decode(self, learned, z):
            assert np.isfinite(z).all()
            return super().decode(learned, z)

    model = swerom.fit(burgers(), TIMES, rank=4, manifold=Strict(), form="linear")
    decoded = model.decode([[7, 7, 7, 7], [np.nan] * 4]).state
    assert decoded[0].notnull().all() and decoded[1].isnull().all()


def test_it_is_saved_without_code_and_run_from_the_command_line(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    shutil.copy(methods.__file__, "mine.py")
    steep_wave().to_netcdf("run.nc")
    manifold = ["--manifold", "mine.py:Cubic"]
    assert (
        main(["fit", "run.nc", "--rank", "2", "--out", "m.nc", "--plot", "m.png", *manifold]) == 0
    )
    predict = ["predict", "m.nc", "--out", "p.nc"]
    assert main(predict) == 1 and "class Cubic as --manifold" in capsys.readouterr().err
    assert main([*predict, *manifold]) == 0
    direct = swerom.fit("run.nc", rank=2, manifold=Cubic()).predict()
    np.testing.assert_allclose(xr.load_dataset("p.nc").u, direct.u, atol=1e-12)
    with pytest.raises(swerom.SweromError, match="class Cubic"):
        swerom.load("m.nc", manifold=Warped())


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"manifold": "curved"}, "must be one of linear, kernel, quadratic, or a class"),
        ({"manifold": Dmd()}, "Dmd has no method encode"),
        ({"manifold": variant(fit=lambda self, c, rank: 1 / 0)}, "Mine.fit fails, in line"),
        (
            {"manifold": variant(encode=lambda s, learned, c: c)},
            r"encode returns the shape \(41, 16",
        ),
        ({"manifold": variant(decode=lambda s, learned, z: z)}, r"but \(41, 16\) is needed"),
        ({"manifold": variant(encode=lambda s, _, c: np.log(c[:, :4]))}, "not finite"),
        ({"manifold": variant(decode=lambda *a: np.nan * Warped.decode(*a))}, "decode gives"),
        ({"manifold": Warped(), "form": "local", "rank": None}, "no basis for a manifold"),
    ],
)
def test_a_fault_is_named(keywords, message):
    with pytest.raises(swerom.SweromError, match=message):
        swerom.fit(wave(0.1), **{"rank": 4} | keywords)
