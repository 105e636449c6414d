"""`verify` can fail."""

import numpy as np
import pytest

from swerom.exceptions import SweromError
from swerom.workflow.reference import freeze, verify

TABLE = """\
grid,method,value,rank,train_error,test_error,forecast_error,status,chosen_by,diverged_at
32,tikhonov,0.01,5,0.1,0.2,,ok,,
48,tikhonov,0.01,5,0.3,0.4,,ok,,
48,tikhonov,1e-05,5,0.5,0.6,,ok,auto,
"""


@pytest.fixture
def verdict(tmp_path):
    table, reference = tmp_path / "errors.csv", tmp_path / "frozen.csv"
    table.write_text(TABLE)
    freeze(table, reference, ["grid"])

    def verdict(old, new, tolerance=0.01):
        table.write_text(TABLE.replace(old, new))
        return verify(table, reference, ["grid"], tolerance)

    return verdict


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (
            "0.4,",
            "0.405,",
            r"grid=48 tikhonov 0.01 rank 5: test_error is 0.405, and was 0.4 \(\+1.\d%",
        ),
        ("0.1,", "0.05,", "grid=32 .* train_error is 0.05"),
        ("0.2,", ",", "test_error is missing"),
        ("32,tikhonov,0.01", "32,tikhonov,0.02", "grid=32 tikhonov 0.01 rank 5: is missing"),
        ("ok,auto,", "diverged,auto,7", "auto rank 5: is now diverged at t = 7"),
    ],
)
def test_a_number_that_is_out_missing_or_diverged_is_named(verdict, old, new, message):
    with pytest.raises(SweromError, match=f"in 1 place:\n.*{message}"):
        verdict(old, new)


def test_a_small_change_passes_and_the_tolerance_is_obeyed(verdict):
    assert "All 6 numbers" in verdict("0.4,", "0.403,") == verdict("1e-05", "1e-06")
    assert "within 5%" in verdict("0.4,", "0.41,", tolerance=0.05)


@pytest.mark.parametrize(
    ("saved", "encoding"),
    [
        (lambda text: text.replace(",", ";").replace(".", ",").replace("e-05", "E-05"), "cp1252"),
        (lambda text: text.replace("\n", ",\r\n") + ",,,,,,,,,\r\n\r\n", "utf-8-sig"),
        (lambda text: text.replace(",", "\t"), "utf-16"),
    ],
)
def test_a_reference_may_have_been_through_a_spreadsheet(verdict, tmp_path, saved, encoding):
    reference = tmp_path / "frozen.csv"
    reference.write_bytes(saved(reference.read_text()).encode(encoding))
    assert "All 6 numbers" in verdict("", "")
    with pytest.raises(SweromError, match="in 1 place"):
        verdict("0.1,", "0.05,")


@pytest.fixture
def files(tmp_path):
    return tmp_path / "errors.csv", tmp_path / "frozen.csv"


def test_a_small_error_is_held_to_the_same_tolerance_down_to_round_off(files):
    table, _ = files
    table.write_text(TABLE.replace("0.1,0.2", "2e-10,3e-15"))
    freeze(*files, ["grid"])
    table.write_text(TABLE.replace("0.1,0.2", "2e-10,9e-15"))
    assert "All 6 numbers" in verify(*files, ["grid"], 0.01)
    table.write_text(TABLE.replace("0.1,0.2", "2.1e-10,3e-15"))
    with pytest.raises(SweromError, match=r"train_error is 2.1e-10, and was 2e-10 \(\+5.0%"):
        verify(*files, ["grid"], 0.01)


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ("20240101", "20240102"),
        ("9007199254740992", "9007199254740993"),
        ("0.12345671", "0.12345672"),
        ("solve 1 2", "solve 1 3"),
        ("sh -c 'a; b'", "sh -c 'a; c'"),
    ],
)
def test_each_varied_value_has_its_own_row(files, first, second):
    table, _ = files
    table.write_text(TABLE.replace("32,", f"{first},").replace("48,", f"{second},"))
    freeze(*files, ["grid"])
    assert "All 6 numbers" in verify(*files, ["grid"], 0.01)
    table.write_text(table.read_text().replace(",0.2,", ",0.4,"))
    with pytest.raises(SweromError, match=f"in 1 place:\n  grid={first} tikhonov"):
        verify(*files, ["grid"], 0.01)


def test_a_row_keeps_its_name_when_a_spreadsheet_saves_15_digits(files):
    table, reference = files
    table.write_text(TABLE.replace("32,", "0.30000000000000004,"))
    freeze(*files, ["grid"])
    reference.write_text(reference.read_text().replace("0.30000000000000004", "0.3"))
    assert "All 6 numbers" in verify(*files, ["grid"], 0.01)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("32,", "48.0,", "lines 2 and 3 are both grid=48 tikhonov 0.01 rank 5"),
        ("0.3,0.4,,ok", "0.3", "line 3: has 7 cells, but the header has 10"),
        ("forecast_error", "test_error", "has two columns test_error"),
        ("0.4,", "inf,", "test_error is 0.4, and was inf"),
        ("48,tikhonov,0.01,,5,0.3", "#48,tikhonov,0.01,,5,0.9", "train_error is 0.3, and was 0.9"),
    ],
)
def test_no_row_of_a_reference_is_passed_over(verdict, files, old, new, message):
    _, reference = files
    reference.write_text(reference.read_text().replace(old, new))
    with pytest.raises(SweromError, match=message):
        verdict("", "")


def test_rows_that_the_reference_lacks_are_counted(verdict):
    assert "It lacks 1 row" in verdict("32,", "16,tikhonov,0.01,5,0.1,0.2,,ok,,\n32,")


def test_rows_of_one_name_are_not_frozen(files):
    table, reference = files
    table.write_text(TABLE.replace("32,", "48,"))
    with pytest.raises(SweromError, match="lines 2 and 3 are both"):
        freeze(*files, ["grid"])
    assert not reference.exists()


def test_a_failure_names_the_versions_that_have_changed(verdict, tmp_path):
    reference = tmp_path / "frozen.csv"
    with pytest.raises(SweromError) as same:
        verdict("0.4,", "0.5,")
    assert "versions" not in str(same.value)
    reference.write_text(reference.read_text().replace(f"numpy={np.__version__}", "numpy=1.2"))
    assert "versions" not in verdict("", "")
    with pytest.raises(SweromError, match=rf"other versions: numpy 1.2 \(now {np.__version__}\).$"):
        verdict("0.4,", "0.5,")


@pytest.mark.parametrize("mark", [";", "\t", "|", " ", "#", '""'])
def test_no_text_in_a_table_keeps_it_from_its_own_reference(tmp_path, mark):
    table, reference = tmp_path / "errors.csv", tmp_path / "frozen.csv"
    header = "method,value,rank,train_error,test_error,forecast_error,status,chosen_by,message"
    rows = (f'mine,,{k},0.{k},,,"passed over: a{mark}b{mark}c",,"a{mark}b"' for k in range(1, 9))
    table.write_text("\n".join([header, *rows, ""]))
    freeze(table, reference, [])
    assert "All 8 numbers" in verify(table, reference, [], 0.01)
