"""`verify` can fail."""

import pytest

from swerom.exceptions import SweromError
from swerom.pipeline.reference import freeze, verify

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
