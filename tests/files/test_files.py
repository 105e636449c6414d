import os
import subprocess
import sys

import netCDF4
import numpy as np
import pytest
import xarray as xr

from swerom.exceptions import SweromError
from swerom.files import netcdf
from swerom.files.atomic import keep_only, replacing
from swerom.files.bottom import read_bottom
from swerom.paper.shallow_water.grid import axis

POINTS = axis(8, -5)
HEIGHT = xr.DataArray(np.arange(64).reshape(8, 8) / 99, {"y": POINTS, "x": POINTS}, name="height")


def test_a_failed_write_leaves_the_old_file_and_nothing_else(tmp_path):
    (path := tmp_path / "a").write_text("old")
    with pytest.raises(SweromError, match="No space left"), replacing(path) as partial:
        partial.write_text("new")
        raise OSError(28, "No space left on device")
    assert path.read_text() == "old" and list(tmp_path.iterdir()) == [path]


def test_a_truncated_file_is_named(tmp_path):
    with netcdf.create(path := tmp_path / "a.nc", "test", {}) as file:
        netcdf.put(file, "a", "k", np.arange(999), "numbers")
    whole = path.read_bytes()
    for length in (0, 30, len(whole) - 1):
        path.write_bytes(whole[:length])
        with pytest.raises(SweromError, match=f"rm {path}"):
            netcdf.read(path)


def test_a_newer_format_is_refused(tmp_path):
    with netCDF4.Dataset(tmp_path / "a.nc", "w") as file:
        file.format_version = netcdf.FORMAT_VERSION + 1
    with pytest.raises(SweromError, match="Upgrade swerom"):
        netcdf.read(tmp_path / "a.nc")


@pytest.mark.parametrize("saved", [HEIGHT, HEIGHT.T, HEIGHT[::-1], HEIGHT.drop_vars(["x", "y"])])
def test_a_bottom_is_read_as_y_by_x(tmp_path, saved):
    saved.to_netcdf(tmp_path / "b.nc")
    assert (read_bottom(tmp_path / "b.nc", None, POINTS) == HEIGHT.values).all()


@pytest.mark.parametrize(
    ("saved", "message"),
    [
        (HEIGHT[:7], r"shape \(7, 8\), but the grid needs \(8, 8\)"),
        (HEIGHT.where(HEIGHT > 0), "missing values"),
        (HEIGHT.assign_coords(x=POINTS + 5), "its x runs from 0"),
        (HEIGHT.rename("depth"), "one of its fields: depth"),
    ],
)
def test_a_wrong_bottom_is_refused(tmp_path, saved, message):
    saved.to_netcdf(tmp_path / "b.nc")
    with pytest.raises(SweromError, match=f"b.nc: .*{message}"):
        read_bottom(tmp_path / "b.nc", "height", POINTS)


WRITE_A_MODEL = """
import sys
import numpy as np
from swerom.files.netcdf import create
from swerom.files.netcdf import put_variables
from swerom.forms.operators import operator_variables

with create(sys.argv[1], "operators", {}, flat=True) as file:
    operators = {"linear": np.ones((1, 21, 21)), "quadratic": np.ones((1, 21, 231))}
    put_variables(file, operator_variables(operators))
"""


def test_no_stray_memory_reaches_a_cached_model(tmp_path):
    for stray in "12":  # glibc fills fresh memory with a byte that follows from this
        settings = os.environ | {"MALLOC_PERTURB_": stray}
        command = [sys.executable, "-c", WRITE_A_MODEL, tmp_path / stray]
        subprocess.run(command, env=settings, check=True)
    assert (tmp_path / "1").read_bytes() == (tmp_path / "2").read_bytes()


def test_clearing_a_folder_spares_a_file_that_is_being_written(tmp_path):
    (tmp_path / "old_r1.png").touch()
    with replacing(tmp_path / "new_r2.png") as partial:
        partial.touch()
        keep_only(["new_r2.png"], tmp_path, "*_r*.*")
    assert [path.name for path in tmp_path.iterdir()] == ["new_r2.png"]
