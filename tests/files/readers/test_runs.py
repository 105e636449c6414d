"""A run in many files, or in any container, reads back as itself."""

import resource
import subprocess
import sys
from functools import partial

import h5py
import numpy as np
import pytest
import scipy.io
import xarray as xr

from swerom import SweromError, SweromWarning
from swerom.bundle import ROOT
from swerom.files.readers import source
from swerom.files.readers.listing import files_of
from swerom.files.readers.runs import are_steps, open_runs
from swerom.files.readers.source import Options
from swerom.files.readers.start import read_history
from swerom.files.readers.summary import describe
from tests.files.readers.saving import WAYS, dataset, mesh, read, table

T, X = np.arange(12.0), np.linspace(0, 1, 5)
U = np.random.default_rng(0).normal(size=(12, 5))
RUN = dataset(T, X, U)


@pytest.mark.parametrize("seed", range(len(WAYS) + 10))
def test_a_random_run_saved_in_any_way_reads_back_as_itself(tmp_path, monkeypatch, seed):
    random, ways = np.random.default_rng(seed), list(WAYS.values())
    monkeypatch.setattr(source, "BLOCK_VALUES", int(random.integers(10, 200)))
    times = np.cumsum(random.integers(1, 9, random.integers(8, 12))) / 4 - random.integers(9)
    x = np.sort(random.normal(size=random.choice([5, 7, 13])))
    u = random.normal(size=(len(times), len(x))) * 10.0 ** random.integers(-9, 9)
    save = ways[seed if seed < len(ways) else random.integers(len(ways))]
    item, options = save(tmp_path, times, x, u)

    ours, states, layout = read(item, **options)
    assert np.array_equal(ours, times) and np.array_equal(states, u), save.__name__
    assert layout.fields[0].dims == ("x",)
    assert np.array_equal({c.name: c.values for c in layout.coordinates}["x"], x)
    first, when = read_history(item, "start", layout, 3)
    assert np.array_equal(first, u[:3])
    assert when is None if "times" in options else np.array_equal(when, times[:3])


@pytest.mark.parametrize("shift", [0, 0.5])
@pytest.mark.parametrize("appended", [False, True])
def test_after_a_restart_the_later_writing_wins(tmp_path, appended, shift):
    first, second = RUN.isel(time=slice(9)), dataset(T[6:] - shift, X, -U[6:])
    if appended:
        xr.concat([first, second], "time").to_netcdf(tmp_path / "run.nc")
    else:
        first.to_netcdf(tmp_path / "b.nc"), second.to_netcdf(tmp_path / "a.nc")
    with pytest.warns(SweromWarning, match="dropped 3 earlier snapshots") as warned:
        times, states, _ = read(tmp_path)
    assert len(warned) == 1 and (times == np.r_[T[:6], T[6:] - shift]).all()
    assert (states == np.r_[U[:6], -U[6:]]).all()


def test_an_unwritten_record_of_a_restart_does_not_replace_a_written_one(tmp_path):
    RUN.to_netcdf(tmp_path / "a.nc")
    RUN.where(RUN.time < 8).isel(time=[7, 8]).to_netcdf(tmp_path / "b.nc")
    with pytest.warns(SweromWarning, match="dropped 1"):
        assert (read(tmp_path)[1] == U).all()


@pytest.mark.parametrize(
    ("order", "cause"),
    [([0, 1, 3, 2, *range(4, 12)], "not in increasing order"), (np.arange(12) // 2, "repeated")],
)
def test_disorder_is_no_restart(order, cause):
    with pytest.raises(SweromError, match=f"its times are {cause}: snapshot"):
        read(U, times=T[order])


def test_listed_runs_stay_apart_and_a_folder_of_them_is_refused(tmp_path):
    paths = [tmp_path / f"{k}.nc" for k in range(8)]
    for path in paths:
        RUN.to_netcdf(path)
    with open_runs(paths) as (runs, _):
        assert len(runs) == 8
    with open_runs([paths[:1], paths[1:2]]) as (runs, _):
        assert len(runs) == 2
    with pytest.raises(SweromError, match=r"0.nc and .*1.nc hold the same times.*list them"):
        read(tmp_path)


@pytest.mark.parametrize(
    ("save", "steps"),
    [
        (lambda p: scipy.io.savemat(p, {"u": U, "x": X, "t": 11.0}, appendmat=False), False),
        (lambda p: table(p, ["a", "b"], U[:, :2].tolist()), False),
        (lambda p: table(p, ["x", "v"], np.random.default_rng().random((9, 2)).tolist()), False),
        (lambda p: table(p, ["x", "u"], np.c_[X, U[0]].tolist()), True),
        (lambda p: RUN.isel(time=0, drop=True).to_netcdf(p), True),
        (lambda p: RUN.drop_vars("time").to_netcdf(p), False),
    ],
)
def test_listed_files_without_times_are_steps_only_if_their_axes_are_in_space(
    tmp_path, save, steps
):
    paths = [tmp_path / str(k) for k in range(8)]
    save(paths[0]), save(paths[1])
    assert are_steps(paths, Options(dt=1)) == steps


def test_a_grid_file_is_passed_over_but_a_damaged_or_foreign_step_is_not(tmp_path):
    WAYS["netcdf_steps"](tmp_path, T, X, U)
    before = files_of(tmp_path)
    xr.Dataset({"mask": ("x", X), "depth": ("x", X)}).to_netcdf(tmp_path / "mesh_mask.nc")
    assert set(files_of(tmp_path)) - set(before) == {tmp_path / "mesh_mask.nc"}
    with pytest.warns(SweromWarning, match="passed over 1 of its 13 files.*mesh_mask.nc: no times"):
        assert (read(tmp_path)[1] == U).all()
    (tmp_path / "mesh_mask.nc").unlink()
    RUN.isel(time=[3], x=slice(4)).to_netcdf(tmp_path / "out_3.nc")
    with pytest.raises(
        SweromError, match=r"out_3.nc: does not go with .*out_0.nc: it has u \(4,\)"
    ):
        read(tmp_path)
    RUN.isel(time=[3]).rename(u="v").to_netcdf(tmp_path / "out_3.nc")
    with pytest.raises(SweromError, match="it holds v, not u"):
        read(tmp_path)
    (tmp_path / "out_3.nc").write_bytes(b"")
    with pytest.raises(SweromError, match=r"out_3\.nc: is empty"):
        read(tmp_path)


def test_steps_that_count_from_their_own_dates(tmp_path):
    for k in range(12):
        clock = {"units": f"hours since 2001-02-{k + 19} 00:00", "calendar": "360_day"}
        step = RUN.isel(time=[k]).assign_coords(time=("time", [6], clock))
        step.to_netcdf(tmp_path / f"{k}.nc")
    assert (read(tmp_path)[0] == 6 + 24 * T).all()


def test_vectors_cells_and_pieces_of_a_mesh(tmp_path):
    pieces = '<Piece Source="{0}_0.vtu"/><Piece Source="{0}_1.vtu"/>'
    for k in range(12):
        for piece in range(2):
            data = {"point_data": {"U": np.outer(U[k], [1, 2, piece])}}
            data["cell_data"] = {"p": [U[k, :4] + piece]}
            mesh(X + piece, **data).write(tmp_path / f"{k}_{piece}.vtu")
        (tmp_path / f"{k}.pvtu").write_text(f"<VTKFile>{pieces.format(k)}</VTKFile>")
    with pytest.raises(SweromError, match=r"could be U \(10×3\), p \(8\)"):
        read(tmp_path, dt=1)
    _, states, layout = read(tmp_path, dt=1, variables=["p", "U"])
    assert [field.dims for field in layout.fields] == [("cell_x",), ("point", "component")]
    assert (states[:, :8] == np.c_[U[:, :4], U[:, :4] + 1]).all()
    assert (states[:, 9:23:3] == 2 * U).all()


def test_a_long_table_in_any_order_finds_its_grid(tmp_path):
    u = np.random.default_rng(1).normal(size=(12, 3, 5))
    rows = [[T[i], j, X[k], u[i, j, k], 2 * u[i, j, k]] for i, j, k in np.ndindex(u.shape)]
    rows = np.random.default_rng(2).permutation(rows).tolist()
    _, states, layout = read(table(tmp_path / "a.csv", ["time", "lat", "lon", "u", "h (m)"], rows))
    assert (states == np.c_[u.reshape(12, -1), 2 * u.reshape(12, -1)]).all()
    assert layout.fields[1][:3] == ("h", ("lat", "lon"), (3, 5))
    assert layout.fields[1].attrs["units"] == "m"


def test_a_long_table_of_named_gauges_with_a_row_lost_and_one_repeated(tmp_path):
    rows = [[f"gauge {j}", f"{13 + i}.01.2020", i * j] for i in range(12) for j in range(5)]
    rows = [["gauge 0", "13.01.2020", 99], *rows[:27], *rows[28:]]
    with pytest.warns(SweromWarning, match="filled 1 missing value|1 of its rows came again"):
        times, states, layout = read(table(tmp_path / "a.csv", ["name", "date", "flow"], rows))
    assert (times == T).all() and states == pytest.approx(np.outer(T, range(5)))
    assert layout.coordinates[0].values[4] == "gauge 4"


def test_a_faulty_first_row_of_a_narrow_table_is_no_header(tmp_path):
    rows = [[i, j, 1] for i in range(12) for j in "ab"]
    rows[0][2] = "#DIV/0!"
    with pytest.warns(SweromWarning, match="filled 1 missing value"):
        assert (read(table(tmp_path / "a.csv", ["time", "station", "u"], rows))[0] == T).all()


def test_the_tables_of_pandas():
    for frame in (RUN.to_dataframe(), RUN.to_dataframe().reset_index(), RUN.u.to_pandas()):
        times, states, _ = read(frame)
        assert (times == T).all() and (states == U).all()


def test_complex_data_are_two_parts_even_if_the_first_step_is_real(tmp_path):
    u = U + 1j * U[::-1] * (T > 0)[:, None]
    for k in range(12):
        np.savez(tmp_path / f"{k}.npz", u=np.real_if_close(u[k]), t=T[k])
    _, states, layout = read(tmp_path)
    assert [field.name for field in layout.fields] == ["u_real", "u_imag"]
    assert (states == np.c_[u.real, u.imag]).all() and layout.quantities() == [("u", slice(0, 10))]
    for start in (u[3], xr.Dataset({"u_real": ("x", u[3].real), "u_imag": ("x", u[3].imag)})):
        assert (read_history(start, "start", layout, 1)[0] == states[3]).all()


def test_a_lone_series(tmp_path):
    y = U[:, 0]
    np.savez(tmp_path / "a.npz", t=T, y=y), np.savetxt(tmp_path / "b.txt", y)
    RUN.isel(x=0).to_netcdf(tmp_path / "c.nc")
    table(tmp_path / "d.csv", ["time", "y"], np.c_[T, y].tolist())
    for item in (y, list(y), RUN.u[:, 0], *tmp_path.iterdir()):
        timed = isinstance(item, xr.DataArray) or str(item).endswith(("npz", "nc", "csv"))
        times, states, layout = read(item, **({} if timed else {"dt": 1}))
        assert (times == T).all() and (states == y[:, None]).all()
        assert (read_history(item, "start", layout, 4)[0] == y[:4, None]).all()


def test_a_bare_matrix_has_time_on_its_short_axis_only_if_that_is_the_smoother():
    smooth = np.outer(np.sin(T / 9), np.random.default_rng(0).normal(size=40))
    assert (read(smooth, dt=1)[1] == smooth).all() and (read(smooth.T, dt=1)[1] == smooth).all()
    with pytest.raises(SweromError, match="time could be axis 0 or 1"):
        read(np.outer(U[:, 0], np.sin(np.arange(40) / 9)), dt=1)


def test_what_matlab_holds_besides_arrays_is_named_and_never_read(tmp_path):
    cells = np.empty(2, object)
    cells[:] = [U[0], U[1]]
    scipy.io.savemat(tmp_path / "a.mat", {"t": T, "S": scipy.sparse.csc_array(U), "C": cells})
    with pytest.raises(SweromError, match=r"S \(a sparse matrix.*C \(a cell array"):
        read(tmp_path / "a.mat")
    with h5py.File(tmp_path / "b.mat", "w", userblock_size=512) as file:
        file["t"], file["none"], file["label"] = T[None], np.zeros((2, 12)), np.ones((6, 12), "u4")
        file["none"].attrs["MATLAB_empty"], file["label"].attrs["MATLAB_object_decode"] = 1, 3
    with (tmp_path / "b.mat").open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file")
    with pytest.raises(SweromError, match=r"no array of.*label \(a MATLAB object.*none \(empty"):
        read(tmp_path / "b.mat")


def test_one_line_says_what_was_understood():
    days = RUN.assign_coords(time=np.datetime64("2001-02-01") + T.astype("m8[D]"))
    with open_runs(days.assign(v=1j * days.u).where(days.x > 0)) as (runs, _):
        assert describe(runs) == (
            "u, complex v on 5 (x), 3 values masked: 12 snapshots, 2001-02-01 to 2001-02-12,"
            " every 1 day"
        )


def test_more_steps_than_files_may_be_open(tmp_path):
    for k in range(300):
        np.save(tmp_path / f"{k}.npy", [k, -k])
    limit = partial(resource.setrlimit, resource.RLIMIT_NOFILE)
    before = resource.getrlimit(resource.RLIMIT_NOFILE)
    limit((128, before[1]))
    try:
        assert (read(tmp_path, dt=1)[1][:, 0] == np.arange(300)).all()
    finally:
        limit(before)


GRIB = """
import sys, eccodes, numpy as np
from swerom.data.calendars import as_dates
from tests.files.readers.saving import read
u = np.random.default_rng(0).integers(250, 300, (9, 31 * 16)).astype(float)
ways = {"steps": lambda k: (0, 6 * k + 6), "starts": lambda k: (6 * k, 6)}
ways["both"] = lambda k: (k // 3 * 18, k % 3 * 6 + 6)
for way, hours in ways.items():
    for k in range(9):
        message = eccodes.codes_grib_new_from_samples("regular_ll_sfc_grib2")
        start, step = hours(k)
        keys = {"dataDate": 20200101 + start // 24, "dataTime": start % 24 * 100, "step": step}
        eccodes.codes_set_key_vals(message, keys), eccodes.codes_set_values(message, u[k])
        for name in [way, f"folder/{9 - k}.grib2"][: 1 + (way == "steps")]:
            with open(f"{sys.argv[1]}/{name}", "ab") as file:
                eccodes.codes_write(message, file)
for name in ("folder", *ways):
    times, states, layout = read(f"{sys.argv[1]}/{name}")
    assert (states == u).all() and (np.diff(times) == 6 * 3600).all(), times
    assert str(as_dates(times, layout.time_attrs)[0]) == "2020-01-01 06:00:00"
"""


@pytest.mark.slow
def test_grib(tmp_path):
    """In a process of its own: ecCodes and the CF checker's PROJ do not share one in peace."""
    (tmp_path / "folder").mkdir()
    subprocess.run([sys.executable, "-c", GRIB, tmp_path], check=True, cwd=ROOT)
    assert not list(tmp_path.rglob("*.idx"))


def test_without_cfgrib_the_message_gives_the_command(tmp_path, monkeypatch):
    monkeypatch.setattr("swerom.files.readers.openers.labelled.find_spec", lambda name: None)
    (tmp_path / "a").write_bytes(b"GRIB\0\0\0\2")
    with pytest.raises(SweromError, match=r'pip install "\.\[grib\]"'):
        read(tmp_path / "a")
