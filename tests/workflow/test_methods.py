"""The parts of the method that go beyond the paper, through the DAG."""

from contextlib import chdir

import netCDF4
import numpy as np
import pytest
import xarray as xr
from PIL import Image

import swerom
from swerom.bundle import ROOT
from swerom.files.tables import column, where
from swerom.workflow import records
from tests.project import SMALL, SWEEP
from tests.samples import TIMES, burgers, distance

AUTO = "cache/small/operators/*/*auto*"


@pytest.mark.slow
@pytest.mark.parametrize("path", sorted(ROOT.glob("config/examples/*.yaml")), ids=lambda p: p.stem)
def test_each_example_runs(project, path):
    project.run("sweep", "--configfile", f"config/examples/{path.name}")
    rows = project.table(path.stem)
    assert set(column(rows, "status")) == {"ok"}
    for row in rows:
        (floor,) = where(rows, method="projection", rank=row["rank"])
        assert floor["train_error"] <= row["train_error"] < 5 * floor["train_error"]


def test_auto_and_splines_read_no_test_latitude_and_nothing_past_training(project):
    latitudes, time = SMALL["latitudes"] | {"test": "50deg"}, {"train": 3, "end": 4}
    project.configure(
        latitudes=latitudes, time=time, ranks=6, tikhonov="auto", derivatives="spline"
    )
    target = ("results/sweeps/small/errors.csv", *SWEEP[1:])
    project.run(*target)
    honest, (before,) = project.files(AUTO), project.table()[1:]
    for path in project.results.glob("cache/small/snapshots/*"):
        with netCDF4.Dataset(path, "a") as file:
            spoilt = file["h"][(first := 0 if "lat0.8727" in path.name else 31) :]
            file["h"][first:] = spoilt + np.random.default_rng(0).normal(size=spoilt.shape)
        name = str(path.relative_to(project.root))
        with chdir(project.root):  # as if the solver had written that
            records.complete([name], path.stem[-12:])
    project.run(*target, "--forcerun", "svd")
    (after,) = project.table()[1:]
    assert project.files(AUTO) == honest and len(honest) == 1
    assert all(after[key] == before[key] for key in ("value", "train_error"))
    assert all(after[key] > 10 * before[key] for key in ("test_error", "forecast_error"))


@pytest.mark.slow
def test_models_over_a_bottom_are_saved_and_diagnosed(project):
    latitudes = {"train": np.linspace(0.5, 1.1, 5).tolist(), "test": 0.7}
    bottom = {"file": "config/examples/seamount.nc"}
    project.configure(
        flow="adjustment",
        grid=32,
        bottom=bottom,
        orientation="30deg",
        latitudes=latitudes,
        time={"train": 1, "end": 1.2},
        ranks=14,
        pod=True,
    )
    project.run("models", "diagnostics", "animation", *SWEEP)
    (full,) = map(project.open, project.results.glob("cache/small/snapshots/lat0.7000*"))
    (floor,) = where(project.table(), method="projection")
    for row, name in zip(project.table()[1:], ("pod", "tikhonov_0.01"), strict=True):
        ours = swerom.load(project.results / f"models/small/{name}_r14.nc").predict(parameter=0.7)
        assert (ours.bottom == full.bottom).all()
        error = distance(*(d[["u_tilde", "v_tilde", "h"]].to_dataarray() for d in (ours, full)))
        assert error == pytest.approx(row["test_error"], rel=1e-6)
        assert error < 1e-3 and floor["test_error"] <= error
    (history,) = map(project.open, project.results.glob("cache/small/history/*.nc"))
    assert np.abs(history.energy_drift[0]).max() < 1e-11 < np.abs(history.energy_drift).max() < 1e-3
    assert len(project.files("diagnostics/small/*.png")) == 3
    assert Image.open(project.results / "diagnostics/small/animation.gif").n_frames == 13


@pytest.mark.slow
def test_the_other_forms_are_swept_saved_and_diagnosed(project):
    time = {"train": 6, "end": 8}
    project.configure(grid=32, latitudes={"train": "pi/4"}, time=time, ranks=[4, 8])
    project.run("models", "diagnostics", *SWEEP, "--config", "linear=true", "local=true")
    (local,), linear = (where(project.table(), method=form) for form in ("local", "linear"))
    floor = where(project.table(), method="projection")[-1]
    assert np.isnan(local["rank"]) and column(linear, "rank") == [4, 8]
    assert 100 * local["forecast_error"] < floor["forecast_error"] <= linear[-1]["forecast_error"]
    cube = project.open("sweeps/small/errors.nc").forecast_error.sel({"method": "local"})
    assert cube.max("value").values.tolist() == [local["forecast_error"]] * 2

    (full,) = map(project.open, project.results.glob("cache/small/snapshots/*_n81-*"))
    for row, name in ((local, "local"), (linear[-1], "linear_r8")):
        ours = swerom.load(project.results / f"models/small/{name}.nc").predict(until=8)
        later = (d[["u_tilde", "v_tilde", "h"]].to_dataarray()[:, 61:] for d in (ours, full))
        assert distance(*later) == pytest.approx(row["forecast_error"], rel=1e-4)


@pytest.mark.slow
def test_only_the_local_form_is_given_a_flows_bottom(project):
    x = xr.DataArray(np.arange(32) * 10 / 32 - 5, dims="x")
    height = 0.3 * np.exp(-(x.rename(x="y") ** 2) - (x - 2) ** 2)
    height.rename("height").to_netcdf(project.root / "seamount.nc")
    given = {"bottom": {"file": "seamount.nc"}, "time": {"train": 6, "end": 8}, "ranks": [8]}
    project.configure(grid=32, latitudes={"train": "pi/4"}, **given)
    project.run("models", "diagnostics", *SWEEP, "--config", "linear=true", "local=true")
    assert where(project.table(), method="local")[0]["forecast_error"] < 1e-5
    local, linear = (
        swerom.load(project.results / f"models/small/{name}.nc") for name in ("local", "linear_r8")
    )
    assert "bottom_x" in local.equations and not linear.space.inputs
    assert local.predict(until=8)["h"].notnull().all()


def test_a_form_that_does_not_apply_says_why(project):
    project.configure(grid=4)
    output = project.sweep("local=true").output
    (row,) = where(project.table(), method="local")
    assert row["status"].startswith("passed over: ") and f"local form was {row['status']}" in output


@pytest.mark.slow
def test_snapshot_files_are_swept_and_their_content_is_what_counts(project):
    def save(name, viscosity):
        data = xr.DataArray(burgers(viscosity), {"time": TIMES}, ("time", "x"), "u")
        data.to_netcdf(project.root / name)

    for name, viscosity in (("a.nc", 0.2), ("b<b>; $(c).nc", 0.3), ("d.nc", 0.25)):
        save(name, viscosity)
    (project.root / "my.yaml").write_text("""\
experiment: small
experiments:
  small:
    snapshots:
      files: [a.nc, b<b>; $(c).nc]
      parameters: [0.2, 0.3]
      test_files: d.nc
      test_parameters: 0.25
    time: {train: 2.41}
    ranks: 8
    tikhonov: auto
""")
    target = ("results/sweeps/small/errors.csv", *SWEEP[1:])
    project.run(*target)
    (row,) = where(project.table(), method="tikhonov")
    both = [burgers(0.2), burgers(0.3)]
    direct = swerom.fit(both, TIMES, rank=8, parameters=[0.2, 0.3], holdout=0.19).summary
    assert row["value"] == direct["value"] and row["test_error"] < 0.02
    assert row["train_error"] == pytest.approx(direct["training_error"], rel=1e-6)
    assert row["forecast_error"] == pytest.approx(direct["forecast_error"], rel=1e-6)
    (project.root / "a.nc").touch()
    save("d.nc", 0.28)
    expected = {"ingest": 1, "project": 1, "break_down": 1, "run": 1, "gather": 1, "sweep_table": 1}
    assert project.run(*target).ran == expected
