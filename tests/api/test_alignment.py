"""What has labels is paired by them, or refused."""

import numpy as np
import pandas as pd
import pytest
import scipy.io
import xarray as xr

import swerom
from tests.samples import DAYS, NUS, distance, lake, rain_of, wave
from tests.samples import RING as X
from tests.samples import STEPS as T

SHUFFLED = np.random.default_rng(0).permutation(len(X))
NAMES = np.array([f"st{k:02}" for k in range(len(X))])
ONE_MODE = {"form": "linear", "rank": 1}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def exodus(path, fields, times=T, x=X):
    data = {"time_whole": ("time_step", times), "coordx": ("num_nodes", x)}
    data["name_nod_var"] = "num_nod_var", np.array([*fields], "S33")
    for k, values in enumerate(fields.values(), 1):
        data[f"vals_nod_var{k}"] = ("time_step", "num_nodes"), values
    xr.Dataset(data).to_netcdf(path, format="NETCDF3_64BIT")
    return path


def stations(path, u, order, **labels):
    labels = {name: ("station", values[order]) for name, values in labels.items()}
    xr.Dataset({"u": (("time", "station"), u[:, order]), **labels}, {"time": T}).to_netcdf(path)
    return path


WAYS = {
    "axis": lambda k, u, order: u.isel(x=order),
    "renamed axis": lambda k, u, order: u.isel(x=order).rename(x=f"x{k}"),
    "headings": lambda k, u, order: pd.DataFrame(u.values, u.time.to_index(), NAMES).iloc[:, order],
    "names": lambda k, u, order: stations(f"{k}.nc", u.values, order, name=NAMES.astype("S8")),
    "numbers": lambda k, u, order: stations(f"{k}.nc", u.values, order, site_id=np.arange(16) + 70),
    "exodus": lambda k, u, order: exodus(f"{k}.e", {"u": u.values[:, order]}, x=X[order]),
}


@pytest.mark.parametrize("way", WAYS)
def test_runs_may_list_their_points_in_any_order(way):
    orders = [np.arange(16), SHUFFLED, np.arange(16)[::-1], SHUFFLED, SHUFFLED[::-1]]
    runs = [WAYS[way](k, wave(nu), orders[k]) for k, nu in enumerate(NUS)]
    model = swerom.fit(runs, parameters=NUS, form="interpolated")
    ours = next(iter(model.predict(parameter=0.22).data_vars.values()))
    assert distance(ours, wave(0.22).values) < 1e-4


def test_so_may_tables_whose_times_are_given_apart():
    table = pd.DataFrame(wave(0.1).values, columns=NAMES)
    model = swerom.fit([table, table.iloc[:, SHUFFLED]], dt=0.1, form="linear", rank=4)
    assert model.summary["training_error"] < 1e-10


def test_a_large_run_is_reordered_block_by_block(monkeypatch):
    for module in ("data.grids.alignment", "data.trajectory"):
        monkeypatch.setattr(f"swerom.{module}.BLOCK_VALUES", 50)
    monkeypatch.setattr("swerom.files.readers.copying.SMALL_RUN", 0)
    grid = xr.DataArray(wave(0.1).values.reshape(-1, 4, 4), {"time": T, "y": X[:4], "x": X[:4]})
    grid.to_netcdf("a.nc")
    grid.transpose("x", "time", "y")[::-1].to_netcdf("b.nc")
    assert swerom.fit(["a.nc", "b.nc"], form="linear", rank=4).summary["training_error"] < 1e-10


@pytest.mark.parametrize(
    ("other", "cause"),
    [
        ([*NAMES[:-1], "st99"], "it has st99 in place of st15"),
        ([*NAMES[:-1], "st00"], "other combinations of"),
    ],
)
def test_other_stations_are_refused(other, cause):
    runs = [wave(0.1).assign_coords(x=names) for names in (NAMES, other)]
    with pytest.raises(swerom.SweromError, match=rf"snapshots\[1\].*{cause}"):
        swerom.fit(runs)


def test_points_that_coincide_cannot_be_paired_in_another_order():
    run = wave(0.1).assign_coords(x=np.arange(16) // 2)
    with pytest.raises(swerom.SweromError, match="x cannot tell them all apart"):
        swerom.fit([run, run.isel(x=SHUFFLED)])


def test_the_files_of_one_run_may_order_their_variables_and_nodes_anew():
    heat, pressure = 5 + wave(0.3).values, wave(0.02).values
    exodus("out.e", {"pressure": pressure[:20], "heat": heat[:20]}, T[:20])
    later = {"heat": heat[20:, SHUFFLED], "pressure": pressure[20:, SHUFFLED]}
    exodus("out.e-s002", later, T[20:], X[SHUFFLED])
    ours = swerom.fit("out.e*", variables=["pressure", "heat"], form="linear").predict()
    assert distance(ours.pressure, pressure) < 1e-8 and distance(ours.heat, heat) < 1e-8
    with pytest.raises(swerom.SweromError, match="vals_nod_var1 stands for heat, not pressure"):
        swerom.fit("out.e*", variables="vals_nod_var1")
    assert "vals_nod_var1" in swerom.fit("out.e", variables="vals_nod_var1", rank=4).predict()


@pytest.fixture(scope="module")
def gates():
    table = pd.DataFrame({"q1": rain_of(0), "q2": rain_of(1)})
    level = lake(table.q1 - table.q2 / 2)
    return table, level, swerom.fit(level[:200], inputs=table, **ONE_MODE)


def test_the_columns_of_inputs_go_by_their_headings(gates):
    table, level, model = gates
    swapped = table[["q2", "q1"]]
    swapped.to_csv("dated.csv")
    swapped.to_csv("undated.csv", index=False)
    labelled = xr.DataArray(swapped.rename_axis(columns="gate"))
    for given in (swapped, "dated.csv", "undated.csv", swapped.reset_index(drop=True), labelled):
        assert distance(model.predict(inputs=given).state[:, 0], level) < 1e-10
    both = swerom.fit([level[:150], level[150:]], inputs=[table, swapped], **ONE_MODE)
    assert both.summary["training_error"] < 1e-10
    with pytest.raises(swerom.SweromError, match="it has q3 in place of q2"):
        model.predict(inputs=table.rename(columns={"q2": "q3"}))


def test_inputs_that_were_named_one_by_one_may_come_as_a_table(gates):
    table, level, _ = gates
    model = swerom.fit(level[:200], inputs=dict(table.items()), **ONE_MODE)
    assert distance(model.predict(inputs=table[["q2", "q1"]]).state[:, 0], level) < 1e-10


def test_an_input_in_another_unit_is_refused():
    level, rain = lake(rain_of()), rain_of().to_xarray().assign_attrs(units="mm")
    in_cm = (rain / 10).assign_attrs(units="cm")
    with pytest.raises(swerom.SweromError, match=r"snapshots\[1\].*rain is in cm, not mm"):
        swerom.fit([level[:150], level[150:]], inputs=[rain, in_cm])
    with pytest.raises(swerom.SweromError, match="rain is in cm, not mm"):
        swerom.fit(level, inputs=rain, **ONE_MODE).predict(inputs=in_cm)


@pytest.mark.parametrize("names", [["T1", "T2", "T3", "T4"], ["u1", "u2", "p1", "p2"]])
def test_a_start_goes_by_its_headings_and_keeps_its_time(names):
    table = pd.DataFrame(wave(0.1).values[:, :4], pd.Index(T, name="time"), names)
    model = swerom.fit(table, form="continuous", terms="constant,linear", rank=4)
    expected = model.predict(start=table[20:])
    assert expected.time[0] == T[20]
    assert distance(next(iter(expected.values()))[:5, 0], table.iloc[20:25, 0]) < 1e-5
    mixed = table[names[::-1]][20:]
    mixed[:1].to_csv("row.csv", index=False)
    for start in (mixed, mixed.iloc[0], "row.csv", mixed.reset_index(drop=True)):
        ours = model.predict(start=start)
        assert all(distance(ours[name], expected[name].values) < 1e-9 for name in expected)


@pytest.mark.filterwarnings("ignore:on unseen snapshots")
@pytest.mark.parametrize(
    "given",
    [
        lambda w: w[::-1],
        lambda w: w[SHUFFLED].rename(x="position"),
        lambda w: w[SHUFFLED].to_series(),
        lambda w: w[SHUFFLED].to_series().to_csv("w.csv") or "w.csv",
        lambda w: w[::-1].to_netcdf("w.nc") or "w.nc",
        lambda w: scipy.io.mmwrite("w.mtx", w.values[:, None]) or "w.mtx",
    ],
)
def test_weights_go_by_their_coordinates(given):
    u, weights = wave(0.1), xr.DataArray(np.exp(X), {"x": X}, name="w")
    values = np.linalg.svd((u - u.mean("time")) * np.sqrt(weights), compute_uv=False)
    summary = swerom.fit(u, weights=given(weights), form="linear", rank=3).summary
    best = np.linalg.norm(values[3:]) / np.linalg.norm(values)
    assert summary["projection_error_of_variation"] == pytest.approx(best)


def test_weights_on_other_points_are_refused():
    with pytest.raises(swerom.SweromError, match=r"weights: are not on the grid of u.*x has other"):
        swerom.fit(wave(0.1), weights=xr.DataArray(np.exp(X), {"x": X + 1}))


def test_a_source_goes_by_its_coordinates_whether_it_is_fixed_or_not():
    x, k = np.arange(32) * np.pi / 16, np.arange(17)
    source, rates = np.exp(np.sin(x) + np.cos(2 * x + 1) / 2), -0.1 * k**2 - 1j * k - 0.2
    growth = np.exp(np.outer(T / 2, rates))
    modes = growth * np.fft.rfft(np.exp(np.cos(x))) + (growth - 1) / rates * np.fft.rfft(source)
    u = xr.DataArray(np.fft.irfft(modes), {"time": T / 2, "x": x}, name="u")
    mirrored = xr.DataArray(source, {"x": x}, name="s")[::-1]
    for given in (mirrored, mirrored.to_series(), mirrored.expand_dims(time=T / 2)):
        model = swerom.fit(u, form="local", inputs={"s": given})
        assert model.equations == "u_t = −0.2 u − u_x + 0.1 u_xx + s"
        assert distance(model.predict(inputs={"s": given}).u, u.values) < 1e-5
    with pytest.raises(swerom.SweromError, match=r"not on the grid.*x has other values"):
        swerom.fit(u, form="local", inputs={"s": mirrored.assign_coords(x=x + 1)})
    with pytest.raises(swerom.SweromError, match="input s is neither on the grid"):
        swerom.fit(u, form="local", inputs={"s": given.assign_coords(x=mirrored.x + 0.1)})


def restarted(series):
    return pd.concat([series[:120], series[100:]])


@pytest.mark.filterwarnings("ignore:snapshots.*(dropped|overlap)")
@pytest.mark.parametrize(
    ("level", "rain", "options"),
    [
        pytest.param(lake(rain_of())[::-1], rain_of()[::-1], {}, id="newest first"),
        pytest.param(lake(rain_of()).where(DAYS[3] <= DAYS), rain_of(), {}, id="begins late"),
        pytest.param(restarted(lake(rain_of())), restarted(rain_of()), {}, id="restart"),
        pytest.param(restarted(lake(rain_of())), rain_of(), {}, id="restart, a value per day"),
        pytest.param(lake(rain_of()), rain_of(), {"window": "2024-03-01.."}, id="window"),
        pytest.param(lake(rain_of())[:200], rain_of(), {}, id="further values"),
    ],
)
def test_an_array_beside_the_snapshots_belongs_to_their_original_rows(level, rain, options):
    model = swerom.fit(level, inputs=rain.values, **ONE_MODE, **options)
    assert model.summary["training_error"] < 1e-10


def test_further_values_are_refused_where_their_end_is_in_doubt():
    with pytest.raises(swerom.SweromError, match="not in the order of their times"):
        swerom.fit(lake(rain_of())[199::-1], inputs=rain_of().values)


def test_an_array_may_drive_monthly_snapshots():
    rain = rain_of()[:120].set_axis(pd.date_range("2000-01-01", periods=120, freq="MS"))
    model = swerom.fit(lake(rain), inputs=rain.values, **ONE_MODE)
    assert distance(model.predict(inputs=rain.values).state[:, 0], lake(rain)) < 1e-10


def test_an_input_in_each_steps_file_is_not_taken_from_the_first():
    rain = rain_of().values[:30]
    level = lake(rain_of()).values[:30]
    for k in range(30):
        fields = {"u": ("x", level[k] * np.array([1, 2])), "rain": ("x", [rain[k], 0])}
        xr.Dataset(fields, {"time": k}).to_netcdf(f"step_{k}.nc")
    model = swerom.fit("step_*.nc", inputs="rain", **ONE_MODE)
    assert model.summary["training_error"] < 1e-10


@pytest.mark.parametrize(
    ("axis", "asked", "index"),
    [
        (("x", X * 300, {"units": "metres east"}), X[[9, 13]] * 300, [9, 13]),
        (("x", X * 180 / np.pi, {"units": "degrees_east"}), [-22.5, 45], [15, 2]),
        (("x", (30 - np.arange(16)).astype(str)), ["28", 17], [2, 13]),
        (("x", NAMES), ["st03", 5], [3, 5]),
    ],
)
def test_probes_go_by_their_labels(axis, asked, index):
    model = swerom.fit(wave(0.1).assign_coords(x=axis), form="linear", rank=4)
    assert distance(model.predict(at={"x": asked}).u, wave(0.1).values[:, index]) < 1e-9
    with pytest.raises(swerom.SweromError, match=r"`at`: .*(no x nowhere|needs a number)"):
        model.predict(at={"x": "nowhere"})


@pytest.mark.parametrize("x", [5.6e6 + 0.25 * np.arange(16), 11447650 + 2 * np.arange(16)])
def test_points_that_differ_only_in_their_eighth_digit_are_told_apart(x):
    run = wave(0.1).assign_coords(x=x)
    model = swerom.fit([run, (run * 2 - 2)[:, ::-1]], form="linear", rank=4)
    assert distance(model.predict(start=run[:10, SHUFFLED]).u, run.values) < 1e-3
    for step in range(4):
        run[10 * step :][:10, :: (-1) ** step].to_netcdf(f"part{step}.nc")
    assert swerom.fit("part*.nc", form="linear", rank=4).summary["projection_error"] < 1e-10
    with pytest.raises(swerom.SweromError, match="other values"):
        model.predict(start=run[:1].assign_coords(x=x + 1))


def test_axes_of_other_names_go_by_their_direction():
    places = {"time": T, "lat": np.arange(4.0), "lon": np.arange(4.0)}
    run = xr.DataArray(wave(0.1).values.reshape(-1, 4, 4), places, name="u")
    model = swerom.fit(run, form="linear", rank=4)
    start = run[:10].rename(lat="latitude", lon="longitude").transpose("time", "longitude", ...)
    assert distance(model.predict(start=start).u, run.values) < 1e-3


def test_an_index_under_another_name_is_no_label():
    model = swerom.fit(wave(0.1), form="linear", rank=4)
    start = wave(0.1)[:10].rename(x="node").assign_coords(node=np.arange(16))
    assert distance(model.predict(start=start).u, wave(0.1).values) < 1e-3


def test_names_are_not_paired_with_numbers():
    model = swerom.fit(wave(0.1), form="linear", rank=4)
    with pytest.raises(swerom.SweromError, match="x has other values"):
        model.predict(start=wave(0.1)[:1].assign_coords(x=NAMES))


@pytest.mark.filterwarnings("ignore:.*does not clearly beat")
def test_a_series_and_a_mass_matrix_go_by_their_labels():
    def error(weights):
        model = swerom.fit(wave(0.1), form="linear", rank=2, weights=weights)
        return model.summary["projection_error"]

    sizes = np.arange(1.0, 17) ** 3
    mass = xr.DataArray(np.diag(sizes), {"x": X, "other": X}, name="mass")
    assert error(pd.Series(sizes, X)[::-1]) == pytest.approx(error(sizes), rel=1e-9)
    assert error(mass[SHUFFLED, ::-1]) == pytest.approx(error(sizes), rel=1e-9)
    assert error(sizes[::-1]) != pytest.approx(error(sizes), rel=1e-3)


def test_a_frame_of_reduced_states_goes_by_its_modes():
    model = swerom.fit(wave(0.1), form="linear", rank=4)
    z = model.encode(wave(0.1)).to_pandas().iloc[:, ::-1]
    assert distance(model.decode(z).u, wave(0.1).values) < 1e-10


def test_times_in_minutes_are_paired_with_times_in_seconds():
    rain = rain_of().to_xarray().rename(date="time")
    level = rain.copy(data=lake(rain_of())).rename("level")
    minutes, seconds = (
        ("time", np.arange(300.0) * n, {"units": u}) for n, u in [(1, "min"), (60, "s")]
    )
    model = swerom.fit(
        level.assign_coords(time=minutes), inputs=rain.assign_coords(time=seconds), **ONE_MODE
    )
    assert model.summary["training_error"] < 1e-10


def test_a_gauge_is_not_taken_for_the_one_with_the_next_number():
    ids = 11447650 + 5 * np.arange(16)
    model = swerom.fit(wave(0.1).assign_coords(x=ids), form="linear", rank=4)
    with pytest.raises(swerom.SweromError, match="x has other values"):
        model.predict(start=wave(0.1).assign_coords(x=(ids + 1).astype(str)))


def test_encode_takes_a_reader():
    model = swerom.fit(wave(0.1), form="linear", rank=4)
    wave(0.1).values.tofile("run.bin")
    z = model.encode(
        "run.bin", reader=lambda p: wave(0.1).copy(data=np.fromfile(p).reshape(41, 16))
    )
    assert distance(model.decode(z).u, wave(0.1).values) < 1e-10


def test_the_weights_of_a_complex_variable_hold_for_both_its_parts():
    run = wave(0.1) + 1j * wave(0.2)
    sizes = np.arange(1.0, 17) ** 3
    by_name, for_all = (
        swerom.fit(run, form="linear", rank=4, weights=w) for w in ({"u": sizes}, sizes)
    )
    assert by_name.basis.equals(for_all.basis)
