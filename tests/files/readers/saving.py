"""Ways to save a run. Each takes (folder, times, x, u) and gives what to read, and its options."""

import json
import warnings
from datetime import datetime, timedelta

import h5py
import meshio
import netCDF4
import numpy as np
import scipy.io
import xarray as xr
import zarr

from swerom.files.readers.runs import open_runs

WAYS = {}


def way(function):
    WAYS[function.__name__] = function
    return function


def read(item, **options):
    """The times, states and layout of the one run in `item`."""
    with open_runs(item, **options) as ((run,), _):
        return run.times, run.states(slice(None)), run.layout


def dataset(t, x, u):
    return xr.Dataset({"u": (("time", "x"), u)}, {"time": t, "x": x})


def table(path, header, rows):
    lines = [",".join(map(str, row)) for row in [header, *rows] if row]
    path.write_text("\n".join(lines) + "\n")
    return path


def mesh(x, **data):
    lines = np.c_[np.arange(len(x) - 1), np.arange(1, len(x))]
    return meshio.Mesh(np.c_[x, 0 * x, 0 * x], [("line", lines)], **data)


def shuffled(t):
    """Names that say nothing of the order."""
    return enumerate(np.random.default_rng(0).permutation(len(t)))


def times_file(folder, t):
    np.savetxt(folder / "times.txt", t)
    return {"times": folder / "times.txt"}


@way
def netcdf_3(folder, t, x, u):
    dataset(t, x, u).to_netcdf(folder / "run.nc", format="NETCDF3_64BIT", engine="netcdf4")
    return folder / "run.nc", {}


@way
def netcdf_steps(folder, t, x, u):
    for name, k in shuffled(t):
        dataset(t, x, u).isel(time=[k]).to_netcdf(folder / f"out_{name}.nc")
    (folder / "README.md").write_text("1 2\n3 4\n")
    return folder, {}


@way
def listed_steps_with_a_scalar_time(folder, t, x, u):
    for name, k in shuffled(t):
        dataset(t, x, u).isel(time=k).assign_attrs(date=20240101, t=9).to_netcdf(
            folder / f"out_{name}.nc"
        )
    return sorted(folder.iterdir()), {}


@way
def nemo_steps(folder, t, x, u):
    for name, k in shuffled(t):
        centred = ("time_counter", t[[k]], {"units": "seconds since 1900-01-01"})
        coordinates = {"time_counter": [1], "time_centered": centred, "x": x}
        step = xr.Dataset({"u": (("time_counter", "x"), u[[k]])}, coordinates)
        step.to_netcdf(folder / f"grid_U [{name}].nc")
    return str(folder / "grid_U [*].nc"), {}


@way
def netcdf_groups(folder, t, x, u):
    data = dataset(t, x, u)
    groups = {"/": data.drop_vars("u"), "/ocean/fields": data.drop_vars(["time", "x"])}
    groups["/air"] = xr.Dataset({"p": (("t", "z"), np.ones((3, 2)))}, {"t": [0, 1, 2]})
    xr.DataTree.from_dict(groups).to_netcdf(folder / "run.nc", engine="netcdf4")
    return folder / "run.nc", {"variables": "ocean/fields/u"}


@way
def dedalus_sets(folder, t, x, u):
    for number, part in enumerate(np.array_split(np.arange(len(t)), 2)):
        with h5py.File(folder / f"snapshots_s{number}.h5", "w") as file:
            field = file.create_dataset("tasks/u", data=u[part])
            scales = {"wall_time": 1.0 * part**2, "sim_time": t[part], "iteration": part, "x": x}
            for name, values in scales.items():
                scale = file.create_dataset(f"scales/{name}_hash_1f", data=values)
                scale.make_scale(name)
                field.dims[int(name == "x")].attach_scale(scale)
    return folder, {}


@way
def hdf5_group_per_step(folder, t, x, u):
    with h5py.File(folder / "run.h5", "w") as file:
        file["mesh/x"] = x
        for k in range(len(t)):
            file[f"step_{k}/u"] = u[k]
            file[f"step_{k}"].attrs["time"] = t[k]
    return folder / "run.h5", {}


@way
def hdf5_steps(folder, t, x, u):
    for name, k in shuffled(t):
        with h5py.File(folder / f"{name}.h5", "w") as file:
            file["u"], file["x"], file.attrs["Time"] = u[k], x, t[k]
    return folder, {}


def _zarr(folder, t, x, u, version):
    with warnings.catch_warnings(action="ignore"):
        data = dataset(t, x, u).transpose()
        data.to_zarr(folder / "run", zarr_format=version, encoding={"u": {"chunks": (4, 5)}})
    return folder / "run", {}


@way
def zarr_2(*run):
    return _zarr(*run, 2)


@way
def zarr_3(*run):
    return _zarr(*run, 3)


@way
def plain_zarr(folder, t, x, u):
    zarr.save_group(folder / "run.zarr", t=t, x=x, u=u)
    return folder / "run.zarr", {}


@way
def pvd(folder, t, x, u):
    entries = ""
    for name, k in shuffled(t):
        mesh(x, point_data={"u": u[k]}).write(folder / f"{name}.vtu")
        entries += f'<DataSet timestep="{t[k]}" file="{name}.vtu"/>'
    (folder / "run.pvd").write_text(f"<VTKFile><Collection>{entries}</Collection></VTKFile>")
    return folder / "run.pvd", {}


@way
def legacy_vtk_series(folder, t, x, u):
    for k in range(len(t)):
        mesh(x, point_data={"u": u[k]}).write(folder / f"{k}.vtk")
    files = [{"name": f"{k}.vtk", "time": time} for k, time in enumerate(t.tolist())]
    (folder / "run.vtk.series").write_text(json.dumps({"files": files}))
    return folder, {}


@way
def paraview_tables(folder, t, x, u):
    for k in range(len(t)):
        header = ['"u"', '"Points:0"', '"Points:1"', '"vtkValidPointMask"']
        table(folder / f"slice.{k}.csv", header, np.c_[u[k], x, 0 * x, 1 + 0 * x].tolist())
    return folder, times_file(folder, t)


@way
def tables_with_their_time(folder, t, x, u):
    for name, k in shuffled(t):
        table(folder / f"{name}.csv", ["x", "T", "Time"], np.c_[x, u[k], t[k] + 0 * x].tolist())
    return folder, {}


@way
def matlab_steps(folder, t, x, u):
    for name, k in shuffled(t):
        scipy.io.savemat(folder / f"{name}.mat", {"u": u[k], "x": x, "t": t[k], "nu": 0.1})
    return sorted(folder.iterdir()), {}


@way
def numpy_steps(folder, t, x, u):
    for k in range(len(t)):
        np.savez(folder / f"u_{k / 4:g}.npz", u=u[k], x=x)
    return str(folder / "*.npz"), {"times": t}


@way
def long_table(folder, t, x, u):
    rows = [[b, a, u[i, j]] for i, a in enumerate(t) for j, b in enumerate(x)]
    return table(folder / "run.csv", ["x", "time", "u"], rows), {}


@way
def long_table_by_point(folder, t, x, u):
    rows = [[b, a, "u", u[i, j]] for j, b in enumerate(x) for i, a in enumerate(t)]
    return table(folder / "run.csv", ["X [m]", "t", "variable", "value"], rows), {}


@way
def wrf(folder, t, x, u):
    dates = [datetime(2005, 8, 1) + timedelta(minutes=time) for time in t]
    stamps = np.array([f"{date:%Y-%m-%d_%H:%M:%S}" for date in dates], "S19")
    with netCDF4.Dataset(folder / "wrfout_d01", "w") as file:
        for dim, length in {"Time": None, "DateStrLen": 19, "x": len(x)}.items():
            file.createDimension(dim, length)
        file.createVariable("Times", "S1", ("Time", "DateStrLen"))[:] = stamps[:, None].view("S1")
        file.createVariable("XTIME", "f8", "Time")[:] = t
        file["XTIME"].units = "minutes since 2005-08-01 00:00:00"
        file.createVariable("x", "f8", "x")[:] = x
        file.createVariable("u", "f8", ("Time", "x"))[:] = u
    return folder / "wrfout_d01", {}


@way
def a_folder_per_step_with_a_bare_profile(folder, t, x, u):
    for k in range(len(t)):
        (folder / f"{k / 4:g}").mkdir()
        np.savetxt(folder / f"{k / 4:g}" / "line.xy", np.c_[x, u[k]])
    return folder, {"times": t}
