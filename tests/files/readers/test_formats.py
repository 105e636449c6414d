"""However the snapshots were saved, the same are read, or a message that says why not."""

import io
import pickle
from pathlib import Path

import h5py
import netCDF4
import numpy as np
import pytest
import scipy.io
import xarray as xr

import swerom
from swerom.files.readers import source
from tests.files.readers.saving import read
from tests.samples import TIMES, X, burgers, distance

U = burgers()
DATA = xr.Dataset({"u": (("time", "x"), U, {"units": "m/s"})}, {"time": TIMES, "x": X})
HEADER = ["time", *(f"u{k}" for k in range(len(X)))]
ROWS = [list(map(repr, row)) for row in np.c_[TIMES, U].tolist()]


def netcdf(dataset, **options):
    return lambda path: dataset.to_netcdf(path, engine="netcdf4", **options)


def matlab(**arrays):
    return lambda path: scipy.io.savemat(path, arrays, appendmat=False)


def numpy(save, *arrays, **named):
    def write(path):
        with path.open("wb") as file:
            save(file, *arrays, **named)

    return write


def text(rows, separator=",", before="", newline="\n", encoding="utf-8", mark="."):
    lines = [separator.join(row).replace(".", mark) for row in rows]
    return lambda path: path.write_bytes((before + newline.join(lines) + newline).encode(encoding))


def matlab_73(path):
    with h5py.File(path, "w", userblock_size=512) as file:
        pairs = np.zeros(U.shape, [("real", float), ("imag", float)])
        pairs["real"] = U
        file["u"], file["t"], file["x"] = pairs, TIMES[None], X[:, None]
        file["note"] = np.zeros((61, 2), "u2")
        file["note"].attrs["MATLAB_class"] = np.bytes_("char")
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file")


def big_endian(path):
    with netCDF4.Dataset(path, "w") as file:
        file.createDimension("t", None), file.createDimension("x", len(X))
        file.createVariable("t", ">f8", "t", endian="big")[:] = TIMES
        file.createVariable("u", ">f8", ("t", "x"), endian="big")[:] = U


def dated(calendar):
    attrs = {"units": "days since 2001-02-28", "calendar": calendar}
    return DATA.assign_coords(time=("time", TIMES * 100, attrs))


def cut(write, keep):
    return lambda path: (write(path), path.write_bytes(path.read_bytes()[:keep]))


def changed(index, value):
    array = U.astype(type(value))
    array[index] = value
    return numpy(np.savez, u=array, t=TIMES)


DAYS = (np.datetime64("2001-02-01") + np.arange(len(TIMES))).astype(str)
SAME = {
    "netcdf4": netcdf(DATA, encoding={"u": {"zlib": True}}),
    "netcdf3": netcdf(DATA, format="NETCDF3_CLASSIC", unlimited_dims=["time"]),
    "netcdf3 64-bit": netcdf(DATA, format="NETCDF3_64BIT"),
    "time last": netcdf(DATA.transpose()),
    "float32 times": netcdf(DATA, encoding={"time": {"dtype": "f4"}}),
    "time by units": netcdf(dated("standard").rename(time="valid")),
    "360 days": netcdf(dated("360_day")),
    "bounds and a series": netcdf(
        DATA.assign(tb=(("time", "two"), np.c_[TIMES, TIMES]), mean=DATA.u.mean("x")).assign_coords(
            time=("time", TIMES, {"bounds": "tb"})
        )
    ),
    "big-endian netcdf": big_endian,
    "mat, column times": matlab(u=U.T, t=TIMES[:, None], x=X, nu=0.2, note="text"),
    "mat, row times": matlab(U=U, Time=TIMES[None]),
    "mat, complex noise": matlab(usol=U.T + 1e-7j, tt=TIMES),
    "mat, struct": matlab(run={"u": U, "t": TIMES}),
    "mat 7.3": matlab_73,
    "npz": numpy(np.savez, u=U.astype(">f8"), t=TIMES),
    "npz, fortran": numpy(np.savez_compressed, u=np.asfortranarray(U), time=TIMES),
    "csv": text([HEADER, *ROWS]),
    "csv, bare": text(ROWS),
    "csv, german": text([HEADER, *ROWS], ";", "\ufeffLauf 1, Größe u;;;\r\n", "\r\n", mark=","),
    "csv, title": text([HEADER, *ROWS], before="Burgers run, 2 of 3\n\n"),
    "csv, empty rows": text([HEADER, *ROWS[:9], [""] * 49, [], *ROWS[9:], []]),
    "csv, utf-16": text([["Time (s)", *HEADER[1:]], *ROWS], "\t", encoding="utf-16"),
    "csv, savetxt": text(ROWS, " ", "# " + " ".join(HEADER) + "\n"),
    "csv, trailing commas": text([[*row, ""] for row in [HEADER, *ROWS]], ", "),
    "csv, quoted": text([[f'"{cell}"' for cell in row] for row in [HEADER, *ROWS]], mark=","),
    "csv, time last": text([[*row[1:], row[0]] for row in [HEADER, *ROWS]]),
    "csv, index": text([["", *HEADER], *([str(k), *row] for k, row in enumerate(ROWS))]),
    "csv, positions": text([["t", *map(str, X)], *ROWS]),
    "csv, units row": text([HEADER, ["s", *["m/s"] * len(X)], *ROWS]),
    "csv, dates": text([HEADER, *([day, *row[1:]] for day, row in zip(DAYS, ROWS, strict=True))]),
    "csv, remarks": text([[*HEADER, "note"], *([*row, "fine, really"] for row in ROWS)], ";"),
    "csv, across": text(list(zip(HEADER, *ROWS, strict=True))),
    "csv, across by x": text(list(zip(["x", *map(str, X)], *ROWS, strict=True))),
}
REFUSED = {
    "repeated: snapshot 1": numpy(np.savez, u=U, t=TIMES.round()),
    "not in increasing order": numpy(np.savez, u=U, t=TIMES[::-1]),
    "gaps in u move over time": changed(np.s_[::2, :12], np.nan),
    "infinite in snapshot 6": changed((5, 7), np.inf),
    "too few snapshots: 5": numpy(np.savez, u=U[:5], t=TIMES[:5]),
    "truncated or damaged": cut(netcdf(DATA), -100),
    "truncated: it should have": cut(netcdf(DATA, format="NETCDF3_CLASSIC"), -8),
    "truncated: it should": cut(SAME["netcdf3"], -8),
    "truncated: its shape": cut(numpy(np.save, U), -8),
    "truncated or d": cut(SAME["npz"], -100),
    "truncated or da": cut(SAME["mat, row times"], -100),
    "truncated or dam": cut(matlab_73, -100),
    "line 62 has 4.* truncated": cut(SAME["csv"], -100),
    "is empty": cut(SAME["csv"], 0),
    "pickled objects": numpy(np.savez, u=U, t=TIMES, notes=np.array([{}])),
    "pickled": lambda path: path.write_bytes(pickle.dumps(U)),
    "no format": lambda path: path.write_bytes(bytes(range(1, 99)) + b"\0"),
    r"could be u \(61×48\), v \(61×48\).*`variables=": matlab(u=U, v=U, t=TIMES),
    "no times found.*`times=NAME`, `times=FILE` or `dt=": matlab(u=U, x=X),
    "time could be axis 0 or 1.*`time_axis=": matlab(u=U[:48], t=TIMES[:48]),
    "no array of snapshots with an axis of 60": matlab(u=U, t=TIMES[1:]),
    "line 3, column 2: '1.2.3' is no number": text([HEADER, ROWS[0], ["1", "1.2.3", *ROWS[1][2:]]]),
    "time 2 is 'soon'": text([HEADER, ROWS[0], ["soon", *ROWS[1][1:]], *ROWS[2:]]),
    "first column is not evenly spaced": text([row[1:] for row in ROWS]),
    "ambiguous. Write it as YYYY-MM-DD": text([HEADER, *(["01/02/2001", *r[1:]] for r in ROWS)]),
}


def predicted(snapshots, times=None, **options):
    prediction = swerom.fit(snapshots, times, rank=6, **options).predict()
    return next(iter(prediction.data_vars.values()))


@pytest.fixture(scope="module")
def clean():
    return predicted(U, TIMES).values


@pytest.fixture
def path(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(source, "BLOCK_VALUES", 500)  # so that every reader works in blocks
    return Path("data file")


@pytest.mark.parametrize("name", SAME)
def test_the_same_data_are_read(path, name):
    SAME[name](path)
    times, states, _ = read(path)
    assert (states == U).all() and distance((times - times[0]) / np.ptp(times), TIMES / 3) < 1e-14


@pytest.mark.parametrize("message", REFUSED)
def test_a_bad_file_is_named_with_the_cause(path, message):
    REFUSED[message](path)
    with pytest.raises(swerom.SweromError, match=f"^data file: .*{message}"):
        predicted(path)


def test_a_step_given_as_the_times_is_pointed_to_its_flag(path):
    matlab(u=U, dt=0.05)(path)
    with pytest.raises(swerom.SweromError, match=r"`times=dt` is one number.*give `dt=STEP`"):
        predicted(path, "dt")


def test_times_can_come_from_a_step_a_name_or_a_file(path):
    numpy(np.save, U.T)(path)
    np.save("t.npy", TIMES[:, None])
    np.savetxt("t.csv", TIMES, header="time", comments="")
    np.savetxt("u.csv", U, delimiter=",")
    np.savez("odd.npz", a=U, b=U + 1, tau=TIMES)
    for file, options in [
        (path, {"times": "t.npy"}),
        (path, {"times": "t.csv"}),
        (path, {"dt": 0.05, "time_axis": "last"}),
        ("u.csv", {"times": "t.npy"}),
        ("u.csv", {"dt": 0.05, "time_axis": "first"}),
        ("odd.npz", {"times": "tau", "variables": "A"}),
    ]:
        times, states, _ = read(file, **options)
        assert (states == U).all() and distance(times, TIMES) < 1e-14


def test_packed_integers_lose_only_their_own_rounding(clean, path):
    packing = {"dtype": "i2", "scale_factor": 1e-4, "add_offset": 0.5, "_FillValue": -32768}
    netcdf(DATA, encoding={"u": packing})(path)
    ours = predicted(path)
    assert distance(ours, clean) < 1e-4 and "scale_factor" not in ours.encoding


@pytest.mark.parametrize("fill", [np.nan, -999.0, 9.969209968386869e36])
def test_land_comes_back_masked(clean, path, fill):
    field = np.pad(U.reshape(-1, 6, 8), ((0, 0), (1, 0), (0, 0)), constant_values=fill)
    lat = (("y", "x"), np.arange(56.0).reshape(7, 8), {"units": "degrees_north"})
    dataset = xr.Dataset({"u": (("time", "y", "x"), field)}, {"time": TIMES, "lat": lat})
    netcdf(dataset, encoding={"u": {"_FillValue": fill if fill < 0 else None}})(path)
    ours = predicted(path)
    assert ours[:, 0].isnull().all() and ours.lat.variable.equals(dataset.lat.variable)
    assert ours.lat.units == "degrees_north"
    assert distance(ours[:, 1:].values.reshape(U.shape), clean) < 1e-8


@pytest.mark.parametrize("calendar", ["standard", "360_day"])
def test_predictions_keep_coordinates_units_and_dates(path, calendar):
    netcdf(dated(calendar).transpose())(path)
    given = xr.load_dataset(path)
    for snapshots in (path, given, given.u):
        model = swerom.fit(snapshots, rank=6)
        ours = model.predict()
        assert ours.u.dims == ("time", "x") and ours.u.units == "m/s"
        assert (ours.time == given.time).all() and (ours.x == given.x).all()
    assert str(model.predict(until="2002-02-01").time.values[-1]).startswith("2002-02-01")


def test_csv_columns_of_two_names_are_two_variables(path):
    header = [*HEADER[:25], *(f"p_{k}" for k in range(24))]
    text([header, *ROWS])(path)
    assert list(swerom.fit(path, rank=6).predict()) == ["u", "p"]


@pytest.mark.parametrize(
    ("other", "cause"),
    [
        (DATA.isel(x=slice(40)), r"it has u \(40,\), not u \(48,\)"),
        (DATA.assign_coords(x=X + 1), "its coordinate x has other values"),
        (DATA.where(DATA.x > 0), "other points are missing"),
        (DATA.assign(u=DATA.u.assign_attrs(units="cm/s")), "u is in cm/s, not m/s"),
    ],
)
def test_files_on_different_grids_are_refused(path, other, cause):
    netcdf(DATA)("a.nc"), netcdf(other)("b.nc")
    with pytest.raises(
        swerom.SweromError, match=f"b.nc: is on a different grid from a.nc: {cause}"
    ):
        swerom.fit(["a.nc", "b.nc"], rank=6)


def test_a_file_past_the_size_limit_is_refused_unread(path):
    header = io.BytesIO()
    shape = {"descr": "<f4", "fortran_order": False, "shape": (9, 60_000_000)}
    np.lib.format.write_array_header_1_0(header, shape)
    with path.open("wb") as file:  # sparse: it takes no room
        file.write(header.getvalue())
        file.truncate(128 + 9 * 240_000_000)
    with pytest.raises(swerom.SweromError, match="60,000,000 values are past the limit"):
        swerom.fit(path, np.arange(9))


def test_steps_named_by_their_time_as_fenicsx_does(tmp_path):
    states = np.arange(24.0)[:, None] + np.zeros(5)
    with h5py.File(tmp_path / "u.h5", "w") as file:
        for k, state in enumerate(states):
            file[f"Function/u/{k / 16:g}".replace(".", "_")] = state
    assert (read(tmp_path / "u.h5", dt=1 / 16)[1] == states).all()


def test_a_stacked_grid_keeps_its_coordinates():
    values = np.sin(np.arange(6).reshape(2, 3) - 0.3 * np.arange(20)[:, None, None])
    data = xr.DataArray(values, {"time": range(20), "y": [0, 1], "x": [3, 4, 5]})
    future = swerom.forecast(data.stack(point=["y", "x"]), until=20)
    assert future.x.values.tolist() == [3, 4, 5] * 2


def test_quality_flags_are_neither_a_candidate_nor_claimed_of_a_prediction():
    flagged = DATA.u.assign_attrs(ancillary_variables="quality", flag_values=[254])
    _, states, layout = read(DATA.assign(u=flagged, quality=DATA.u * 0))
    assert (states == U).all()
    assert "flag_values" not in layout.fields[0].attrs
