"""Lives from dates and clock durations. 1 March to 17 May is 77 days, and 11 April to 30 June is 80."""

from datetime import date
from math import inf

import pytest
from parsing import advice, as_advised, parsed, plainly

from lifejax._files.wording import ReadError

LIVES = {(77, 77): 1, (80, inf): 1}
OPEN = "installed,failed_on\n2021-03-01,2021-05-17\n2021-04-11,\n"


@pytest.mark.parametrize(
    "text",
    [
        "installed,failed,last seen\n2021-03-01,2021-05-17,\n2021-04-11,,2021-06-30\n",
        "nähty;rikki;asennettu\n30.06.2021;17.05.2021;01.03.2021\n30.06.2021;;11.04.2021\n",
        "start,end,status\n3/1/21,5/17/21,F\n4/11/21,6/30/21,S\n",
        'from,to,failure mode\n1 Mar 2021,17-May-21,seal\n"April 11, 2021",30 juin 2021,\n',
        "start time,end time,event\n2021-03-01 08:00,2021-05-17 8:00 AM,1\n"
        "2021-04-11T02:00+02:00,2021-06-30,0\n",
        "install date,failure date,check date,cost\n20210301,20210517,20210630,5\n20210411,,20210630,7\n",
        "install date,end date,status\n44256,44333,F\n44297,44377,S\n",
        f"Fleet as of 2021-06-30\n{OPEN}",
    ],
)
def test_forms_of_two_lives(text):
    assert plainly(text) == LIVES


def test_the_end_of_observation_is_asked_for():
    assert "until=" in advice(OPEN)
    assert plainly(OPEN, until="2021-06-30") == plainly(OPEN, until=date(2021, 6, 30)) == LIVES
    assert as_advised(f"Printed 30 June 2021\n{OPEN}") == LIVES


def test_the_unit_is_chosen():
    records, reading = parsed(OPEN, until="2021-06-30", unit="weeks")
    assert (records[0].lower, reading.axis) == (11, "weeks")


def test_day_and_month_are_asked_for_unless_a_date_settles_them():
    text = "installed,failed\n01/02/2021,02/04/2021\n"
    assert "date_order='dmy' if '01/02/2021' is 2021-02-01" in advice(text)
    assert plainly(text, date_order="dmy") == {(60, 60): 1}
    assert plainly(text, date_order="mdy") == {(33, 33): 1}
    assert plainly(text.replace("02/04", "13/04")) == {(71, 71): 1}
    assert plainly(text.replace("02/04", "02/14")) == {(43, 43): 1}


def test_dates_that_pile_up_at_the_end_may_be_survivors():
    text = "from,to\n2021-03-01,2021-05-17\n2021-04-11,2021-06-30\n2021-04-11,2021-06-30\n"
    assert as_advised(text) == {(77, 77): 1, (80, inf): 2}


def test_a_number_beside_dates_is_not_taken_quietly():
    rows = "2021-03-01,2021-05-17,410\n2021-04-11,2021-06-30,95\n"
    lives = {(77, 77): 1, (80, 80): 1}
    assert plainly(f"installed,failed,cost\n{rows}") == lives
    assert as_advised(f"asennettu,rikki,hinta\n{rows}") == lives
    assert plainly(f"installed,repaired,hours\n{rows}") == {(410, 410): 1, (95, 95): 1}


@pytest.mark.parametrize(
    "text",
    [
        "unit,run time,status,cost\n1,1250:30:00,F,40\n2,2000:00:00,S,95\n",
        "1250:30\n2000:00+\n",
        "käyntiaika\tstatus\n52 days 02:30:00\tF\n83 days, 8:00:00\tS\n",
    ],
)
def test_clock_durations(text):
    assert plainly(text) == {(1250.5, 1250.5): 1, (2000, inf): 1}
    assert plainly(text, unit="minutes") == {(75_030, 75_030): 1, (120_000, inf): 1}


@pytest.mark.parametrize(
    ("rows", "options", "cause"),
    [
        ("2021-06-01,2021-05-17", {}, "line 5.*ends before it begins"),
        ("2021-02-30,2021-05-17", {}, "line 5.*'2021-02-30' is not a date"),
        (",2021-05-17", {}, "line 5.*date is missing"),
        ("13/01/2021,05/14/2021", {}, "line 5.*not a date with the"),
        ("2021-03-01,", {"until": "2021-04-01"}, "line 2.*after the end of observation"),
        ("2021-03-01,", {"until": "07/08/2021"}, "ambiguous"),
        ("2021-03-01,", {"until": "soon"}, "must be a date"),
    ],
)
def test_a_bad_date_is_refused(rows, options, cause):
    with pytest.raises(ReadError, match=cause):
        parsed("installed,failed\n" + "2021-03-01,2021-05-17\n" * 3 + rows, **options)
