"""What columns mean: taken where it is plain, warned of where it is doubtful, and otherwise asked."""

import re
from collections import Counter
from math import inf

import pytest
from parsing import advice, as_advised, offers, parsed, plainly, table, units

from lifejax._files.wording import ReadError

STOPPED = [4100, 9000, 5800, 9000, 2600, 9000, 7300, 9000]
STAGGERED = [4100, 8200, 5800, 9700, 2600, 6400, 7300, 3900]
AGES = [100, 200, 300, 400, 500]
ENTRY, EXIT, EVENT = [30, 30, 45, 60, 20, 50], [150, 180, 70, 170, 110, 95], [1, 0, 1, 0, 1, 1]
FOLLOWED = Counter((b, b if event else inf, a) for a, b, event in zip(ENTRY, EXIT, EVENT, strict=True))
REMOVED = {(t, t): 1 for t in AGES} | {(200, inf): 3, (400, inf): 5, (500, inf): 12}
INSPECTIONS = [500, 1000, 2000], [40, 50, 45], [0, 3, 9]
INSPECTED = {(500, inf): 40, (1000, inf): 47, (2000, inf): 36, (-inf, 1000): 3, (-inf, 2000): 9}
SIDE_BY_SIDE = {(410, 410): 1, (260, 260): 1, (900, inf): 1, (730, inf): 1}
NON_DETECTS = {(-inf, 0.5): 2, (0.8, 0.8): 1, (1.9, 1.9): 1}


def alternating(times):
    return Counter((t, inf if i % 2 else t) for i, t in enumerate(times))


def all_failed(times):
    return Counter((t, t) for t in times)


@pytest.mark.parametrize(
    ("name", "values", "times"),
    [
        ("Result", ["Fail", "Pass"], STAGGERED),
        ("Condition", ["Failed", "Healthy"], STAGGERED),
        ("Befund", ["defekt", "i.O."], STAGGERED),
        ("outcome", ["relapse", "censored"], STAGGERED),
        ("failure mode", ["seal", "", "wear", ""], STAGGERED),
        ("Ausfallursache", ["Lager", "keine", "Welle", "keine"], STAGGERED),
        ("failure date", ["2021-03-04", "", "2022-01-01", ""], STAGGERED),
        ("Mode", ["Mode1", "Censored", "Mode2", "Censored"], STAGGERED),
        ("tila", ["rikki", "ehjä"], STOPPED),
        ("結果", ["破損", "未破損"], STOPPED),
        ("vika", ["laakeri", "", "tiiviste", ""], STOPPED),
        ("status", [1, 2], STOPPED),
        ("flag", [0, 1], STOPPED),
    ],
)
def test_a_status_whose_meaning_is_plain_is_used(name, values, times):
    assert plainly(table(f"hours,{name}", times, (values * 4)[:8])) == alternating(times)


@pytest.mark.parametrize(
    ("name", "values"),
    [("tila", ["rikki", "ehjä"]), ("vika", ["laakeri", "", "tiiviste", ""]), ("code", [2, 1])],
)
def test_a_doubtful_status_is_left_unused_with_a_warning(name, values):
    text = table(f"hours,{name}", STAGGERED, (values * 4)[:8])
    records, reading = parsed(text)
    assert units(records) == all_failed(STAGGERED)
    assert f"column '{name}'" in reading.warnings[0]
    assert as_advised(text) == alternating(STAGGERED)
    assert plainly(text, **offers(reading.warnings[0])[-1]) == all_failed(STAGGERED)


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("sex", ["F", "M"]),
        ("sex", [0, 1]),
        ("sukupuoli", ["F", "M"]),
        ("site", ["Oulu", "Turku"]),
        ("paikka", ["north", "south"]),
        ("linja", ["L1", "L2"]),
        ("toimittaja", ["A", "B"]),
        ("batch", [1, 2]),
        ("erä", [1, 1, 2, 2, 3, 3, 4, 4]),
        ("numero", list(range(101, 109))),
        ("temp", [150, 170]),
        ("wheel", ["Left", "Right"]),
        ("mode", ["wear", "crack"]),
        ("notes", ["checked", "", "", "late"]),
        ("age", [61, 58, 44, 70, 66, 52, 49, 73]),
        ("cost", [410, 220, 980, 305]),
    ],
)
def test_an_ordinary_column_draws_no_warning(name, values):
    assert plainly(table(f"hours,{name}", STAGGERED, (values * 4)[:8])) == all_failed(STAGGERED)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (table("Hours,Failed,Removed", AGES, [1] * 5, [0, 3, 0, 5, 12]), REMOVED),
        (table("Suspended,Cycles,No. failed", ["", 3, "", 5, 12], AGES, [1] * 5), REMOVED),
        ("week,failures,suspensions\n1,12,0\n2,0,3\n3,14,0\n", {(1, 1): 12, (2, inf): 3, (3, 3): 14}),
        (table("horas,inspeccionadas,fallas", *INSPECTIONS), INSPECTED),
        (table("hours,passed,failed", INSPECTIONS[0], [40, 47, 36], INSPECTIONS[2]), INSPECTED),
        (
            "time,n.risk,n.event\n5,40,2\n10,37,3\n",
            {(5, 5): 2, (5, inf): 1, (10, 10): 3, (10, inf): 34},
        ),
        ("lower,upper,failed,withdrawn\n0,10,2,1\n10,20,3,0\n", {(0, 10): 2, (10, inf): 1, (10, 20): 3}),
        ("Failures,Suspensions\n410,900\n260,730\n", SIDE_BY_SIDE),
        ("unit,failure time,suspension time\nA,410,\nB,,900\nC,260,\nD,,730\n", SIDE_BY_SIDE),
        ("id,failed at,hours\n1,410,900\n2,,900\n3,260,950\n4,,730\n", SIDE_BY_SIDE),
        (table("start,stop,event", ENTRY, EXIT, EVENT), FOLLOWED),
        (table("time1,time2,status", ENTRY, EXIT, EVENT), FOLLOWED),
        ("conc,Censored\n<0.5,TRUE\n0.8,FALSE\n<0.5,TRUE\n1.9,FALSE\n", NON_DETECTS),
        ("conc,havaittu\n<0.5,0\n0.8,1\n<0.5,0\n1.9,1\n", NON_DETECTS),
        ("conc,qualifier\n0.5,<\n0.8,\n0.5,<\n1.9,=\n", NON_DETECTS),
        ("conc,below LOD\n0.5,1\n0.8,0\n0.5,1\n1.9,0\n", NON_DETECTS),
        ("time,status (1=failed 2=left)\n0.5,2\n0.8,1\n0.5,2\n1.9,1\n", NON_DETECTS),
        ("time,status\n3,Left\n5,Failed\n6,Suspended\n", {(-inf, 3): 1, (5, 5): 1, (6, inf): 1}),
        ("Monate,Zensierung,Anzahl\n3,rechts,40\n3,links,2\n", {(3, inf): 40, (-inf, 3): 2}),
        ("unit,hours,status\n,-,\nP1,41,failed\nP2,90,suspended\n", {(41, 41): 1, (90, inf): 1}),
        ("Km\tMode\t\tEvent\n41\tA\t\tFailure\n90\tCensored\tCensored\n", {(41, 41): 1, (90, inf): 1}),
        ("\thours\tnote\n0\t41\t\n1\t90\t\n2\t7\t\n", all_failed([41, 90, 7])),
        ("Unit\t\tHours\tMode\nlong name\t41\twear\nb\t\t90\n", {(41, 41): 1, (90, inf): 1}),
    ],
)
def test_layouts_that_need_no_option(text, expected):
    assert plainly(text) == expected


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (table("hours,rikki,poistettu", AGES, [1] * 5, [0, 3, 0, 5, 12]), REMOVED),
        (table("hours,failed,taken off", AGES, [1] * 5, [0, 3, 0, 5, 12]), REMOVED),
        (table("hours,removed", AGES, [0, 3, 0, 5, 12]), REMOVED),
        (table("hours,total,leaking", *INSPECTIONS), INSPECTED),
        (table("hours,n,failed", *INSPECTIONS), INSPECTED),
        (table("hours,quantity,leaking", *INSPECTIONS), INSPECTED),
        (table("tunnit,tarkastettu,rikki", *INSPECTIONS), INSPECTED),
        ("hours;status\n4.100;F\n9.000;S\n", {(4100, 4100): 1, (9000, inf): 1}),
        ("hours,kpl\n24,12\n96,45\n168,130\n", {(24, 24): 12, (96, 96): 45, (168, 168): 130}),
        ("hours,status,kpl\n35,F,3\n47,S,70\n22,F,2\n", {(22, 22): 2, (35, 35): 3, (47, inf): 70}),
        ("hours,kpl\n10,2\n20,5\n30,9\n", {(10, 10): 2, (20, 20): 5, (30, 30): 9}),
        ("hours,status,kpl\n22,F,1\n35,F,1\n40,S,700\n", {(22, 22): 1, (35, 35): 1, (40, inf): 700}),
        ("unit,rikki,kesken\nA,410,\nB,,900\nC,260,\nD,,730\n", SIDE_BY_SIDE),
        ("unit,hours,kesken\nA,410,\nB,,900\nC,260,\nD,,730\n", SIDE_BY_SIDE),
        (table("alku,loppu,tila", ENTRY, EXIT, EVENT), FOLLOWED),
        (table("left,right,status", ENTRY, EXIT, EVENT), FOLLOWED),
        (table("alku,hours,status", ENTRY, EXIT, EVENT), FOLLOWED),
        ("conc,Censored\n0.5,TRUE\n0.8,FALSE\n0.5,TRUE\n1.9,FALSE\n", NON_DETECTS),
        ("time,status\n5,1\n6,0\n3,2\n", {(5, 5): 1, (6, inf): 1, (-inf, 3): 1}),
        ("time,censoring\n5,0\n6,1\n3,-1\n", {(5, 5): 1, (6, inf): 1, (-inf, 3): 1}),
        ("time1,time2,status\n5,,1\n6,,0\n3,,2\n4,8,3\n", {(5, 5): 1, (6, inf): 1, (-inf, 3): 1, (4, 8): 1}),
        (table("hours,status", STOPPED, [0, 1] * 4), alternating(STOPPED)),
        (table("hours,failed", STAGGERED, [1, ""] * 4), alternating(STAGGERED)),
        (table("repair hours,Laufleistung", [6, 4, 2, 10, 13, 5, 21, 8], STAGGERED), all_failed(STAGGERED)),
    ],
)
def test_the_first_suggestion_is_right_and_every_one_does_what_it_says(text, expected):
    assert as_advised(text) == expected
    message = advice(text)
    stated = re.findall(r"\((\d+) units?: (\d+) ", message)
    for options, (total, failures) in zip(offers(message), stated, strict=True):
        counts = parsed(text, **options)[1].counts
        assert (sum(counts.values()), counts["failures"]) == (int(total), int(failures))


@pytest.mark.parametrize(
    ("text", "unsafe"),
    [
        (table("hours,n,failed", *INSPECTIONS), "count="),
        (table("left,right,status", ENTRY, EXIT, EVENT), "event="),
        ("time,status\n3,Left\n5,Dead\n6,Alive\n", "failed='Left' "),
        ("unit,hours\na,41\nb,running\nc,58\n", "skip="),
        ("unit,hours\na,41\nb,-\nc,58\nd,-\n", "drop_missing"),
        (table("hours,status", STAGGERED, ["F", ""] * 4), "drop_missing"),
        (table("hours,status", [41, "", 58, ""], "FSFS"), "drop_missing"),
    ],
)
def test_an_option_that_would_mislead_is_not_offered(text, unsafe):
    assert unsafe not in advice(text)


@pytest.mark.parametrize(
    ("text", "options", "warning"),
    [
        (
            table("hours,status", [41, "", 58, "", 90], "FSFSS"),
            {"drop_missing": True},
            "2 of the 3 survivors",
        ),
        (table("hours,status", STOPPED, "FS" * 4), {"skip": "2,4,6"}, "3 of the 4 failures"),
        ("hours,status,n\n5,F,1\n6,S,2\nNA,S,90\n", {"drop_missing": True}, "90 of the 92 survivors"),
        (
            table("hours,mode", STOPPED, ["seal", "", "wear", ""] * 2),
            {"event": "mode", "failed": "seal,wear", "drop_missing": True},
            "most of the survivors",
        ),
    ],
)
def test_dropping_most_survivors_or_failures_warns(text, options, warning):
    assert warning in parsed(text, **options)[1].warnings[0]


@pytest.mark.parametrize("name", ["Sample", "Test", "inspector", "risk", "lost"])
def test_a_number_beside_a_status_is_not_taken_for_a_count(name):
    text = table(f"{name},hours,failed", [3, 1, 2, 2, 3, 1, 1, 2], STAGGERED, [1, 0] * 4)
    assert units(parsed(text)[0]) == alternating(STAGGERED)


def test_options_that_lose_part_of_a_layout_warn():
    assert as_advised(table("hours,inspected,failed", *INSPECTIONS), count="failed") == INSPECTED
    assert "left-censored" in advice("time,event\n3,Left\n5,Right\n", failed="Left")


def test_dropping_a_few_rows_does_not_warn():
    assert plainly(table("hours,status", STOPPED, "FS" * 4), skip="2-3") == alternating(STOPPED[2:])


def test_a_blank_beside_named_failure_modes_is_censored():
    text = table("hours,mode", STAGGERED, ["seal", "", "wear", ""] * 2)
    assert plainly(text, failed="seal,wear") == alternating(STAGGERED)
    assert parsed(text, failed="seal")[1].counts["failures"] == 2


@pytest.mark.parametrize(
    "codes",
    ["a=failed,b=right,blank=right,*=left", {"A": "failed", "b": "censored", None: "right", "c": "left"}],
)
def test_codes_map_any_values(codes):
    found = plainly("time,k\n5,a\n6,b\n3,c\n7,\n", event="k", codes=codes)
    assert found == {(5, 5): 1, (6, inf): 1, (-inf, 3): 1, (7, inf): 1}


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        ("time,status\n5,a\n6,b\n", {"codes": "a=failed"}, "line 3.*what 'b' means"),
        ("time,status\n5,a\n", {"codes": "a=broke down"}, "takes pairs"),
        ("time,status\n5,a\n", {"codes": "a=left,a=right"}, "two meanings"),
        ("time\n5\n", {"codes": "a=left"}, "needs a column of events"),
        ("time\n5\n", {"unit": "days"}, "plain numbers"),
        ("time\n5\n", {"until": "2024-01-31"}, "given by dates"),
        ("time,n\n5,3\n", {"n_inspected": "n"}, "n_failed="),
        ("hours,inspected,failed\n5,3,4\n", {}, "line 2.*fewer than the 4"),
        ("time,n.risk,n.event\n5,40,2\n10,39,3\n", {}, "line 2.*more at risk"),
        ("conc,status\n<0.5,suspended\n0.8,failed\n", {}, "line 2.*marked as censored"),
    ],
)
def test_refusals(text, options, cause):
    with pytest.raises(ReadError, match=cause):
        parsed(text, **options)
