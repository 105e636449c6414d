"""The further columns of errors.csv, against errors that are measured on the grid."""

import numpy as np
import pytest
import xarray as xr
import yaml

import swerom
from swerom.files.latex import error_table
from swerom.files.tables import where
from tests.project import SMALL, SWEEP
from tests.samples import NUS, distance, wave
from tests.workflow.solvers import Study

FIELDS = ["u_tilde", "v_tilde", "h"]


@pytest.mark.parametrize(
    ("keys", "model"),
    [
        ({"manifold": "kernel"}, "tikhonov_0.01_r6"),
        pytest.param({"discrete": True}, "discrete_r6", marks=pytest.mark.slow),
        pytest.param({"local": True}, "local", marks=pytest.mark.slow),
    ],
)
def test_each_variable_and_the_variation_have_the_errors_of_the_fields(project, keys, model):
    latitudes = SMALL["latitudes"] | {"test": 0.9}
    project.configure(latitudes=latitudes, time={"train": 4, "end": 5}, ranks=6, **keys)
    project.run("models", "snapshots", *SWEEP)
    row = project.table()[-1]
    saved = swerom.load(project.results / f"models/small/{model}.nc")
    files = sorted(project.results.glob("experiments/small/snapshots/*.nc"))
    truth = [project.open(path)[FIELDS].to_dataarray().values for path in files]
    ours = [
        saved.predict(parameter=latitude, until=until)[FIELDS].to_dataarray().values
        for latitude, until in (("pi/6", 5), ("pi/4", 5), (0.9, 4), ("pi/3", 5))
    ]
    mean = np.mean([truth[k][:, :41] for k in (0, 1, 3)], axis=(0, 2))[:, None]
    parts = {"train": ([0, 1, 3], slice(41)), "test": ([2], slice(41))}
    if "discrete" in keys:  # a sweep gives it the first snapshots of a test run too
        del parts["test"]
    for kind, (runs, times) in (parts | {"forecast": ([0, 1, 3], slice(41, None))}).items():
        a, b = (np.hstack([each[k][:, times] for k in runs]) for each in (ours, truth))
        stated = [row[f"{kind}_error_{name}"] for name in (*FIELDS, "of_variation")]
        assert stated == pytest.approx([*map(distance, a, b), distance(a - mean, b - mean)], 1e-3)
    if "discrete" in keys:
        assert f"delays={saved.summary['delays']} " in row["choice"]
    assert ("scheme=" in str(row["choice"])) == ("local" in keys)


@pytest.mark.slow
def test_a_users_variables_are_weighted_and_get_their_figures(tmp_path):
    study = Study(tmp_path)
    weights = 1.5 + np.sin(x := np.arange(160) * np.pi / 80)
    noise = np.random.default_rng(0).normal(0, 0.1, (5, 41, 160))  # more than 100 modes can hold
    waves = [wave(nu).interp(x=x, kwargs={"fill_value": 2}) + noise[k] for k, nu in enumerate(NUS)]
    runs = [xr.Dataset({"u": u, "b $": 1e3 * u**2}) for u in waves]
    for k, run in enumerate(runs):
        run.assign_coords(w=("x", weights)).to_netcdf(tmp_path / f"{k}.nc")
    files = {"files": [f"{k}.nc" for k in range(5)], "parameters": NUS, "variables": ["u", "b $"]}
    experiment = {"snapshots": files, "weights": "w", "ranks": 4, "interpolated": True}
    study.write(
        {"study.yaml": yaml.safe_dump({"experiment": "e", "experiments": {"e": experiment}})}
    )
    study.run("sweep", "models", "diagnostics")
    (row,) = where(study.table("e"), method="interpolated")
    ours = swerom.load(study.results / "models/e/interpolated_r4.nc").predict(parameter=NUS)
    truth = np.array([run["b $"] for run in runs])
    error = distance(ours["b $"].values * weights**0.5, truth * weights**0.5)
    assert row["train_error_b $"] == pytest.approx(error, rel=1e-6)

    drawn = {str(path.relative_to(study.results)) for path in study.results.rglob("*.png")}
    assert drawn == {
        *(f"sweeps/e/error_vs_{axis}.png" for axis in ("rank", "parameters")),
        *(f"diagnostics/e/{name}.png" for name in ("singular_values", "error_vs_time")),
        *(f"diagnostics/e/fields/{name}_trained.png" for name in ("u", "b")),
    }


def test_the_latex_table_has_each_row_and_a_users_words_stay_words():
    floor = {"a_b": "[x]", "method": "projection", "value": np.nan, "chosen_by": "", "rank": 4}
    floor |= {"train_error": 0.01234, "test_error": 2.0, "forecast_error": np.nan, "status": "ok"}
    mine = floor | {"method": "mine", "value": 2.5e-6, "test_error": np.nan, "status": "diverged"}
    table = error_table([floor, mine], ["a_b"], {"mine": r"λΩ≤ 50% & \input{x}"})
    assert table.splitlines() == [
        r"\begin{tabular}{llrrrr}",
        r"  a\_b & method & $\lambda$ or tol & rank & training error & test error \\ \hline",
        r"  {[}x] & projection &  & 4 & $1.23 \cdot 10^{-2}$ & $2.00 \cdot 10^{0}$ \\",
        r"  {[}x] & $\lambda$$\Omega$$\leq$ 50\% \&"
        r" \textbackslash{}input\{x\} & $2.5 \cdot 10^{-6}$ & 4"
        r" & $1.23 \cdot 10^{-2}$ & diverged \\",
        r"\end{tabular}",
    ]
