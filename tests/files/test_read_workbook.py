import datetime
import io
from math import inf

import openpyxl
import pytest

from lifejax._files import workbook
from lifejax._files.records import parse
from lifejax._files.wording import ReadError

DATA = [("time", "event"), (1.234, True), (987, False)]
EXPECTED = [(1.234, 1.234), (987, inf)]


def book(**sheets):
    file, stream = openpyxl.Workbook(), io.BytesIO()
    file.remove(file.active)
    for name, rows in sheets.items():
        sheet = file.create_sheet(name)
        for row in rows:
            sheet.append(row)
    file.save(stream)
    stream.seek(0)
    return stream


def bounds(stream, **options):
    return [(r.lower, r.upper) for r in parse(stream, **options)[0]]


@pytest.mark.parametrize(
    "rows",
    [
        DATA,
        [("Pumps",), (), *((None, *row) for row in DATA)],
        [("time", "status"), (1.234, "F"), ("987+", "S")],
        [("time,event",), ("1.2340,1",), ("987,0",)],
        [("time", "event", None, None), (1.234, 1, None, "checked"), (987, 0)],
    ],
)
def test_forms_of_a_sheet(rows):
    assert bounds(book(data=rows)) == EXPECTED


def test_a_block_of_numbers_is_a_list():
    assert [t for t, _ in bounds(book(data=[(3.5, 2.5, 4, 1.5), (2, 6.5)]))] == [3.5, 2.5, 4, 1.5, 2, 6.5]


def test_the_sheet_with_data_is_found_and_the_others_are_named():
    records, reading = parse(book(notes=[("Version", 2)], data=DATA))
    assert len(records) == 2
    assert "sheet 'data'" in str(reading) and "not read: 'notes'" in str(reading)


def test_two_sheets_with_data_need_a_choice():
    sheets = {"north": [("time",), (5,), (6,)], "south": DATA}
    with pytest.raises(ReadError, match=r"'north', 'south'.*sheet="):
        parse(book(**sheets))
    assert bounds(book(**sheets), sheet="South") == bounds(book(**sheets), sheet=2) == EXPECTED
    with pytest.raises(ReadError, match="did you mean 'south'"):
        parse(book(**sheets), sheet="suoth")


@pytest.mark.parametrize(
    ("cell", "cause"),
    [("#DIV/0!", "#DIV/0!"), ("=A2*2", "no saved value"), (datetime.date(2024, 5, 1), "date")],
)
@pytest.mark.parametrize("below", [[], [(7,)]])
def test_a_cell_with_no_number_is_not_taken_for_a_blank_row(cell, cause, below):
    with pytest.raises(ReadError, match=f"row 4.*{cause}"):
        parse(book(data=[("time",), (5,), (6,), (cell,), *below]))


def test_size_limits(monkeypatch):
    with pytest.raises(ReadError, match="16384 columns, past the size limit"):
        parse(book(data=[*DATA, *[()] * 2000, {"XFD": 1}]))
    monkeypatch.setattr(workbook, "MAX_UNPACKED", 1000)
    with pytest.raises(ReadError, match="unpacks past the size limit"):
        parse(book(data=DATA))


def test_durations_and_dates():
    durations = [("run time",), (datetime.timedelta(hours=1250.5),), (datetime.time(6, 45),)]
    assert bounds(book(data=durations)) == [(1250.5, 1250.5), (6.75, 6.75)]
    start, end = datetime.date(2021, 3, 1), datetime.datetime(2021, 3, 11, 12)
    dates = [("installed", "failed"), (start, end), (start, None)]
    assert bounds(book(data=dates), until="2021-03-31") == [(10.5, 10.5), (30, inf)]


def test_a_warranty_chart_headed_by_dates():
    months = [datetime.date(2024, month, 1) for month in (1, 2, 3)]
    chart = [(None, "shipped", *months[1:]), (months[0], 100, 1, 2), (months[1], 200, None, 4)]
    assert bounds(book(data=chart)) == [(0, 1), (1, 2), (2, inf), (0, 1), (1, inf)]
