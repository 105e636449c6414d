"""A file that is cut short or damaged gets a clear error, and never a traceback."""

import warnings
from contextlib import suppress

import numpy as np
import pytest

from swerom import SweromError
from swerom.files.readers.listing import files_of
from tests.files.readers.saving import WAYS, read

T, X = np.arange(8.0), np.linspace(0, 1, 30)
U = np.random.default_rng(0).normal(size=(8, 30))
BINARY = "netcdf_3 wrf dedalus_sets zarr_2 zarr_3 pvd legacy_vtk_series matlab_steps numpy_steps"


def largest(folder):
    files = [path for path in files_of(folder) if path.suffix not in (".txt", ".series", ".pvd")]
    return max(files, key=lambda path: path.stat().st_size)


@pytest.mark.parametrize("way", BINARY.split())
def test_a_cut_or_headless_file_is_named(tmp_path, way):
    item, options = WAYS[way](tmp_path, T, X, U)
    path = largest(tmp_path)
    whole = path.read_bytes()
    cuts = [whole[:keep] for keep in (0, 5, 40, len(whole) // 2, len(whole) - 30)]
    for content in [*cuts, bytes(16) + whole[16:]]:
        path.write_bytes(content)
        name = "run" if "zarr" in way else path.name
        with pytest.raises(SweromError, match=f"{name}: .*(truncated|damaged|empty|no format)"):
            read(item, **options)


@pytest.mark.parametrize("way", ["netcdf_3", "pvd", "numpy_steps", "long_table", "plain_zarr"])
def test_noise_in_a_header_raises_no_other_error(tmp_path, way):
    item, options = WAYS[way](tmp_path, T, X, U)
    random, path, refused = np.random.default_rng(0), files_of(tmp_path)[0], 12
    whole = np.frombuffer(path.read_bytes(), "u1")
    for _ in range(12):
        content = whole.copy()
        content[random.integers(min(200, len(whole)), size=3)] = random.integers(256, size=3)
        path.write_bytes(content.tobytes())
        with suppress(SweromError), warnings.catch_warnings(action="ignore"):
            read(item, **options)
            refused -= 1
    assert refused > 3


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("a.pvd", '<VTKFile><Collection><DataSet timestep="0" fi', "truncated or damaged"),
        (
            "a.pvd",
            '<VTKFile><DataSet timestep="0" file="b.vtu"/></VTKFile>',
            "b.vtu, which is miss",
        ),
        ("a.vtk", '<VTKFile type="HyperTreeGrid"/>', "VTK HyperTreeGrid, which swerom does not"),
        ("a.md", "notes", "holds no files of snapshots"),
    ],
)
def test_a_folder_without_a_run(tmp_path, name, content, cause):
    (tmp_path / name).write_text(content)
    with pytest.raises(SweromError, match=cause):
        read(tmp_path, dt=1)
