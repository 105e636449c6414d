"""What must hold wherever features meet. Each seed draws a form and the features to go with it."""

from functools import cache
from typing import NamedTuple

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import swerom

pytestmark = pytest.mark.filterwarnings("ignore::swerom.SweromWarning")

FORMS = ["quadratic", "continuous", "discrete", "linear", "interpolated", "local", "trend"]
X = np.arange(16) * np.pi / 8
TRAINED, KNOWN = 40, 52  # steps of the runs, and of their inputs
CLOCKS = [
    np.arange(KNOWN) / 4,
    pd.date_range("2021-02-20", periods=KNOWN),
    pd.date_range("2001-01-01", periods=KNOWN, freq="MS"),
]
POINTS = pd.DataFrame(
    {"wind": [1.0, 1.3, 0.8, 1.1, 0.9, 1.2], "nu": [0.02, 0.03, 0.04, 0.05, 0.06, 0.07]}
)
# The second and the last were trained on.
SAMPLES = pd.DataFrame({"wind": [1.05, 1.0, 0.95, 0.8], "nu": [0.045, 0.02, 0.035, 0.04]})


class Case(NamedTuple):
    form: str
    runs: list
    parameters: pd.DataFrame | None
    inputs: list | None  # for each run, a table or a fixed field
    weights: xr.DataArray | None
    samples: pd.DataFrame | None

    def fit(self):
        options = {"form": self.form, "inputs": self.inputs, "weights": self.weights}
        if self.form != "local":
            options["rank"] = 8
        if self.form in FORMS[1:4]:
            options["value"] = 1e-3
        return swerom.fit(self.runs, parameters=self.parameters, **options)

    def query(self, sample=0):
        """It goes past the end of training, if the form can."""
        query = {}
        if self.samples is not None:
            query["parameter"] = self.samples.iloc[sample].to_dict()
        if self.inputs:
            query["inputs"] = self.inputs[0]
        if self.form != "interpolated":
            query["until"] = self.later()
        return query

    def later(self):
        times = self.runs[0].time.values
        return times[-1] + (times[-1] - times[-8])


def waves(wind, nu, gates, clock):
    """Two fields that drift and spread, and are driven through two gates."""
    k = np.arange(1, 3)
    rates = np.stack([-nu * k**2 - 0.2j * wind * k, -nu * k**2 / 2 + 0.1j * wind * k])
    modes = np.empty((TRAINED, 2, 2), complex)
    modes[0] = [[1, 0.3j], [0.5j, 0.2]]
    for n in range(1, TRAINED):
        pushes = np.outer(gates[n - 1 : n + 1].mean(axis=0), [0.05, 0])
        modes[n] = np.exp(rates) * modes[n - 1] + pushes
    fields = (modes @ np.exp(1j * np.outer(k, X))).real
    variables = {name: (("time", "x"), fields[:, n]) for n, name in enumerate("uv")}
    return xr.Dataset(variables, {"time": clock[:TRAINED], "x": X})


def heated(nu, source, clock):
    """Of u_t = nu u_xx − 0.1 u_x + source, whose time counts steps of the clock."""
    k = np.arange(1, 6)
    rates = -nu * k**2 / 4 - 0.1j * k
    growth = np.exp(np.outer(np.arange(TRAINED), rates))
    modes = growth * np.exp(1j * k) / k + (growth - 1) / rates * np.fft.rfft(source)[k] / 8
    field = (modes @ np.exp(1j * np.outer(k, X))).real
    return xr.Dataset({"u": (("time", "x"), field)}, {"time": clock[:TRAINED], "x": X})


@cache
def drawn(seed):
    random = np.random.default_rng(seed)
    form = FORMS[seed % len(FORMS)]
    # The first round of the forms has all that each can take at once, and the later ones draw.
    parametric, driven = (random.random(2) < 0.5) | (seed < len(FORMS))
    parametric = parametric or form == "interpolated"
    driven = driven and form not in ("interpolated", "trend")
    points = POINTS if parametric else POINTS[:1]
    samples = SAMPLES
    if form == "local":
        clock = CLOCKS[random.integers(2)]
        source = xr.DataArray(0.03 * driven * (np.sin(X) + np.cos(3 * X)), {"x": X}, name="s")
        points, samples = points[["nu"]][:3], samples[["nu"]][1:]
        runs = [heated(nu, source.values, clock) for nu in points.nu]
        inputs = [source] * len(runs)
    else:
        clock = CLOCKS[random.integers(3)]
        speeds, phases = random.uniform([[[[0.2]]], [[[0]]]], [[[[0.5]]], [[[6]]]], (2, 6, 1, 2))
        gates = driven * np.sin(speeds * np.arange(KNOWN)[:, None] + phases)[: len(points)]
        inputs = [pd.DataFrame(own, pd.Index(clock, name="time"), ["q1", "q2"]) for own in gates]
        runs = [waves(*point, own, clock) for point, own in zip(points.values, gates, strict=True)]
        runs = [run + random.normal(0, 1e-3, (TRAINED, len(X))) for run in runs]
        if random.random() < 0.5:
            runs = [run.where(~run.x.isin(X[[3, 4]])) for run in runs]
    weights = xr.DataArray(random.uniform(1, 5, 16), {"x": X}) if random.random() < 0.5 else None
    if not parametric:
        points = samples = None
    return Case(form, runs, points, inputs if driven else None, weights, samples)


@cache
def fitted(seed):
    return drawn(seed).fit()


def reversed_input(given, step=-1):
    """A table by its columns, and a field along its axis."""
    return given.iloc[:, ::step] if isinstance(given, pd.DataFrame) else given[::step]


def assert_close(ours, expected, tolerance):
    """Each variable, its error bars included, at the same labels."""
    assert set(ours.data_vars) >= set(expected.data_vars)
    for name, values in expected.data_vars.items():
        found = ours[name].reindex_like(values).transpose(*values.dims)
        assert values.notnull().any()
        np.testing.assert_allclose(found, values, rtol=0, atol=tolerance, err_msg=name)


EVERYDAY = 12
SEEDS = [pytest.param(k, marks=[] if k < EVERYDAY else pytest.mark.slow) for k in range(42)]


@pytest.fixture(params=SEEDS)
def seed(request):
    return request.param


def test_the_seeds_cross_each_feature_with_several_forms():
    features = {
        "parameters": lambda case: case.parameters is not None,
        "inputs": lambda case: case.inputs,
        "both": lambda case: case.inputs and case.parameters is not None,
        "weights": lambda case: case.weights is not None,
        "masks": lambda case: case.runs[0].u.isnull().any(),
        "dates": lambda case: case.runs[0].time.dtype.kind == "M",
    }
    for name, has in features.items():
        assert len({drawn(seed).form for seed in range(EVERYDAY) if has(drawn(seed))}) >= 3, name


@pytest.mark.parametrize("seed", [s for s in SEEDS if drawn(s.values[0]).samples is not None])
def test_a_batch_equals_its_singles_in_any_order(seed, monkeypatch):
    case, model = drawn(seed), fitted(seed)
    monkeypatch.setenv("OMP_NUM_THREADS", "2")
    query = case.query()
    batch = model.predict(**query | {"parameter": case.samples})
    backwards = model.predict(**query | {"parameter": case.samples[::-1]})
    for k in range(len(case.samples)):
        single = model.predict(**case.query(k))
        assert (batch.time == single.time).all()
        assert_close(batch.isel(sample=k), single, 0)
        assert_close(backwards.isel(sample=-1 - k), single, 0)


def test_probes_and_times_are_slices_of_the_whole(seed):
    case, model = drawn(seed), fitted(seed)
    query = case.query()
    whole = model.predict(**query)
    probes = model.predict(**query, at={"x": X[[9, 2]]}).swap_dims(probe="x")
    assert_close(probes, whole.isel(x=[9, 2]), 1e-13)
    query.pop("until", None)
    some = whole.isel(time=[3, 11, 30, -2])
    assert_close(model.predict(**query, times=some.time.values), some, 1e-9)


def test_saving_and_loading_changes_nothing(seed, tmp_path):
    case, model = drawn(seed), fitted(seed)
    model.save(tmp_path / "model.nc")
    loaded = swerom.load(tmp_path / "model.nc")
    assert_close(loaded.predict(**case.query()), model.predict(**case.query()), 1e-9)
    assert loaded.summary.keys() == model.summary.keys()


def test_the_order_of_columns_points_runs_and_axes_changes_nothing(seed):
    case, random = drawn(seed), np.random.default_rng(seed)

    def mixed(data, first=False):
        # The first run gives the model its grid, which local equations need in order.
        order = slice(None, None, -1) if first else random.permutation(16)
        return data.isel(x=order).transpose(*reversed([*data.dims]))

    order = random.permutation(len(case.runs))
    runs = [
        mixed(case.runs[k], k == order[0])[list(random.permutation([*case.runs[k]]))] for k in order
    ]
    other = case._replace(runs=runs)
    if case.parameters is not None:
        other = other._replace(parameters=case.parameters.iloc[order, ::-1])
    if case.inputs:
        other = other._replace(inputs=[reversed_input(case.inputs[k], (-1) ** k) for k in order])
    if case.weights is not None:
        other = other._replace(weights=mixed(case.weights))
    expected = fitted(seed).predict(**case.query())
    # Round-off moves where the search for a length scale stops, but not by as much as the noise.
    assert_close(other.fit().predict(**case.query()), expected, 1e-4)


def test_nor_does_their_order_in_a_query(seed):
    case, model = drawn(seed), fitted(seed)
    query = case.query()
    mixed = dict(query)
    if case.form != "interpolated":
        query["start"] = case.runs[-1]
        mixed["start"] = (
            case.runs[-1][[*case.runs[-1]][::-1]].roll(x=5, roll_coords=True).transpose()
        )
    if case.inputs:
        mixed["inputs"] = reversed_input(query["inputs"])
    if case.samples is not None:
        mixed["parameter"] = dict(reversed(query["parameter"].items()))
    assert_close(model.predict(**mixed), model.predict(**query), 0)


def test_nor_do_the_columns_of_a_design_decide_which_runs_are_left_out():
    design = pd.DataFrame(np.random.default_rng(0).uniform(0.1, 0.5, (12, 2)), columns=["b", "a"])
    runs = [np.exp(-np.outer(CLOCKS[0][:10], [a, a + b])) for b, a in design.values]
    one, other = (
        swerom.fit(runs, CLOCKS[0][:10], parameters=table, form="linear", value=1e-6).summary
        for table in (design, design[["a", "b"]])
    )
    assert one["unseen_error"] == pytest.approx(other["unseen_error"], rel=1e-6)
