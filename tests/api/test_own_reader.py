"""Any format is a few lines of a user's code, and what we do not read is refused by its name."""

import traceback
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import swerom
from swerom.cli import main
from tests.samples import NUS, RING, STEPS, distance, lake, rain_of, wave

READERS = """\
import numpy as np
import xarray as xr


def step(folder):
    values = np.array((folder / "p").read_text().split("(")[1].split(")")[0].split(), float)
    return xr.DataArray(values, {"time": float(folder.name)}, "cell", "p")


def case(folder):
    return xr.concat([step(each) for each in folder.glob("[0-9]*")], "time").sortby("time")


def broken(path):
    return np.loadtxt(path / "nothing")


def bare(path):
    return np.zeros(3)
"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("mine.py").write_text(READERS)


def foam_case(name, nu=0.1):
    for time, values in zip(STEPS, wave(nu).values, strict=True):
        (folder := Path(name, f"{time:.1f}")).mkdir(parents=True)
        cells = "\n".join(map(repr, values.tolist()))
        (folder / "p").write_text(f"FoamFile\n{{\n}}\ninternalField 16\n(\n{cells}\n);\n")
    Path(name, "Allrun").write_text("#!/bin/sh\nicoFoam\n")
    return name


@pytest.mark.parametrize(("given", "function"), [("case", "case"), ("case/[0-9]*", "step")])
def test_a_reader_gets_a_folder_whole_or_each_match_of_a_pattern(given, function):
    foam_case("case")
    command = f"fit {given} --reader mine.py:{function} --form linear --out m.nc"
    assert main(command.split()) == 0
    assert main("predict m.nc --start case --reader mine.py:case --out p.nc".split()) == 0
    assert distance(xr.load_dataset("p.nc").p, wave(0.1).values) < 1e-9


def test_it_goes_with_parameters_named_inputs_and_the_other_options():
    for k, nu in enumerate(NUS):
        Path(f"{k}.any").write_text(str(nu))
    table = {"file": [f"{k}.any" for k in range(5)], "nu": NUS}
    model = swerom.fit(
        table["file"][::-1],
        parameters=table,
        reader=lambda path: wave(float(path.read_text())),
        every=2,
        form="interpolated",
    )
    assert distance(model.predict(parameter=0.22).u, wave(0.22).values[::2]) < 1e-4
    log = pd.DataFrame({"level": lake(rain_of()), "rain": rain_of()})
    ours = swerom.forecast(
        "0.any", reader=lambda _: log, inputs="rain", window="..2024-06-01", until="2024-07-01"
    )
    assert distance(ours.level.squeeze(), log.level["2024-06-02":"2024-07-01"]) < 1e-9


@pytest.mark.parametrize(
    ("reader", "message"),
    [
        (
            "mine.py:broken",
            r"case: `reader` fails on it, in line 15 of mine\.py: FileNotFoundError",
        ),
        ("mine.py:bare", "must return an xarray or pandas object, not ndarray"),
        ("mine.py:other", "has no function other. It has step, case"),
        ("yours.py:case", r"there is no file yours\.py"),
        ("case", r"must name a function, as mine\.py:read"),
        (3, "must be a function"),
    ],
)
def test_what_goes_wrong_with_a_reader_is_told(reader, message):
    with pytest.raises(swerom.SweromError, match=message):
        swerom.fit(foam_case("case"), reader=reader)


def comsol():
    header = "Model: plate.mph\nx " + " ".join(f"T (K) @ t={time:g}" for time in STEPS)
    np.savetxt("line.txt", np.c_[RING, wave(0.1).T], header=header, comments="% ")
    return "line.txt"


def mitgcm():
    Path("run").mkdir()
    for k, values in enumerate(wave(0.1).values):
        values.astype(">f4").tofile(f"run/Eta.{k:010}.data")
        Path(f"run/Eta.{k:010}.meta").write_text(" nDims = [ 1 ];\n dimList = [ 16, 1, 16 ];\n")
    return "run"


def unknown():
    Path("run.bin").write_bytes(bytes(range(1, 200)) + bytes(50))
    return "run.bin"


@pytest.mark.parametrize(
    ("make", "name"),
    [
        (lambda: foam_case("case"), "OpenFOAM.*foamToVTK"),
        (lambda: foam_case("case") + "/*/p", "OpenFOAM.*foamToVTK"),
        (comsol, "COMSOL"),
        (mitgcm, "MITgcm"),
        (lambda: mitgcm() + "/*.data", "MITgcm"),
        (unknown, "no format that swerom reads"),
    ],
)
def test_a_format_that_we_do_not_read_is_refused_by_name_with_the_way_out(make, name):
    with pytest.raises(swerom.SweromError, match=f"{name}.*`reader=FILE.py:FUNCTION`"):
        swerom.fit(make(), dt=0.1, time_axis="last")


@pytest.mark.parametrize(
    ("heading", "first", "cause"),
    [
        ("x", RING, "x holds positions"),
        ("offset_km", RING, "offset_km holds positions"),
        ("x/c", RING, "x/c holds positions"),
        ("s (mm)", RING, r"s \(mm\) holds positions"),
        ("eval_id", 1 + np.arange(16), "eval_id only counts"),
        ("n", np.arange(16), "n only counts"),
        ("Iteration", 10 * np.arange(16), "Iteration only counts"),
    ],
)
def test_a_column_of_positions_or_a_counter_is_no_clock_unless_it_is_named(heading, first, cause):
    table = pd.DataFrame({heading: first, "a": np.sin(RING), "b": np.cos(RING)})
    table.to_csv("table.csv", index=False)
    with pytest.raises(swerom.SweromError, match=f"its first column {cause}"):
        swerom.fit("table.csv")
    assert swerom.fit("table.csv", times=heading).predict().time.values == pytest.approx(first)


@pytest.mark.parametrize(("heading", "first"), [("month", np.arange(16)), ("tau", RING)])
def test_any_other_even_first_column_is_one(heading, first):
    table = pd.DataFrame({heading: first, "a": np.sin(RING), "b": np.cos(RING)})
    assert swerom.fit(table).predict().time.values == pytest.approx(first)


def test_a_step_does_not_turn_an_axis_in_space_into_time():
    with pytest.raises(swerom.SweromError, match="only axes in space, and so is a single state"):
        swerom.fit(wave(0.1)[-1].drop_vars("time"), dt=1)


@pytest.mark.parametrize(
    ("unit", "turn", "warns"),
    [("degree", 360, True), ("", 360, True), ("rad", 2 * np.pi, True), ("degC", 360, False)],
)
def test_a_direction_that_passes_north_is_named(unit, turn, warns):
    swing = np.sin(np.arange(60) / 4)
    for turns, jumps in (((0.98 + 0.07 * swing) % 1, warns), (0.5 + 0.49 * swing, False)):
        data = xr.DataArray(turn * turns, {"time": np.arange(60)}, attrs={"units": unit})
        assert ("seems to be a direction" in warnings_of(data)) == jumps


def test_nodes_that_fall_dry_are_named_and_gaps_by_chance_are_not():
    times = np.arange(120)
    tide = xr.DataArray(np.sin(times[:, None] / 3 - RING / 9), {"time": times}, ("time", "node"))
    with pytest.raises(swerom.SweromError, match=r"nodes that fall dry.*too many to fill"):
        swerom.fit(tide.where(tide > -0.5))
    assert "nodes that fall dry" in warnings_of(tide.where(tide > np.linspace(-5, -0.3, 16)))
    by_chance = np.random.default_rng(0).random(tide.shape) > 0.05
    for wet in (by_chance, tide > tide.min()):
        told = warnings_of(tide.where(wet))
        assert "filled" in told and "dry" not in told


def warnings_of(data):
    with warnings.catch_warnings(record=True, action="always") as caught:
        swerom.fit(data, form="linear")
    return " ".join(str(each.message) for each in caught)


def test_the_fault_of_a_reader_stays_in_the_traceback_of_a_start(tmp_path):
    def reader(path):
        raise KeyError("mine")

    start = tmp_path / "start.own"
    start.touch()
    with pytest.raises(swerom.SweromError) as caught:
        swerom.fit(wave(0.1), rank=4).predict(start=start, reader=reader)
    assert "KeyError: 'mine'\n\nThe above" in "".join(traceback.format_exception(caught.value))
