"""Columns that are kept as covariates."""

import io
from math import inf

import pandas as pd
import pytest
from parsing import advice, parsed, plainly, table

import lifejax as lj

LIVES = [410, 95, 730, 260, 1500, 88]


def read(text, **options):
    return lj.read(io.StringIO(text), **options)


def test_numbers_follow_the_file_and_words_are_levels():
    text = "hours;Load (kN);coating\n10;1.200,5;none\n20;2,25;zinc  oxide\n"
    kept = read(text, covariates=["load", "coating"]).covariates
    assert kept.to_dict("list") == {"load": [1200.5, 2.25], "coating": ["none", "zinc oxide"]}
    assert kept.index.tolist() == [2, 3]


def test_whole_times_raise_no_question_about_a_covariates_decimals():
    assert read("hours,x\n72,1.234\n411,2.345\n", covariates="x").covariates.x.tolist() == [1.234, 2.345]


def test_only_small_whole_numbers_are_integers():
    kept = read("hours,temp,rpm\n5,150,9000000\n6,170,8000000\n", covariates=True).covariates
    assert (str(kept.temp[2]), (kept.rpm**3)[2]) == ("150", pytest.approx(7.29e20))


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("cycles", [7, 300, 41, 900, 12, 77]),
        ("status", [0, 1, 1, 0, 1, 0]),
        ("n", [2, 3, 2, 4, 3, 2]),
        ("weight", [2, 3, 2, 4, 3, 2]),
        ("sealed", [0, 1, 1, 0, 1, 0]),
        ("tila", ["rikki", "ehjä"] * 3),
        ("start", [100, 20, 300, 100, 900, 10]),
    ],
)
def test_a_named_covariate_has_no_other_role_and_raises_no_doubt(name, values):
    text, right = table(f"hours,{name}", LIVES, values), {(life, life): 1 for life in LIVES}
    assert advice(text) or plainly(text) != right
    assert plainly(text, covariates=[name]) == right


def test_the_table_has_the_rows_of_the_sample():
    text = "hours,temp,site,failed,removed\n10,150,b,2,3\n20,170,a,1,0\n30,190,b,4,5\n"
    data = read(text, covariates=["temp"])
    assert data.lower.tolist() == [10, 10, 20, 30, 30]
    assert data.covariates.temp.tolist() == [150, 150, 170, 190, 190]
    groups = read(text, covariates=["temp"], by="site")
    assert [part.temp.tolist() for part in groups.covariates] == [[150, 150, 190, 190], [170]]
    assert read(text).covariates is None


def test_a_life_table_follows_each_condition_apart():
    text = "hours,temp,at risk,failed\n10,150,9,2\n20,150,6,3\n10,170,8,4\n20,170,4,4\n"
    assert plainly(text, covariates="temp") == {(10, 10): 6, (10, inf): 1, (20, 20): 7, (20, inf): 3}


def test_true_keeps_the_unused_columns_and_a_fit_refuses_their_flaws():
    frame = pd.DataFrame({"hours": [5, 6, 7], "temp": [150, "17O", 190], "site": ["a", None, "b"]})
    data = lj.read(frame, covariates=True)
    assert list(data.covariates) == ["temp", "site"] and "not used" not in str(data)
    assert "column 'temp': it has no number on row 2" in str(data)
    for formula, message in (("temp", "mixes numbers and text"), ("site", "is missing")):
        with pytest.raises(ValueError, match=message):
            lj.fit("weibull", data, covariates=data.covariates, formula=formula)


def test_a_row_is_dropped_only_on_request():
    text = "hours,temp\n5,150\n6,\n7,170\n8,190\n"
    assert "line 3, column 'temp': the covariate is missing" in advice(text, covariates="temp")
    records, reading = parsed(text, covariates="temp", drop_missing=True)
    assert ([r.covariates for r in records], reading.skipped) == ([(150,), (170,), (190,)], (3,))


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("hours,temp\n5,150\n6,17O\n7,190\n", {}, "line 3, column 'temp': '17O' is not a number"),
        ("hours,tmep\n5,150\n6,170\n", {}, "no column 'temp'; did you mean 'tmep'"),
        ("hours,temp\n5,150\n6,170\n", {"time": "temp"}, "both time= and a covariate"),
        ("hours,temp\n5,2021-03-01\n6,2021-04-01\n", {}, "holds dates"),
        ("hours;temp\n5,5;1.5\n6;2.5\n", {}, "mix decimal marks"),
        ("hours,temp\n5,150\n6,170\n", {"covariates": "hours"}, "leaves only column 'temp' to be the time"),
        ("Month,Shipped,Feb,Mar\nJan,100,3,5\nFeb,110,,2\n", {"layout": "nevada"}, "warranty chart has no"),
    ],
)
def test_mistakes(text, options, message):
    assert message in advice(text, **{"covariates": "temp"} | options)
