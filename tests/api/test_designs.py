"""Tables of parameters: which row is whose, and that none is lost."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import swerom
from swerom.cli import main
from tests.samples import distance, wave

NUS = np.round(np.linspace(0.05, 0.27, 12), 3).tolist()
FILES = [f"run_{k}.nc" for k in range(1, 13)]


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    folder = tmp_path_factory.mktemp("study")
    for name, nu in zip(FILES, NUS, strict=True):
        wave(nu).to_netcdf(folder / name)
    runs = list(map(wave, NUS))
    swerom.fit(runs, parameters={"nu": NUS}, form="interpolated").save(folder / "model.nc")
    return folder


@pytest.fixture(autouse=True)
def folder(study, monkeypatch):
    monkeypatch.chdir(study)


def error_of(files, parameters):
    model = swerom.fit(files, parameters=parameters, form="interpolated")
    return distance(model.predict(parameter={"nu": 0.08}).u, wave(0.08).values)


def written(text, name="table.csv"):
    Path(name).parent.mkdir(exist_ok=True)
    Path(name).write_text(text)
    return name


def design(names, name="table.csv"):
    rows = "".join(f"{file},{nu}\n" for file, nu in zip(names, NUS, strict=True))
    return written(f"File,nu\n{rows}", name)


@pytest.mark.parametrize(
    "table",
    [
        lambda: design(FILES),
        lambda: design([f"..\\{name}" for name in FILES], "notes/table.csv"),
        lambda: design([Path(name).stem for name in FILES]),
        lambda: pd.DataFrame({"nu": NUS, "file": FILES})[::-1],
        lambda: pd.Series(NUS, pd.Index(FILES, name="file"), name="nu"),
    ],
)
def test_a_column_named_file_pairs_rows_with_files(table):
    assert error_of(sorted(FILES), table()) < 1e-6


def test_a_row_too_many_is_told_and_one_too_few_refused():
    with pytest.warns(swerom.SweromWarning, match="1 row for files that are not given: run_12"):
        assert error_of(FILES[:-1], design(FILES)) < 1e-6
    with pytest.raises(swerom.SweromError, match=r"0 rows for run_1\.nc"):
        error_of(FILES, design(["run_0.nc", *FILES[1:]]))
    with pytest.raises(swerom.SweromError, match=r"2 rows for run_1\.nc"):
        error_of(FILES, design(["run_1.nc", *FILES[:-1]]))
    with pytest.raises(swerom.SweromError, match="not one file or folder each"):
        error_of(list(map(wave, NUS)), design(FILES))


@pytest.mark.filterwarnings("ignore:on unseen snapshots")
@pytest.mark.parametrize("key", [str, lambda name: name.replace(".", "")])
def test_the_order_of_a_shell_is_pointed_out(key):
    with pytest.warns(swerom.SweromWarning, match=r"run_10\.nc comes before run_[12]\.nc"):
        error_of(sorted(FILES, key=key), {"nu": NUS})


def test_any_other_order_is_taken_as_it_is_given():
    assert error_of(FILES[::-1], {"nu": NUS[::-1]}) < 1e-6


def test_columns_can_be_chosen_and_a_counter_is_no_parameter():
    rows = [f"{k:8} NO_ID {nu:9} {1 - nu:9}\n" for k, nu in enumerate(NUS, 1)]
    table = written("%eval_id interface nu peak\n" + "".join(rows), "study.dat")
    with pytest.raises(swerom.SweromError, match=r"line 2: .*'NO_ID'.*study\.dat:NAME"):
        error_of(FILES, table)
    assert error_of(FILES, f"{table}:nu") < 1e-6
    pd.DataFrame({"run": range(12), "nu": NUS}).to_csv("table.csv", index=False)
    with pytest.warns(swerom.SweromWarning, match="run only counts the rows"):
        assert error_of(FILES, "table.csv") < 1e-6


def samples(table):
    code = main(["predict", "model.nc", "--samples", str(table), "--out", "out.nc"])
    return None if code else xr.load_dataset("out.nc").nu.values.tolist()


@pytest.mark.parametrize(
    "text",
    [
        "nu\n0,1\n0,25\n",
        "# nu\n1.0e-01\n2.5D-01\n",
        "My samples,\n,\nfile,nu\na.nc,0.1\nb.nc,0.25\n,\n",
        'sep=;\n"nu";\n"0,1";\n"0,25";\n',
        "\tnu\r\n0\t0.1\r\n1\t.25\r\n",
    ],
)
def test_a_table_is_read_as_people_save_it(text, capsys):
    assert samples(written(text)) == [0.1, 0.25] and "warning" not in capsys.readouterr().err


def test_so_is_a_workbook():
    pd.DataFrame({"nu": [0.1, 0.25]}).to_excel("table.xlsx")
    assert samples("table.xlsx") == [0.1, 0.25]


@pytest.mark.parametrize("row", ["#DIV/0!", "#N/A", "abc", "15%", "nan", "0.2;0.3"])
@pytest.mark.parametrize("place", [0, 1, 2])
def test_a_row_that_is_no_number_is_refused_by_its_line(row, place, capsys):
    rows = ["0.1", "0.25"]
    rows.insert(place, row)
    assert samples(written("\n".join(["nu", *rows]))) is None
    assert f"line {place + 2}" in capsys.readouterr().err


@pytest.mark.parametrize("text", ["nu\n0.1\n\n0.25", "nu\n0.1\n#ERROR\n0.25", 'nu\n0.1\n0.25\n""'])
def test_a_line_that_is_skipped_is_named(text, capsys):
    assert samples(written(text)) == [0.1, 0.25]
    assert "has 2 rows, and skips as empty or as a comment the line" in capsys.readouterr().err


def test_a_parameter_may_be_called_sample():
    model = swerom.fit(FILES, parameters={"sample": NUS}, form="interpolated")
    model.save("named.nc")
    assert main("predict named.nc --parameter sample=0.08,0.2 --out out.nc".split()) == 0
    ours = xr.load_dataset("out.nc")
    assert ours["sample"].values.tolist() == [0.08, 0.2]
    assert distance(ours.u, [wave(0.08), wave(0.2)]) < 1e-6


@pytest.mark.parametrize("command", ["fit run_1.nc", "predict model.nc"])
def test_an_output_with_an_unknown_ending_is_refused(command, capsys):
    assert main([*command.split(), "--out", "m.onnx"]) == 1 and not Path("m.onnx").exists()
    assert "cannot be written as .onnx" in capsys.readouterr().err
    assert main([*command.split(), "--out", "nu_0.5"]) == 0


BACKWARDS = pd.Series(NUS, FILES, name="nu")[::-1]


@pytest.mark.parametrize(
    "table",
    [
        BACKWARDS,
        BACKWARDS.to_frame(),
        {"nu": BACKWARDS},
        BACKWARDS.rename_axis("Filename").reset_index(),
        BACKWARDS.rename_axis("file").to_frame().to_xarray(),
    ],
)
def test_rows_that_bear_the_names_of_the_files_go_by_them(table):
    model = swerom.fit(FILES, parameters=table, form="interpolated")
    assert distance(model.predict(parameter=0.08).u, wave(0.08).values) < 1e-4


@pytest.mark.parametrize(("heading", "chosen"), [("", ""), ("path", ""), ("run", ":nu")])
def test_so_do_those_of_a_file_under_any_heading(heading, chosen):
    BACKWARDS.rename_axis(heading).to_csv("named.csv")
    assert error_of(FILES, f"named.csv{chosen}") < 1e-4


def test_other_names_of_rows_leave_them_in_their_order():
    assert error_of(FILES, pd.DataFrame({"nu": NUS}, list("abcdefghijkl"))) < 1e-4


def test_a_counter_out_of_order_is_no_parameter_and_says_how_rows_are_paired():
    pd.DataFrame({"run": range(12, 0, -1), "nu": NUS}).to_csv("counted.csv", index=False)
    with pytest.warns(swerom.SweromWarning, match="rows go in the table's order"):
        assert error_of(FILES, "counted.csv") < 1e-4


def test_a_total_is_no_sample():
    table = written("case,nu\na,0.1\nb,0.15\nTotal,0.25\n")
    with pytest.warns(swerom.SweromWarning, match="has 2 rows, and skips.*line 4"):
        assert swerom.load("model.nc").predict(parameter=f"{table}:nu").sizes["sample"] == 2


def test_a_row_may_bear_the_name_of_a_files_folder():
    for k, nu in enumerate(NUS):
        Path(f"c{k}").mkdir()
        wave(nu).to_netcdf(f"c{k}/out.nc")
    table = pd.DataFrame({"nu": NUS}, [f"c{k}" for k in range(12)])[::-1]
    assert error_of([f"c{k}/out.nc" for k in range(12)], table) < 1e-4


def test_labels_that_cannot_pair_the_rows_are_not_passed_over():
    with pytest.warns(swerom.SweromWarning, match="named after files.*in their order"):
        assert error_of(list(map(wave, NUS)), BACKWARDS[::-1].to_frame()) < 1e-4
    with pytest.raises(swerom.SweromError, match="several labels"):
        error_of(FILES, {"nu": BACKWARDS, "wind": BACKWARDS[::-1]})
