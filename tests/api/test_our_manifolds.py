"""The kernel and the quadratic manifold."""

import tracemalloc

import numpy as np
import pytest
import scipy.signal
import xarray as xr

import swerom
from swerom.cli import main
from swerom.data.manifolds import KernelManifold, QuadraticManifold
from tests.methods import Cubic, Dmd
from tests.samples import RING, TIMES, burgers, distance

BOTH = pytest.mark.parametrize("manifold", ["kernel", "quadratic"])
CLASSES = pytest.mark.parametrize("kind", [KernelManifold, QuadraticManifold])
TURNS = np.arange(120) * np.pi / 30


def steep_wave(times=TURNS, points=RING):
    """It needs four modes, and the last two are quadratic in the first two."""
    phase = points - times[:, None]
    u = 1 + np.sin(phase) + 0.5 * np.cos(2 * phase)
    return xr.DataArray(u, {"time": times, "x": points}, name="u")


def mapped(kind, coordinates, rank, z):
    """What the manifold of these coordinates adds to z."""
    manifold = kind()
    return manifold.decode(manifold.fit(coordinates, rank), z)[:, rank:]


@BOTH
@pytest.mark.parametrize("form", ["quadratic", "linear", "continuous", "discrete", "auto", Dmd()])
def test_two_coordinates_forecast_a_wave_of_four_modes(form, manifold):
    value = 1e-10 if form == "quadratic" else "auto"  # its training error would settle for less
    model = swerom.fit(steep_wave(), rank=2, form=form, manifold=manifold, value=value)
    later = model.predict(times=TURNS[-1] + np.pi / 30 * np.array([3, 7]))
    assert distance(later.u, steep_wave(later.time.values).values) < 1e-4  # 0.3 in two modes


@BOTH
@pytest.mark.parametrize("form", ["quadratic", "interpolated"])
def test_it_gains_at_a_parameter_that_it_has_not_seen(form, manifold):
    viscosities = np.linspace(0.15, 0.3, 7)
    runs = list(map(burgers, viscosities))
    errors = [
        distance(model.predict(parameter=0.21).state, burgers(0.21))
        for name in ("linear", manifold)
        for model in [
            swerom.fit(runs, TIMES, parameters=viscosities, rank=6, form=form, manifold=name)
        ]
    ]
    assert errors[1] < errors[0] / 5


@BOTH
def test_a_saved_model_needs_no_class(manifold, tmp_path):
    steep_wave().to_netcdf(data := tmp_path / "run.nc")
    saved, out = str(tmp_path / "model.nc"), str(tmp_path / "out.nc")
    main(["fit", str(data), "--rank", "2", "--manifold", manifold, "--out", saved])
    main(["predict", saved, "--out", out])
    fitted = swerom.fit(steep_wave(), rank=2, manifold=manifold).predict()
    np.testing.assert_allclose(xr.load_dataset(out).u, fitted.u, atol=1e-9)
    np.testing.assert_allclose(swerom.load(saved, manifold=Cubic).predict().u, fitted.u, atol=1e-9)


def test_a_users_class_is_not_taken_for_ours_by_its_name(tmp_path):
    mine = type("KernelManifold", (Cubic,), {})
    swerom.fit(steep_wave(), rank=2, manifold=mine).save(path := tmp_path / "model.nc")
    with pytest.raises(swerom.SweromError, match="Give its class KernelManifold"):
        swerom.load(path)


def test_probes_decode_no_whole_field():
    data = steep_wave(points=np.arange(20_000) * np.pi / 10_000)
    model = swerom.fit(data, rank=2, manifold="kernel", value=1e-6)
    model.predict(at={"x": [1]})
    tracemalloc.start()
    found = model.predict(at={"x": [1]})
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < data.nbytes / 10
    assert distance(found.u[:, 0], data.sel(x=1, method="nearest").values) < 1e-3


@CLASSES
def test_its_size_is_bounded_and_covers_all_of_the_data(kind):
    random = np.random.default_rng(0)
    z = random.uniform(-1, 1, (50_000, 2))
    z[random.random(len(z)) > 0.02] *= 0.05  # evenly spaced snapshots would miss the rare events
    learned = kind().fit(np.c_[z, z[:, 0] * z[:, 1]], 2)
    assert max(np.size(values) for values in learned.values()) <= 2 * 600
    new = random.uniform(-0.5, 0.5, (100, 2))
    assert distance(kind().decode(learned, new)[:, 2], new[:, 0] * new[:, 1]) < 0.05


@CLASSES
def test_far_from_its_data_it_is_the_linear_model(kind):
    z = np.random.default_rng(0).normal(size=(200, 3))
    coordinates = np.c_[z, z[:, 0] * z[:, 1]]
    assert distance(mapped(kind, coordinates, 3, z / 2)[:, 0], coordinates[:, 3] / 4) < 0.01
    assert np.abs(mapped(kind, coordinates, 3, 100 + z)).max() < 1e-3


@CLASSES
def test_it_never_adds_more_than_the_data_held(kind):
    z = np.random.default_rng(0).uniform(-1, 1, (200, 1))
    added = mapped(kind, np.c_[z, z**2], 1, np.linspace(1, 3, 50)[:, None])
    assert np.abs(added).max() <= 1


@CLASSES
def test_the_units_of_a_coordinate_do_not_matter(kind):
    z = np.random.default_rng(0).normal(size=(100, 2))
    y = np.sin(z).prod(axis=1)
    plain, scaled = (mapped(kind, np.c_[z * unit, y], 2, z * unit / 2) for unit in (1, [1e3, 1e-3]))
    np.testing.assert_allclose(scaled, plain, atol=1e-3)


@CLASSES
@pytest.mark.parametrize("seed", range(4))
def test_slow_noise_in_the_higher_modes_is_not_learned(kind, seed):
    """Its neighbours in time predict each snapshot well, but nothing predicts a later one."""
    random = np.random.default_rng(seed)
    times = np.arange(500) / 10
    z = np.column_stack([np.sin(times * speed + speed) for speed in random.uniform(0.5, 2, 3)])
    noise = scipy.signal.lfilter([1], [1, -0.9], random.normal(size=(500, 5)), axis=0)
    added = mapped(kind, np.c_[z, noise][:400], 3, z[400:])
    assert distance(added, noise[400:]) < 1.1


@BOTH
@pytest.mark.parametrize("rank", [3, 5, 8])
@pytest.mark.parametrize("value", [1e-4, "auto"])
def test_a_forecast_is_no_worse_for_it(manifold, rank, value):
    linear, curved = (
        swerom.fit(burgers(), TIMES, rank=rank, value=value, holdout=0.15, manifold=name).summary
        for name in ("linear", manifold)
    )
    assert curved["forecast_error"] < 1.1 * linear["forecast_error"]
    assert curved["value"] >= linear["value"] / 100  # it is not the weakest that wins


@BOTH
def test_with_no_mode_left_over_it_is_the_linear_model(manifold):
    data = steep_wave().isel(x=[0, 3, 5, 10])
    linear, curved = (
        swerom.fit(data, rank=4, value=1e-3, manifold=m) for m in ("linear", manifold)
    )
    np.testing.assert_allclose(curved.predict().u, linear.predict().u, atol=1e-8)


@CLASSES
def test_snapshots_that_are_all_alike_give_their_own_value(kind):
    assert np.isfinite(mapped(kind, np.ones((9, 3)), 2, np.ones((1, 2)))).all()


def test_a_model_is_judged_by_the_linear_floor_and_names_its_manifold():
    pulse = np.exp(-4 * (np.linspace(0, 12, 60) - TURNS[:, None]) ** 2)
    sizes = np.linalg.svd(pulse - pulse.mean(axis=0))[1]
    floor = np.linalg.norm(sizes[2:]) / np.linalg.norm(sizes)
    with pytest.warns(swerom.SweromWarning, match=f"poor: .* the basis alone {floor:.2g}"):
        model = swerom.fit(pulse, TURNS, rank=2, manifold="kernel", value=10)
    assert model.summary["manifold"] == "kernel" and model.summary["projection_error"] < floor / 10
