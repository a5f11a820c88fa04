"""Failure modes, limits of right truncation, and record values."""

import io
from math import inf

import pytest
from parsing import advice, offers, table

import lifejax as lj

HOURS = [41, 90, 58, 26, 73]


def read(text, **options):
    return lj.read(io.StringIO(text), **options)


def fates(data):
    """Each row's cause, or None for a survivor."""
    return [None if end == inf else cause for end, cause in zip(data.bounds[1], data.cause, strict=True)]


@pytest.mark.parametrize(
    ("modes", "options", "labels", "expected"),
    [
        (["seal", "", "Bearing", "bearing", "?"], {}, ("Bearing", "seal"), [2, None, 1, 1, 0]),
        (
            ["seal", "-", "gear", "gear", "unknown"],
            {"causes": "seal,gear"},
            ("seal", "gear"),
            [1, None, 2, 2, 0],
        ),
        ([10, 0, 2, "2.0", 0], {}, ("2", "10"), [2, None, 1, 1, None]),
        (["A", "suspended", "C", "B", "A"], {}, ("A", "B", "C"), [1, None, 3, 2, 1]),
        (["a", "sold", "b", "b", "a"], {"failed": "a,b"}, ("a", "b"), [1, None, 2, 2, 1]),
        (["a", "", "b", "b", "a"], {"event": "none"}, ("a", "b"), [1, 0, 2, 2, 1]),
        (["a", "", "b", "b", "a"], {"event": "why"}, ("a", "b"), [1, None, 2, 2, 1]),
    ],
)
def test_the_causes_tell_the_survivors(modes, options, labels, expected):
    data = read(table("hours,why", HOURS, modes), cause="why", **options)
    assert (data.causes, fates(data), data.reading.warnings) == (labels, expected, ())


@pytest.mark.parametrize(
    "text",
    [
        table("hours,status,why", HOURS, "FSFFS", ["b", "", "", "a", "sold"]),
        table("hours,why", [41, "90+", 58, 26, "73+"], ["b", "", "", "a", "sold"]),
    ],
)
def test_a_blank_on_a_failure_is_an_unknown_cause(text):
    data = read(text, cause="why")
    assert fates(data) == [2, None, 0, 1, None]
    assert "1 = 'a' with 1 failure, 2 = 'b' with 1 failure; unknown for 1 failure" in str(data)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("installed,failure date,why\n2021-03-01,2021-05-17,a\n2021-04-11,2021-06-20,\n", [1, 0]),
        ("installed,end,why\n2021-03-01,2021-05-17,a\n2021-04-11,2021-06-20,\n", [1, None]),
    ],
)
def test_a_date_of_failure_outranks_a_blank_cause(text, expected):
    assert fates(read(text, cause="why")) == expected


def test_a_letter_that_may_mark_survivors_is_asked_about():
    text = table("hours,why", HOURS, "ACBCA")
    readings = [fates(read(text, cause="why", **offer)) for offer in offers(advice(text, cause="why"))]
    assert readings == [[1, None, 2, None, 1], [1, 3, 2, 3, 1]]


def test_counts_and_groups_share_the_numbers():
    text = "hours,failed,removed,why,site\n10,2,3,seal,x\n20,3,0,gear,y\n30,4,0,seal,y\n"
    data = read(text, cause="why", by="site")
    assert (fates(data["x"]), fates(data["y"])) == ([2, None], [1, 2])


def test_causes_are_read_only_on_request():
    assert read(table("hours,cause", HOURS, "abbab")).cause is None


def test_limits_and_records():
    assert read("hours;by\n5;7,5\n6;\n", limit="by").limit.tolist() == [7.5, inf]
    data = read("3 5 9", records=True)
    assert (data.scheme, data.entry.tolist()) == ("records", [-inf, 3, 5])
    assert read("time,site\n5,a\n2,b\n7,a\n3,b\n", records=True, by="site").entry[:, 1].tolist() == [5, 2]


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (
            "hours,status,why\n5,F,a\n6,S,a\n",
            {"cause": "why"},
            "line 3, column 'why': the unit has not failed",
        ),
        (
            "hours,status,why\n5,F,a\n6,F,censored\n",
            {"cause": "why"},
            "line 3, column 'why': the unit failed",
        ),
        ("hours,status,why\n5,F,\n6,S,a\n", {"cause": "why"}, "the cause of no failure"),
        ("hours,why\n5,seal\n6,gear\n", {"cause": "why", "causes": "seal"}, "line 3: causes= lacks 'gear'"),
        ("hours,why\n5,seal\n6,gear\n", {"cause": "why", "causes": "seel,gear"}, "did you mean 'seal'"),
        ("hours,why\n5,seal\n6,gear\n", {"cause": "why", "causes": "seal,Seal"}, "twice"),
        ("hours,why\n5,seal\n6,gear\n", {"causes": "seal,gear"}, "name it with cause="),
        (
            "hours,by\n5,9\n6,4\n",
            {"limit": "by"},
            "line 3, column 'by': the unit had not failed by its limit",
        ),
        ("hours,by,entry\n5,5,5\n", {"limit": "by"}, "not after the entry"),
        ("time\n3\n5\n5\n", {"records": True}, "line 4: 5 is no record"),
        ("time\n3\n5+\n", {"records": True}, "line 3: a record is one exact value"),
        ("time,x\n3,1\n5,2\n", {"records": True, "covariates": "x"}, "no causes, truncation or covariates"),
    ],
)
def test_mistakes(text, options, message):
    assert message in advice(text, **options)
