import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from PIL import Image

import swerom
from swerom.cli import main
from tests.samples import TIMES, burgers, distance

U = burgers()


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    np.savez("u.npz", **{"$u_$": U, "t": TIMES})


def test_fit_then_predict(capsys, caplog):
    assert main("fit u.npz --rank 8 --holdout --plot fit.png --out out/model.nc".split()) == 0
    printed = capsys.readouterr().out
    assert "Finding the basis" in caplog.text
    for word in ("rank", "value", "projection error", "training error", "forecast error"):
        assert f"\n{word}  " in f"\n{printed}"
    assert Image.open("fit.png").width > 1000
    assert main("predict out/model.nc --until 3 --out forecast.nc".split()) == 0
    assert distance(xr.load_dataset("forecast.nc")["_u_$"], U) < 0.02
    assert main("predict out/model.nc --start forecast.nc --out again.nc".split()) == 0
    assert distance(xr.load_dataset("again.nc")["_u_$"], U[:48]) < 0.002


@pytest.mark.parametrize(("flags", "part"), [("--holdout", "held out"), ("", "trained on")])
def test_maps_show_the_last_snapshot_and_one_plane_of_a_volume(flags, part):
    np.savez("cube.npz", w=U.reshape(-1, 4, 2, 6), t=TIMES)
    assert main(f"fit cube.npz --rank 8 --plot fit.svg --out model.nc {flags}".split()) == 0
    picture = Path("fit.svg").read_text()
    assert f"time = 3, which was {part}" in picture and "data: w, dim_1[0]" in picture


def test_negative_parameters_and_the_warning_outside_their_range(capsys):
    np.savez("v.npz", v=burgers(0.3), t=TIMES)
    assert main("fit u.npz v.npz --parameter -2e-1 -0.3 --rank 8 --out model.nc".split()) == 0
    assert main("predict model.nc --parameter -3.1e-1 --out forecast.nc".split()) == 0
    assert "warning: the parameter -0.31 is outside the trained range" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("fit u.npz --out ./u.npz", "u.npz: is an input"),
        ("fit u.npz --out link", "link: is an input"),
        ("fit u.npz --time old.nc --out old.nc", "old.nc: is an input"),
        ("fit u.npz --plot old.nc --out old.nc", "two different files"),
        ("fit u.npz --plot a.txt --out old.nc", "must end in .png"),
        ("fit u.npz --out .", "not a plain file"),
        ("fit u.npz --out u.npz/model.nc", "no writable folder"),
        ("fit u.npz --rank 99 --out old.nc", "rank 99 is more than"),
        ("fit missing.nc --out old.nc", "missing.nc: No such file"),
        ("forecast u.npz --until 4 --out new.nc --model u.npz", "u.npz: is an input"),
        ("forecast *.npz --until 4 --out u.npz", "u.npz: is an input"),
        ("forecast . --until 4 --out u.npz", "u.npz: is an input"),
        ("forecast u.npz --until 4 --out old.nc --model old.nc", "two different files"),
        ("forecast u.npz --until 2 --out old.nc", "after the last snapshot, at 3"),
        ("predict old.nc --out old.nc", "old.nc: is an input"),
        ("predict u.npz --out old.nc", "u.npz: cannot be read"),
    ],
)
def test_a_failed_run_changes_no_file(capsys, command, message):
    Path("old.nc").write_text("old")
    Path("link").symlink_to("u.npz")
    before = {path: path.read_bytes() for path in Path().iterdir()}
    assert main(command.split()) == 1
    assert message in capsys.readouterr().err
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


@pytest.mark.slow
def test_a_large_file_is_read_in_blocks():
    count, size = 400, 400_000
    large = np.lib.format.open_memmap("large.npy", "w+", float, (count, size))
    for k, x in ((k, np.linspace(0, 9, size)) for k in range(count)):
        large[k] = np.sin(x - 0.05 * k)
    del large
    # A child's peak counts its parent's, so a small process stands between.
    measure = "import os, sys; print(os.wait4(os.spawnv(1, sys.executable, sys.argv[1:]), 0)[2][2])"
    fit = "import sys, swerom.cli; swerom.cli.main()"
    arguments = "fit large.npy --dt 1 --time-axis first --out model.nc".split()
    output = subprocess.check_output(
        [sys.executable, "-c", measure, sys.executable, "-c", fit, *arguments]
    )
    assert b"Saved" in output
    assert 1e3 * int(output.split()[-1]) < Path("large.npy").stat().st_size / 2
    Path("large.npy").unlink()


@pytest.mark.slow
def test_kernels_compile_where_no_cache_can_be_written():
    """Numba finds no place for its cache, as in a read-only install without a home."""
    script = "import swerom; print(swerom.fit('u.npz', rank=4).rank)"
    nowhere = {
        "NUMBA_CACHE_LOCATOR_CLASSES": "UserProvidedCacheLocator",
        "NUMBA_CACHE_DIR": "u.npz/x",
    }
    assert (
        subprocess.check_output([sys.executable, "-c", script], env=os.environ | nowhere) == b"4\n"
    )


def test_a_message_names_a_flag_here_and_a_keyword_in_python(capsys):
    np.save("bare.npy", U)
    assert main("fit bare.npy --out model.nc".split()) == 1
    assert "Give --time NAME, --time FILE or --dt STEP." in capsys.readouterr().err
    with pytest.raises(swerom.SweromError, match="Give `times=NAME`, `times=FILE` or `dt=STEP`"):
        swerom.fit("bare.npy")
