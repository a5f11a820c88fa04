"""Text files as people save them: each is read to the right values, or refused with the cause."""

from math import inf

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from parsing import parsed

from lifejax._files import source
from lifejax._files.records import parse
from lifejax._files.wording import ReadError


def bounds(content, **options):
    return [(r.lower, r.upper) for r in parsed(content, **options)[0]]


def exact(*times):
    return [(t, t) for t in times]


CENSORED = [(1200.5, 1200.5), (34.25, inf), (7, 7)]
PLAIN = "time,event\n1200.5,1\n34.25,0\n7,1\n"


@pytest.mark.parametrize(
    "content",
    [
        PLAIN,
        *(PLAIN.encode(e) for e in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")),
        *(PLAIN.replace("\n", end) for end in ("\r\n", "\r", "\r\r\n", "\n\n", ",\n", "\n,,\n")),
        *(PLAIN.replace(",", sign) for sign in (";", "\t", "|", " ", "    ", ", ", " ; ")),
        PLAIN.upper(),
        PLAIN.strip(),
        f"```csv\n{PLAIN}```\n",
        f"Pump test, site 3\n\n{PLAIN}",
        f"Exported,2024-01-02\nRows,3\nTime unit,hours\n\n{PLAIN}",
        f"# 3 pumps\n{PLAIN}Source: the plant\n",
        f"{PLAIN}Total,2\n",
        "sep=;\ntime;event\n1.200,5;1\n34,25;0\n7;1\n",
        "Zeit;Ausfall\n1\xa0200,5;ja\n34,25;nein\n7;ja\n".encode("cp1252"),
        "Время;Отказ\n1200,5;да\n34,25;нет\n7;да\n".encode("cp1251"),
        "时间,状态\n1200.5,1\n34.25,0\n7,1\n".encode("gbk"),
        'time,event\n"1,200.5",1\n"34.25","0"\n7,1.0\n',
        'time,event\n"1200,5",1\n"34,25",0\n7,1\n',
        '"time,event"\n"1200.5,1"\n"34.25,0"\n"7,1"\n',
        "time event\n1200,5 1\n34,25 0\n7 1\n",
        "# time event\n1.2005e+03 1.0e+00\n3.425e+01 0.0e+00\n7.0e+00 1.0e+00\n",
        '"time" "status"\n"1" 1200.5 1\n"2" 34.25 0\n"3" 7 1\n',
        '"","time","status"\n"1",1200.5,1\n"2",34.25,0\n"3",7,1\n',
        "Time (h)  Status\n1200.5  F\n34.25  S\n7  F\n",
        "| time | event |\n|---|---|\n| 1200.5 | 1 |\n| 34.25 | 0 |\n| 7 | 1 |\n",
        "Life data,\ntime,event\n(h),\n1200.5,1\n34.25,0\n7,1\n",
        "time,event\n\uff11\uff12\uff10\uff10\uff0e\uff15,1\n34.25,0\n7,1\n",
        "id,TimeToFailure,isFailed,age\n1,1200.5,TRUE,60\n2,34.25,FALSE,61\n3,7,TRUE,62\n",
        "time,event\n1200.5,T\n34.25,F\n7,T\n",
        "time,event\n1200.5,F\n34.25,S\n7,f\n",
        "time,censored\n1200.5,0\n34.25,1\n7,0\n",
        "time,Censored?\n1200.5,no\n34.25,Yes\n7,No\n",
        "time,censored\n1200.5,F\n34.25,T\n7,F\n",
        "time,censored\n1200.5,failed\n34.25,censored\n7,failed\n",
        "time,censor\n1200.5,F\n34.25,C\n7,F\n",
        'time,"Status (0=failed, 1=suspended)"\n1200.5,0\n34.25,1\n7,0\n',
        "time;event [censored = 1]\n1200.5;0\n34.25;1\n7;0\n",
        "time;Censor (1=failure)\n1200.5;1\n34.25;0\n7;1\n",
        "time;failed (1 = no)\n1200.5;0\n34.25;1\n7;0\n",
        "time;status (1=alive, 2=dead)\n1200.5;2\n34.25;1\n7;2\n",
        "time;status 1=failed\n1200.5;1\n34.25;0\n7;1\n",
        "time,event,censored\n1200.5,1,0\n34.25,0,1\n7,1,0\n",
        "wear,outcome\n1200.5,Failed.\n34.25,suspended\n7,FAILED\n",
        'time,event,note\n1200.5,1,"two\nlines, even"\n34.25,0,5" pipe\n7,1,\n',
        "time\n1200.5\n34.25+\n7\n",
        "time\n1200,5\n34,25 +\n7\n",
        "time\n1200.5\n>34.25\n7\n",
        "1200.5, 34.25+, 7",
        "1200.5,1\n34.25,0\n7,1\n",
        "Pump test results\n1200.5 1\n34.25 0\n7 1\n",
        "a;1200,5;F\nb;34,25;S\nc;7;F\n",
        "lower,upper\n1200.5,1200.5\n34.25,\n7,7\n",
        "left,right,status\n1200.5,1200.5,1\n34.25,34.25,0\n7,7,1\n",
    ],
)
def test_forms_of_one_censored_sample(content):
    assert bounds(content) == CENSORED


@pytest.mark.parametrize(
    "content",
    [
        "1.5, 2.25, 3, 4.75, 10",
        "1.5,2.25,3,4.75,10\n",
        "1.5 2.25 3\n4.75 10\n",
        "1.5, 2.25,\n3, 4.75,\n10.\n",
        "1.5\t2.25\t3\t4.75\n10",
        "1.5; 2.25; 3; 4.75 and 10.",
        "1,5; 2,25; 3; 4,75; 10",
        "1,5 2,25 3 4,75 10",
        "1,5, 2,25, 3,0, 4,75, 10,0",
        "1\xb75 2\xb725 3 4\xb775 10",
        "x <- c(1.5, 2.25, 3,\n  4.75, 10)",
        "[1.5, 2.25, 3, 4.75, 10]",
        "[1] 1.5 2.25 3 4.75\n[5] 10",
        "n = 5\n1.5 2.25 3 4.75 10",
        "Failure times (hours)\n1.5 2.25 3\n4.75 10",
        "Data: 1.5, 2.25, 3, 4.75, 10",
        "Table 2. Failure times of 5 devices\n1.5 2.25 3 4.75\n10",
        "Failure times, in hours\n1.5, 2.25, 3, 4.75, 10",
        "1.5 & 2.25 & 3 & 4.75 \\\\\n\\hline\n10 \\\\",
        "1.5\n2.25\n3\n4.75\n10\n",
        "1.5,\n2.25,\n3,\n4.75,\n10\n",
        "time\n1.5\n2.25\n\n3\n4.75\n10\n",
        "time\n1.5, 2.25, 3, 4.75, 10\n",
        "time,\n1.5,\n2.25,\n3,\n4.75,\n10,\n",
        "Data set 1\n1.5\n2.25\n3\n4.75\n10\n",
        "Breaking stress\nGPa\n1.5\n2.25\n3\n4.75\n10\n",
        "Time to failure\n1,5\n2,25\n3\n4,75\n10\n",
        "no,stress\n1,1.5\n2,2.25\n3,3\n4,4.75\n5,10\n",
        ",x\n0,1.5\n1,2.25\n2,3\n3,4.75\n4,10\n",
        ",0\n0,1.5\n1,2.25\n2,3\n3,4.75\n4,10\n",
        "failures\n1.5\n2.25\n3\n4.75\n10\n",
    ],
)
def test_forms_of_one_complete_sample(content):
    assert bounds(content) == exact(1.5, 2.25, 3, 4.75, 10)


def test_a_rectangular_block_from_a_paper_is_a_list():
    assert bounds("3.7 2.7 2.5 3.6\n3.1 3.2 2.8 1.4\n4.4 2.4 3.1 3.2\n") == exact(
        3.7, 2.7, 2.5, 3.6, 3.1, 3.2, 2.8, 1.4, 4.4, 2.4, 3.1, 3.2
    )


@pytest.mark.parametrize(
    ("content", "flag", "options", "expected"),
    [
        ("time\n1,234\n2,500\n", "decimal=", {"decimal": "point"}, exact(1234, 2500)),
        ("time\n1,234\n2,500\n", "decimal=", {"decimal": ","}, exact(1.234, 2.5)),
        ("time;event\n1.234;1\n987;1\n", "decimal=", {"decimal": "comma"}, exact(1234, 987)),
        ("time\n1.5\n2,345\n1.7\n", "decimal=", {"decimal": "."}, exact(1.5, 2345, 1.7)),
        ("12,5\n13,25\n", "decimal=", {"decimal": "comma"}, exact(12.5, 13.25)),
        ("12,5\n13,25\n", "separator=", {"separator": ",", "layout": "list"}, exact(12, 5, 13, 25)),
        ("12,15, 18, 20", "separator=", {"separator": "comma"}, exact(12, 15, 18, 20)),
        ("1,200, 980, 1,500", "decimal=", {"decimal": "point"}, exact(1200, 980, 1500)),
        ("1 200, 980, 1 500", "separator=", {"separator": "space"}, exact(1, 200, 980, 1, 500)),
        ("10.5 3\n20.5 2\n", "layout=", {"layout": "list"}, exact(10.5, 3, 20.5, 2)),
        ("0 10\n10 20\n", "time=", {"lower": 1, "upper": 2}, [(0, 10), (10, 20)]),
        ("1 5.5 20 7\n2 6.5 30 8\n3 4.5 40 9\n", "time=", {"time": 2}, exact(5.5, 6.5, 4.5)),
        ("time,cens\n5,1\n6,0\n", "censored=", {"censored": "cens"}, [(5, inf), (6, 6)]),
        ("time,cens\n5,1\n6,0\n", "event=", {"event": "CENS"}, [(5, 5), (6, inf)]),
        ("time,kaputt\n5,1\n6,0\n", "event='none'", {"event": "none"}, exact(5, 6)),
        ("time,status\n5,2\n6,1\n", "failed=", {"failed": 2}, [(5, 5), (6, inf)]),
        ("time,event\n5,wear\n6,rust\n", "failed=", {"failed": "Rust"}, [(5, inf), (6, 6)]),
        ("time,failed\n5,x\n6,\n", "failed=", {"failed": "x"}, [(5, 5), (6, inf)]),
        ("time,note\n5,\n6,still running\n", "censored=", {"censored": "note"}, [(5, 5), (6, inf)]),
        ("1 200\n1 500\n980\n", "separator=", {"separator": "none"}, exact(1200, 1500, 980)),
        ("hours,cycles\n5,50\n6,60\n", "time=", {"time": "cycles"}, exact(50, 60)),
        ("a,b\n5,50\n6,60\n", "time=", {"time": "a"}, exact(5, 6)),
        ("start,stop,event\n1,5,1\n2,6,0\n", "entry=", {"entry": "start"}, [(5, 5), (6, inf)]),
        ("time,weight\n5,70.5\n6,80\n", "count=", {"count": "none"}, exact(5, 6)),
        ("time,lower,upper\n5,4,6\n7,6,8\n", "lower=", {"lower": "lower"}, [(4, 6), (6, 8)]),
        ("time,event\n5,1\nNA,1\n6,\n", "drop_missing=", {"drop_missing": True}, exact(5)),
        ("time\n5\nlost\n6\n", "skip=3", {"skip": [3]}, exact(5, 6)),
        ("time\n5\n6\n7\n8\n26\n", "skip=6", {"skip": "6-"}, exact(5, 6, 7, 8)),
        ("time\n5\n6\n7\n8\n26\n", "skip=0", {"skip": 0}, exact(5, 6, 7, 8, 26)),
        ("2024\ntime\n5\n6\n", "header=", {"header": 2}, exact(5, 6)),
    ],
)
def test_an_ambiguous_file_names_the_option_that_settles_it(content, flag, options, expected):
    with pytest.raises(ReadError, match=flag):
        parsed(content)
    assert bounds(content, **options) == expected


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        *(
            (f"time,event\n5,1\n{bad},1\n7,0\n", "line 3, column 'time'")
            for bad in ("", "nan", "inf", "1e999")
        ),
        *(
            (f"time\n5\n{bad}\n7\n", "line 3")
            for bad in ("#DIV/0!", "1_0", "10\xb2", "6 h", "6++", "6*", "+")
        ),
        *((f"{bad}\n5\n6\n", "line 1") for bad in ("n/a", "#N/A", "4x", "about 4", "inf")),
        *((f"time\n{bad}\n5\n6\n", "line 2") for bad in ("n/a", "lost", "about 4 hours")),
        ("life,group\nabc,x\n6,y\n7,z\n", "line 2"),
        ("stress\nO.5\n6\n7\n", "line 2"),
        ("1 200 980 2 050", "one number or two"),
        pytest.param("1\n" * 2_000_001, "2,000,000 rows", id="too many rows"),
        ("a,,F\nb,5,F\nc,6,S\n", "line 1"),
        ("a,n/a,failed\nb,5,failed\nc,6,suspended\n", "line 1"),
        ("5.5,1\n6\n7,0\n8,1\n", "column 2"),
        ("time\n2024-01-02\n2024-01-03\n", "date"),
        ("time,event\n5,1\n6,\n", "line 3, column 'event'"),
        ("time,event\n5,1\n6,-1\n", "line 3, column 'event'"),
        ("time,event\n5,1\n6,F\n", "mixes two ways"),
        ("time,event\n5+,1\n6,0\n", "line 2.*marked as censored"),
        ("time,event,censored\n5,1,1\n6,0,1\n", "line 2.*disagree"),
        ("time,event\n12,1,1\n13,0,0\n", "line 2 has 3 cells"),
        ("time,event,\n1,200.5,1,\n13,0,\n", "line 2 has 4 cells"),
        ("time event n\n5 1 2\n6 1\n7 0 1\n", "line 3 has 2 cells"),
        ('time,note\n5,"a\n6,b\n7,c"\n8,d\n', "line 2 opens a quotation"),
        ("time;event\n1.5;1\n2,5;1\n", "mix decimal marks"),
        ("time,count\n5,1.5\n", "not a number of units"),
        ("time,count\n5,0\n", "no units"),
        ("lower,upper\n5,4\n", "line 2.*above the upper"),
        ("lower,upper\n1,2\ninf,\n", "line 3"),
        ("time,entry\n5,6\n", "line 2.*entry time"),
        ("time,event\n5,1\nTotal,1\n6,0\n", "skip=3"),
        ("time,event\n5,1\ntime,event\n6,0\n", "line 3"),
        ("1.5, 2.5, 3.x, 4.5\n5.5, 6.5", "line 1.*3.x"),
        ("1.5, , 2.5, 3.5", "empty place"),
        ("The times are 1.5, 2.5,\n3.5, 4.5, 5.5, 6.5", "line 1"),
        ("", "empty"),
        ("time,event\n", "no numbers"),
        ("%PDF-1.4", "PDF"),
        ('{"time": [1, 2]}', "JSON"),
        (bytes(range(256)) * 4, "neither text"),
        (b"PK\x03\x04 cut short", "damaged"),
    ],
)
def test_a_bad_file_is_refused_with_the_place_and_cause(content, cause):
    with pytest.raises(ReadError, match=cause):
        parsed(content)


def test_bounds_counts_and_entry():
    records, reading = parsed("Lower bound,Upper bound,Qty,Entry age\n,5,2,\n5,9,3,1\n9,inf,4,2\n7,7,1,0\n")
    assert [r[1:5] for r in records] == [(-inf, 5, 2, -inf), (5, 9, 3, 1), (9, inf, 4, 2), (7, 7, 1, 0)]
    assert reading.counts == {"failures": 1, "right_censored": 4, "left_censored": 2, "interval_censored": 3}


def test_the_statement_accounts_for_every_line_and_column():
    text = "Pumps\nid;hours;censored;site\na;5,5;0;N\n\nb;6;1;n\nc;7;0;S\nTotal;18,5;;\n"
    assert str(parsed(text, by="site")[1]).splitlines() == [
        "Read the input: text in UTF-8, separated by semicolons, header on line 2, decimal comma",
        "  time: column 'hours'",
        "  censored: column 'censored' ('0' = failed; '1' = censored)",
        "  by: column 'site'",
        "  not used: column 'id'",
        "  skipped line 1, above the data: 'Pumps'",
        "  skipped line 7, a summary: 'Total 18,5'",
        "  skipped 1 blank line among the data, from line 4",
        "  among the groups, 'n' is taken as 'N'",
        "  3 units in 2 groups: 2 failures, 1 right-censored",
    ]


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252", "utf-16"])
def test_labels_survive_their_encoding(encoding):
    assert parsed("time,site\n5,Orléans\n6,Köln\n".encode(encoding), by="site")[1].labels == (
        "Orléans",
        "Köln",
    )


def test_many_rows_left_out_are_counted_and_all_kept_on_record():
    reading = parsed("time\n5\n" + "NA\n" * 20 + "6\n", drop_missing=True)[1]
    assert "skipped 20 lines, a missing value: 3, 4," in str(reading)
    assert reading.skipped == tuple(range(3, 23))


def test_mistyped_names_get_a_suggestion(tmp_path):
    with pytest.raises(ReadError, match="did you mean 'time'"):
        parsed(PLAIN, time="tme")
    (tmp_path / "pumps.csv").write_text(PLAIN)
    with pytest.raises(FileNotFoundError, match=r"did you mean 'pumps\.csv'"):
        parse(tmp_path / "pump.csv")


def test_a_file_past_the_limit_is_refused(tmp_path):
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(source.MAX_BYTES + 1)
    with pytest.raises(ReadError, match="size limit of 50 MB"):
        parse(tmp_path / "huge.csv")


def test_a_list_on_one_very_long_line():
    assert bounds(" ".join(f"{i}.5" for i in range(25_000))) == exact(*(i + 0.5 for i in range(25_000)))


@settings(max_examples=150, derandomize=True, deadline=None, database=None)
@given(
    st.lists(st.integers(1, 10**6), min_size=2, max_size=30),
    st.sampled_from([", ", " ", "\t", "; ", ","]),
    st.integers(1, 8),
    st.integers(0, 3),
)
def test_a_pasted_list_is_read_exactly_or_refused(integers, sign, per_line, digits):
    words = [f"{i / 10**digits:.{digits}f}" for i in integers]
    text = "\n".join(sign.join(words[i : i + per_line]) for i in range(0, len(words), per_line))
    try:
        records, _ = parsed(text)
    except ReadError as error:
        assert "=" in str(error)
    else:
        values = list(map(float, words))
        if per_line == 2 and set(values[1::2]) == {0, 1}:  # Times beside their events.
            values = values[::2]
        assert [r.lower for r in records] == values


@settings(max_examples=300, derandomize=True, deadline=None, database=None)
@given(st.lists(st.sampled_from([*'10,,;\t \n\n\n"+.#(-', "5.5", "time", "event", "F", "lower", "total"])))
def test_no_text_crashes_the_reader(pieces):
    try:
        assert parsed("".join(pieces))[0]
    except ReadError as error:
        assert str(error).startswith("the input: ")
