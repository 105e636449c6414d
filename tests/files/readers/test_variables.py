"""A file per variable is one run."""

import numpy as np
import pytest

import swerom
from swerom import SweromError, SweromWarning
from swerom.files.readers.runs import open_runs
from swerom.files.readers.start import read_history
from tests.files.readers.saving import dataset, read

T, X = np.arange(12.0), np.linspace(0, 1, 5)
U, V = np.random.default_rng(0).normal(size=(2, 12, 5))
RUN = dataset(T, X, U).assign(v=(("time", "x"), V))


@pytest.mark.parametrize("names", [("u", "v"), ("layer1", "layer2")])
def test_a_folder_of_variables_each_cut_in_time_as_it_likes(tmp_path, names):
    run = RUN.rename(dict(zip("uv", names, strict=True)))
    for name, cut in zip(names, (4, 7), strict=True):
        run[name][:cut].to_netcdf(tmp_path / f"{name}_b.nc")
        run[name][cut:].to_netcdf(tmp_path / f"{name}_a.nc")
    times, states, layout = read(tmp_path)
    assert (times == T).all() and (states == np.c_[U, V]).all()
    assert tuple(field.name for field in layout.fields) == names
    backwards = read(run, variables=names[::-1])[2]
    assert (read_history(tmp_path, "start", backwards, 2)[0] == np.c_[V, U][:2]).all()
    assert (read(tmp_path, variables=names, every=2)[1] == np.c_[U, V][::2]).all()
    with pytest.raises(SweromError, match="none of its files has a variable 'w'"):
        read(tmp_path, variables=[*names, "w"])


def test_listed_variables_are_not_taken_for_trajectories(tmp_path):
    paths = [tmp_path / f"{name}.nc" for name in RUN]
    RUN.u.to_netcdf(paths[0]), RUN.v.to_netcdf(paths[1])
    for listed in (paths, [RUN.u, RUN.v]):
        assert (read(listed)[1] == np.c_[U, V]).all()
    assert (read(tmp_path, variables="v")[1] == V).all()
    waves = dataset(T, X, np.sin(X - T[:, None])).u
    future = swerom.forecast([waves, (2 * waves).rename("v")], form="linear", until=13)
    assert future.v.values == pytest.approx(2 * future.u.values)
    with open_runs(paths, design={"nu": [1, 2]}) as (runs, _):
        assert len(runs) == 2


def test_arrays_without_names_go_by_those_of_their_files(tmp_path):
    for k in range(12):
        np.save(tmp_path / f"u_{k}.npy", U[k]), np.save(tmp_path / f"v_{k}.npy", V[k])
    _, states, layout = read(tmp_path, dt=1)
    assert (states == np.c_[U, V]).all() and [field.name for field in layout.fields] == ["u", "v"]


def test_whole_arrays_without_names_or_times_could_also_follow_one_another(tmp_path):
    np.save(tmp_path / "early.npy", U), np.save(tmp_path / "late.npy", V)
    with pytest.warns(SweromWarning, match="are taken for two variables"):
        assert (read(tmp_path, dt=1, time_axis="first")[1] == np.c_[U, V]).all()


@pytest.mark.parametrize("short", "uv")
def test_a_time_that_one_variable_lacks_is_dropped(tmp_path, short):
    for name in RUN:
        RUN[name][int(name == short) :].to_netcdf(tmp_path / f"{name}.nc")
    with pytest.warns(SweromWarning, match="dropped 1 "):
        assert (read(tmp_path)[1] == np.c_[U, V][1:]).all()


@pytest.mark.parametrize(
    ("moved", "cause"),
    [({"time": T + 0.5}, "needs the same times in each"), ({"x": X + 1}, "its x differs")],
)
def test_variables_at_other_times_or_places_are_refused(tmp_path, moved, cause):
    RUN.u.to_netcdf(tmp_path / "u.nc"), RUN.v.assign_coords(moved).to_netcdf(tmp_path / "v.nc")
    with pytest.raises(SweromError, match=rf"v\.nc: does not go with .*u\.nc: .*{cause}"):
        read(tmp_path)
