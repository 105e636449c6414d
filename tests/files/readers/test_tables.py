"""The time column, the names and the numbers of tables, as solvers and spreadsheets write them."""

import bz2
import gzip
import lzma
import zipfile
from datetime import datetime, timedelta

import numpy as np
import openpyxl
import pandas as pd
import pytest

from swerom import SweromError, SweromWarning
from swerom.data.calendars import as_dates
from tests.files.readers.saving import read

K = np.arange(40)
T, U, V = K / 4, np.round(1000 + 300 * np.sin(0.3 * K)), np.round(np.cos(0.2 * K), 4)


@pytest.fixture
def write(tmp_path):
    def write(header, row, footer="", name="a.txt"):
        cells = ({"k": k, "t": T[k], "u": U[k], "v": V[k], "up": 300 + 2 * k + V[k]} for k in K)
        rows = (row(**each) if callable(row) else row.format(**each) for each in cells)
        (tmp_path / name).write_text("\n".join([header, *rows, footer]))
        return tmp_path / name

    return write


def described(layout):
    return {field.name: field.attrs.get("units") for field in layout.fields}


@pytest.mark.parametrize(
    ("header", "row", "names"),
    [
        ('"report"\n("Time Step" "u" "flow-time")', "{k} {u} {t}", "u"),
        ('"Time_Iter", "Inner_Iter", "Cur_Time", "u"', "{k}, 9, {t}, {u}", "u"),
        ("step,u,PhysicalTime,CPU time", "{k},{u},{t},{up}", "u"),
        ("heat,u,Elapsed time (s)", "{up},{u},{t}", "heat u"),
        ("residence time,u,sim time", "{v},{u},{t}", "residence u"),
        ("Ts,T,u,time_s", "{v},{up},{u},{t}", "Ts T u"),
        ("distance,u,seconds", "{k},{u},{t}", "distance u"),
        ("n,T,u", "{t},{up},{u}", "T u"),
        ("n,T (K),u", "{t},{k},{u}", "T u"),
        ("time,u,travel time", "{t},{u},{k}{k}", "u travel"),
        ("time (s),u,time (quarters)", "{t},{u},{k}", "u"),
        ("time,u,exact time", "{t:.0f},{u},{t}", "u"),
        ("time,step,u", lambda t, u, **_: f"{t},{int(t > 3)},{u}", "step u"),
    ],
)
def test_the_time_is_the_column_with_the_best_evidence(write, header, row, names):
    times, states, layout = read(write(header, row))
    assert (times == T).all() and list(described(layout)) == names.split()
    assert (states[:, names.split().index("u")] == U).all()


def test_a_temperature_is_not_lost_as_the_clock_that_a_step_replaces(write):
    assert list(described(read(write("T,u", "{up},{u}"), dt=1)[2])) == ["T", "u"]


def test_clocks_that_disagree_are_asked_about_and_a_counter_can_be_chosen(write):
    path = write("Iter,model time,sample time,u", "{k},{t},{k}{k},{u}")
    with pytest.raises(
        SweromError, match=r"could be model time or sample time. Choose with `times"
    ):
        read(path)
    assert (read(path, times="model time")[0] == T).all() and (
        read(path, times="iter")[0] == K
    ).all()
    assert (read(path, times="model_time", variables="Iter")[1][:, 0] == K).all()


@pytest.mark.parametrize(
    ("header", "spell", "step"),
    [
        ("time", lambda k: f"00:{k * 7 // 60:02}:{k * 7 % 60:02}", 7),
        ("stopwatch", lambda k: f"{k * 1.5 // 60:.0f}:{k * 1.5 % 60:04.1f}", 1.5),
        ("time (mm:ss)", lambda k: f"{k * 7 // 60}:{k * 7 % 60:02}", 7),
        ("time", lambda k: f"{(20 + k) % 24}:00", 3600),
        ("time", lambda k: f"{k}:00:00", 3600),
        ("time", lambda k: f'"{timedelta(hours=5 * int(k))}"', 18000),
        ("time", lambda k: pd.Timedelta(hours=5 * k), 18000),
        ("time", lambda k: f"{k * 5} min", 300),
        ("time", lambda k: f"PT{k}M", 60),
    ],
)
def test_durations_are_times(write, header, spell, step):
    for labels in ("u,v", "0.1,0.2"):
        path = write(f"{header},{labels}", lambda k, u, v, **_: f"{spell(k)},{u},{v}")
        times, states, layout = read(path)
        assert (times - times[0] == step * K).all() and (states == np.c_[U, V]).all()
        assert layout.time_attrs["units"] == "s"


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("time,Temp in (K),Temp out (°C)", "{t},{u},{v}"),
        ('time,"Temp in\n(K)","Temp\nout\n[°C]"', "{t},{u},{v}"),
        ("time;Temp in;Temp out\ns;K;°C", "{t};{u};{v}"),
        ("time\tTemp in / K\tTemp out / °C", "{t}\t{u}\t{v}"),
        ("time (s)   Temp in (K)   Temp out (°C)", "{t} {u} {v}"),
        ("# time [s] Temp_in [K] Temp_out [°C]", "{t} {u} {v}"),
        ("n,Temp in,Temp out\nseconds,K,°C", "{t},{u},{v}"),
        ("n,Temp in,Temp out\n(-),(K),(°C)", "{t},{u},{v}"),
    ],
)
def test_names_and_units_survive(write, header, row):
    path = write(header, row)
    times, states, layout = read(path)
    assert described(layout) == {"Temp_in": "K", "Temp_out": "°C"}
    assert (times == T).all() and (states == np.c_[U, V]).all()
    for name in ("Temp out", "temp_out", "Temp out (°C)"):
        assert (read(path, variables=name)[1][:, 0] == V).all()


@pytest.mark.parametrize("header", ["# made by my own solver", "# time lift coefficient drag"])
def test_words_that_do_not_fit_the_columns_name_none_of_them(write, header):
    times, states, layout = read(write(header, "{t} {u} {v}"))
    assert (
        (times == T).all()
        and (states == np.c_[U, V]).all()
        and described(layout) == {"state": None}
    )


def test_a_line_of_units_with_ratios_is_no_row(write):
    assert described(read(write("time,u,v\ns,1,1", "{t},{u},{v}"))[2]) == {"u": None, "v": None}


@pytest.mark.parametrize(
    ("header", "chosen", "shapes"),
    [
        ("u", (), {"state": {"point": 1}}),
        ("u0,u1", (), {"state": {"point": 2}}),
        ("u1,v1", (), {"u": {"u_point": 1}, "v": {"v_point": 1}}),
        ("temp_in,temp_out,p", (), {"temp": {"temp_point": 2}, "p": {"p_point": 1}}),
        (",".join("abcdefghijk"), (), {"state": {"point": 11}}),
        ("Flow rate (l/s),p", "Flow rate", {"Flow rate": {"Flow rate_point": 1}}),
    ],
)
def test_the_names_and_shapes_that_scripts_rely_on(write, header, chosen, shapes):
    path = write(f"t,{header}", "{t}" + ",{v}" * len(header.split(",")))
    for table in (path, pd.read_csv(path)):
        fields = read(table, variables=chosen)[2].fields
        assert {f.name: dict(zip(f.dims, f.shape, strict=True)) for f in fields} == shapes


def test_a_frame_with_times_from_elsewhere_is_an_array_unless_columns_are_named():
    frame = pd.DataFrame({"u": U, "v": V})
    assert read(frame, times=T)[2].fields[0][:3] == ("state", ("dim_0",), (2,))
    assert (read(frame, dt=1)[1] == np.c_[U, V]).all()
    assert list(described(read(frame, dt=1, variables="v")[2])) == ["v"]


def test_an_input_is_taken_out_of_the_columns_that_it_resembles(write):
    _, states, layout = read(write("t,flow_in,flow_out", "{t},{u},{v}"), aside=("flow_in",))
    assert list(described(layout)) == ["flow_out"] and (states[:, 0] == V).all()


def test_an_empty_column_changes_no_name(write):
    assert list(described(read(write("t,u,notes", "{t},{u},"))[2])) == ["u"]


def test_numbered_columns_are_one_variable_if_they_share_a_unit(write):
    layout = read(write("t,p1 (Pa),p2 (Pa),p3 (bar),CO2,NO,NO2", "{t}" + ",{v}" * 6))[2]
    assert described(layout) == {"p": "Pa", "p3": "bar", "CO": None, "NO": None, "NO2": None}
    assert layout.coordinates[0].values.tolist() == ["p1 (Pa)", "p2 (Pa)"]
    twice = read(write("t,Temp (K),Temp (F)", "{t},{u},{v}"))[2]
    assert described(twice) == {"Temp_K": "K", "Temp_F": "F"}
    towns = [a + b for a in "ABCDEFG" for b in "uvwxy"]
    many = read(write(",".join(["t", *towns]), "{t}" + ",{v}" * 35))[2]
    assert many.fields[0].shape == (35,) and many.coordinates[0].values.tolist() == towns


@pytest.mark.parametrize(
    ("header", "row", "factor"),
    [
        ("time,u", '{k},"{u:,.0f}"', 1),
        ("time,u", '{k},"{u:,.2f}"', 1),
        ("time,u", lambda k, u, **_: f'{k},"{1000 * u:,.0f}"', 1000),
        ("time;u", lambda k, u, **_: f"{k};" + f"{u:_.1f}".replace(".", ",").replace("_", "."), 1),
        ("time;u", lambda k, u, **_: f"{k};" + f"{u:,.0f}".replace(",", "\xa0"), 1),
        ("time;u", lambda k, u, **_: f"{k};" + f"{u / 1000:.3f}".replace(".", ","), 1e-3),
        ("time\tu", "{k}\t${u:,.2f}", 1),
    ],
)
def test_separators_of_thousands(write, header, row, factor):
    assert read(write(header, row))[1][:, 0] == pytest.approx(factor * U, rel=1e-14)


def test_a_comma_that_reads_both_ways_is_pointed_out_and_two_notations_are_refused(write):
    with pytest.warns(SweromWarning, match="read '2,000' as 2000, but no cell tells"):
        read(write("time,u", lambda k, u, **_: f'{k},"{u + 1000:,.0f}"'))
    with pytest.raises(SweromError, match="line 41, column 2: other numbers have the decimal mark"):
        read(write("time;u", lambda k, t, v, **_: f"{t};{'0,5' if k == 39 else v}"))


@pytest.mark.parametrize("word", ["#DIV/0!", "#WERT!", "Err:502", "MM", "*****", "-1.#IND", "?"])
def test_a_word_among_numbers_is_a_gap(write, word):
    path = write("time,u,v", lambda k, t, u, v, **_: f"{t},{u},{word if k in (0, 9) else v}")
    with pytest.warns(SweromWarning, match="filled 2 missing values"):
        assert read(path)[1] == pytest.approx(np.c_[U, V], abs=0.03)


def test_a_column_that_begins_with_many_gaps_is_no_column_of_remarks(write, monkeypatch):
    monkeypatch.setattr("swerom.files.readers.openers.rows.SAMPLE", 4)
    path = write("time,u,v", lambda k, t, u, v, **_: f"{t},{u},{'MM' if k < 3 else v}")
    with pytest.warns(SweromWarning, match="filled 3 missing values"):
        assert (read(path)[1][3:, 1] == V[3:]).all()


def test_a_fault_counts_only_in_a_column_that_is_read(write):
    path = write("time,u,v", lambda k, t, u, v, **_: f"{t},{u},{'3 kg' if k == 9 else v}")
    assert (read(path, variables="u")[1][:, 0] == U).all()
    with pytest.raises(SweromError, match=r"line 11, column 3: '3 kg' is no number.*`missing`"):
        read(path)


@pytest.mark.parametrize("footer", ["Total,1,2", "Mean,1,2\nMax,3,4", "Source: the lab", "Sum,1"])
def test_totals_and_notes_below_are_skipped(write, footer):
    assert (read(write("time,u,v", "{t},{u},{v}", footer))[1] == np.c_[U, V]).all()


def test_an_unknown_row_below_is_skipped_with_a_word(write):
    with pytest.warns(SweromWarning, match="skipped 1 row without a time, from line 42"):
        assert len(read(write("time,u,v", "{t},{u},{v}", "Yhteensä,1,2"))[0]) == 40


def test_a_row_per_year_and_a_column_per_month(tmp_path):
    rows = [f"{2020 + y} {' '.join(map(str, V[12 * y : 12 * y + 12]))} 7" for y in range(3)]
    header = "Year Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec Annual"
    (tmp_path / "a.txt").write_text("\n".join([header, *rows]))
    times, states, layout = read(tmp_path / "a.txt")
    assert (states[:, 0] == V[:36]).all()
    assert str(as_dates(times, layout.time_attrs)[-1]) == "2022-12-01 00:00:00"


@pytest.mark.parametrize("module", [gzip, bz2, lzma, zipfile])
def test_compressed_text(write, tmp_path, module):
    plain, packed = write("time,u,v", "{t},{u},{v}"), tmp_path / "a.csv.gz"
    if module is zipfile:
        with zipfile.ZipFile(packed, "w") as archive:
            archive.write(plain, "data/a.csv")
    else:
        packed.write_bytes(module.compress(plain.read_bytes()))
    assert (read(packed)[1] == np.c_[U, V]).all()
    packed.write_bytes(packed.read_bytes()[:-30])
    with pytest.raises(SweromError, match="truncated or damaged"):
        read(packed)


def test_a_workbook_with_notes_dates_errors_and_a_second_table(tmp_path):
    book, path = openpyxl.Workbook(), tmp_path / "a.xlsx"
    book.active.append(["Measured in 2021"])
    sheet = book.create_sheet("north")
    sheet.append(["A title"]), sheet.append([None, "When", "Level\n(m)", "v"])
    for k in K:
        when = datetime(2021, 3, 1) + timedelta(minutes=20 * int(k))
        sheet.append([None, when, U[k], "#DIV/0!" if k == 9 else V[k]])
    sheet.append([None, "Total", 1, 2]), book.save(path)
    with pytest.warns(SweromWarning, match="filled 1 missing value"):
        times, states, layout = read(path)
    assert described(layout) == {"Level": "m", "v": None} and (times == 20 * K).all()
    assert states == pytest.approx(np.c_[U, V], abs=1e-3)
    book.copy_worksheet(sheet).title = "south"
    book["south"]["C3"] = 999.5
    book.save(path)
    with pytest.raises(SweromError, match=r"several sheets: north/Level.*`variables=SHEET/NAME"):
        read(path)
    assert read(path, variables="south/Level")[1][0, 0] == 999.5


def test_the_probes_of_openfoam_with_a_vector_a_lost_probe_and_a_restart(tmp_path):
    places = "".join(f"# Probe {k} ({k / 2} 1 0)\n" for k in range(3))
    for folder, steps in (("0", K[:20]), ("5", K[20:])):
        (tmp_path / folder).mkdir()
        scalars = (f"{T[k]} {U[k]} {V[k]} -1e+300\n" for k in steps)
        vectors = (f"{T[k]}\t" + f"({U[k]} {V[k]} 0)\t" * 3 + "\n" for k in steps)
        (tmp_path / folder / "p").write_text(places + "# Time 0 1 2\n" + "".join(scalars))
        (tmp_path / folder / "U").write_text(places + "# Probe 0 1 2\n# Time\n" + "".join(vectors))
    with pytest.warns(SweromWarning, match="took 40 values of -1e\\+300 in p"):
        times, states, layout = read(tmp_path)
    assert [field[:3] for field in layout.fields] == [
        ("U", ("x", "component"), (3, 3)),
        ("p", ("x",), (3,)),
    ]
    assert (times == T).all() and (states[:, [6, 7, 9, 10]] == np.c_[U, V, U, V]).all()
    assert np.isnan(states[:, 11]).all()


def test_the_probes_of_older_versions_of_openfoam(write):
    _, states, layout = read(write("# x 0 1\n# y 2 2\n# z 0 0\n# Time", "{t} {u} {v}", name="p"))
    assert (states == np.c_[U, V]).all() and layout.fields[0][:2] == ("p", ("x",))


def test_a_title_that_speaks_of_variables_is_not_tecplots(write):
    assert (read(write("variables = u and v\ntime,u,v", "{t},{u},{v}"))[1] == np.c_[U, V]).all()
