"""Tables as loggers and data services write them."""

from datetime import datetime, timedelta

import numpy as np
import pytest

import swerom
from swerom import SweromError
from swerom.data.calendars import as_dates
from tests.files.readers.saving import read

DATES = [datetime(2021, 2, 20) + timedelta(hours=6 * k) for k in range(48)]
U = np.sin(np.arange(2) - 0.3 * np.arange(48)[:, None])


def logged(path, header, row):
    rows = (row.format(k=k, d=DATES[k], u=u, v=v) for k, (u, v) in enumerate(U))
    path.write_text("\n".join([header, *rows]))
    return path


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("year,month,day,hour,u,v", "{d:%Y,%m,%d,%H},{u},{v}"),
        ("u;v;Day;Month;Year;Hour", "{u};{v};{d.day}.0;{d.month};{d.year};{d.hour}"),
        ("#YY MM DD hh mm u v\n#yr mo dy hr mn m/s hPa", "{d:%Y %m %d %H %M} {u} {v}"),
        ("Year,DOY,Hour,u,v", "{d:%Y,%j,%H},{u},{v}"),
        ("year,month,day,time,u,v", "{d:%Y,%m,%d,%H:%M},{u},{v}"),
        ("date,time,u,v", "{d:%Y%m%d,%H%M},{u},{v}"),
        ("date,hour,u,v", "{d:%Y-%m-%d},{d.hour},{u},{v}"),
        ("u,v,Time,Date (UTC)", "{u},{v},{d:%H:%M,%Y-%m-%d}"),
        ("TIMESTAMP_START,u,v", "{d:%Y%m%d%H%M},{u},{v}"),
        ('"TOA5","a","b","c","d"\n"TIMESTAMP","u","v"\n"TS","%","V"', '"{d}",{u},{v}'),
        ('Title: 1\n"#","Date Time, GMT-05:00","u","v"', "{k},{d:%m/%d/%y %I:%M %p},{u},{v}"),
    ],
)
def test_the_date_and_the_names_are_found(tmp_path, header, row):
    times, states, layout = read(logged(tmp_path / "a.txt", header, row))
    dates = as_dates(times, layout.time_attrs)
    assert [date.isoformat() for date in dates] == [date.isoformat() for date in DATES]
    assert [field.name for field in layout.fields] == ["u", "v"]
    assert (states == U).all()


def test_a_column_with_one_late_remark_is_no_variable(tmp_path):
    path = logged(tmp_path / "a.csv", "time,u,v,event", "{k},{u},{v},")
    path.write_text(path.read_text() + "Stopped")
    assert (read(path)[1] == U).all()


def test_single_columns_can_be_chosen_and_start_a_prediction(tmp_path):
    path = logged(tmp_path / "a.csv", "time,temp_air,temp_sea (K),temp_soil", "{k},{u},{v},{k}")
    model = swerom.fit(path, variables=["temp_sea", "temp_air"], form="linear")
    predicted = model.predict(start=path)
    assert np.allclose(np.c_[predicted.temp_air, predicted.temp_sea], U)


def test_xml_is_not_taken_for_a_table(tmp_path):
    (path := tmp_path / "u.xml").write_text('<?xml version="1.0"?>\n<Run>\n1 2\n3 4\n</Run>')
    with pytest.raises(SweromError, match="no format that swerom reads"):
        read(path)


def test_rows_of_mostly_words_under_a_line_of_formats(tmp_path):
    header = "agency\tdatetime\tzone\tu\tu_code\n5s\t20d\t6s\t14n\t10s"
    path = logged(tmp_path / "a.txt", header, "USGS\t{d}\tEST\t{u}\tP")
    assert (read(path)[1] == U[:, :1]).all()


def test_numbers_in_brackets_are_not_dropped_as_remarks(tmp_path):
    with pytest.raises(SweromError, match="line 2, column 3"):
        read(logged(tmp_path / "a.csv", "time,u,z", "{k},{u},({u}{v:+}j)"))
