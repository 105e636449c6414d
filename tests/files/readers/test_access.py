"""Sound files that are hard to open are read, or refused for what they are: not as damaged."""

import gzip
import os
import subprocess
import sys
import tarfile
import warnings

import h5py
import numpy as np
import pytest

from swerom import SweromError
from tests.files.readers.saving import dataset, read

T, X = np.arange(12.0), np.linspace(0, 1, 5)
U = np.random.default_rng(0).normal(size=(12, 5))
WRITER = """
import sys, h5py, netCDF4
path, kind = sys.argv[1:]
file = netCDF4.Dataset(path, "a") if kind == "netcdf" else h5py.File(path, "a", libver=kind)
if path.endswith("shared"):
    file.swmr_mode = True
print(flush=True), input()
"""


def hdf5(path, **options):
    with h5py.File(path, "w", **options) as file:
        file["u"], file["t"] = U, T
    return path


@pytest.mark.parametrize("size", [512, 4096])
def test_hdf5_after_a_block_of_the_users(tmp_path, size):
    assert (read(hdf5(tmp_path / "a.h5", userblock_size=size))[1] == U).all()


@pytest.mark.parametrize(
    ("name", "kind"), [("a", "netcdf"), ("a", "earliest"), ("shared", "latest"), ("held", "latest")]
)
def test_a_file_that_its_writer_holds_open(tmp_path, name, kind):
    path = tmp_path / name
    dataset(T, X, U).to_netcdf(path) if kind == "netcdf" else hdf5(path, libver=kind)
    command, pipe = [sys.executable, "-c", WRITER, path, kind], subprocess.PIPE
    with subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=subprocess.DEVNULL) as writer:
        writer.stdout.readline()
        if name == "held":
            with pytest.raises(SweromError, match="is held open by a program that writes it"):
                read(path)
        else:
            assert (read(path)[1] == U).all()


@pytest.mark.parametrize("name", ["run\\1", os.fsdecode(b"r\xe9sultat")])
def test_a_name_with_a_backslash_or_in_another_encoding(tmp_path, name):
    dataset(T, X, U).to_netcdf(tmp_path / "nc"), hdf5(tmp_path / "h5")
    with warnings.catch_warnings(action="ignore"):
        dataset(T, X, U).to_zarr(tmp_path / "zarr")
    for path in list(tmp_path.iterdir()):
        assert (read(path.rename(tmp_path / f"{name}.{path.name}"))[1] == U).all()


def test_a_compression_that_is_not_installed(tmp_path):
    with h5py.File(tmp_path / "a.h5", "w") as file:
        unknown = {"compression": 32099, "allow_unknown_filter": True, "chunks": U.shape}
        file.create_dataset("u", U.shape, "f8", **unknown).id.write_direct_chunk((0, 0), b"packed")
        file["t"] = T
    with pytest.raises(SweromError, match="uses a compression or a feature that the installed"):
        read(tmp_path / "a.h5")


def test_the_text_of_octave_and_matlab(tmp_path):
    rows = "\n".join(" ".join(map(str, row)) for row in U)
    cube = np.stack([U, -U], axis=-1)
    entries = [
        "t\n# type: double_range\n# base, limit, increment\n0 11 1",
        "note\n# type: string\n# elements: 1\n# length: 2\nhi",
        "run\n# type: scalar struct\n# ndims: 2\n 1 1\n# length: 1",
        f"u\n# type: matrix\n# rows: 12\n# columns: 5\n{rows}",
        "w\n# type: matrix\n# ndims: 3\n 12 5 2\n" + "\n".join(map(str, cube.ravel("F"))),
    ]
    text = "# Created by Octave 9\n" + "".join(f"# name: {entry}\n\n\n" for entry in entries)
    (tmp_path / "a.mat").write_text(text)
    times, states, _ = read(tmp_path / "a.mat", variables=["run.u", "w"])
    assert (times == T).all() and (states == np.c_[U, cube.reshape(12, -1)]).all()
    np.savetxt(tmp_path / "b.mat", np.c_[T, U])
    assert (read(tmp_path / "b.mat")[1] == U).all()


def test_any_compressed_file_is_read_but_an_archive_of_several_is_not(tmp_path):
    (tmp_path / "a.h5.gz").write_bytes(gzip.compress(hdf5(tmp_path / "a.h5").read_bytes()))
    assert (read(tmp_path / "a.h5.gz")[1] == U).all()
    with tarfile.open(tmp_path / "a.tgz", "w:gz") as archive:
        archive.add(tmp_path / "a.h5")
    with pytest.raises(SweromError, match="is an archive of several files"):
        read(tmp_path / "a.tgz")
