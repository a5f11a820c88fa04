"""A DataFrame is read as its file would be."""

import io
from math import inf
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from parsing import units

import lifejax as lj
from lifejax._files.records import parse

CASES = sorted((Path(__file__).parent / "cases").glob("*.csv"))


@pytest.mark.parametrize("path", CASES, ids=lambda path: path.stem)
def test_a_frame_agrees_with_its_file(path):
    (records, reading), (expected, stated) = parse(pd.read_csv(path)), parse(path)
    assert units(records) == units(expected)
    assert (reading.warnings, reading.axis) == (stated.warnings, stated.axis)


@pytest.mark.parametrize(
    "frame",
    [
        pd.DataFrame({"hours": np.float32([1.25, 48]), "failed": [True, False]}),
        pd.DataFrame({"hours": [1.25, 48], "failure mode": pd.Categorical(["seal", None])}),
        pd.DataFrame({"hours": [1.25, 48], "event": pd.array([1, 0], "Int64")}).set_index("hours"),
        pd.DataFrame({"life": pd.to_timedelta(["1h15min", "2 days"]), "status": ["F", "S"]}),
        pd.DataFrame({"lower": [1.25, 48], "upper": [1.25, inf]}),
        pd.DataFrame([[1.25, 1], [48, 0]]),
        pd.Series(["1.25", "48+"]),
    ],
)
def test_types_of_column(frame):
    assert units(parse(frame)[0]) == {(1.25, 1.25): 1, (48, inf): 1}


def test_dates_and_a_chart():
    dates = {"installed": ["2021-03-01", "2021-04-11"], "failed": ["2021-05-17", None]}
    data = lj.read(pd.DataFrame(dates).apply(pd.to_datetime), until=pd.Timestamp("2021-06-30"))
    assert (data.lower.tolist(), data.failures) == ([77, 80], 1)
    text = "Month,Shipped,Feb,Mar,Apr\nJan,100,3,0,4\nFeb,110,,2,6\nMar,120,,,5\n"
    chart = lj.read(pd.read_csv(io.StringIO(text), index_col="Month"))
    assert (chart.n, chart.failures) == (330, 20)


def test_rows_are_counted_from_one():
    frame = pd.DataFrame({"hours": [5, None, 7], "site": list("aba")}, index=[10, 20, 30])
    with pytest.raises(ValueError, match="row 2, column 'hours'"):
        lj.read(frame)
    assert lj.read(frame, skip=2).lower.tolist() == [5, 7]
    with pytest.raises(ValueError, match="row 2"):
        lj.read(frame["hours"])
    with pytest.raises(ValueError, match="no data rows"):
        lj.read(frame[:0])
