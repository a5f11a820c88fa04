"""Ordinary files that are easily misread give the right fit, at once or by the first option suggested."""

import re
import shlex
from pathlib import Path

import pytest
from pytest import approx

from lifejax._cli import main

CASES = Path(__file__).parents[1] / "files" / "cases"
# Weibull fits by R's survreg, or for late entry by nlminb, to rows that were parsed separately.
LOGLIKS = {
    "pass_fail.csv": -41.47583,
    "failed_ok.csv": -41.47583,
    "blank_failure_mode.csv": -41.47583,
    "tab_aligned.txt": -41.47583,
    "dates_and_cost.csv": -25.056081,
    "failed_and_removed.csv": -42.211796,
    "left_with_times.csv": -104.421347,
    "inspected_and_failed.csv": -55.089075,
    "counting_process.csv": -23.338604,
    "non_detects.csv": -8.294693,
}
FIT = "fit --family weibull --json"


@pytest.mark.parametrize(("name", "loglik"), LOGLIKS.items())
def test_the_fit_needs_no_option(lifejax, name, loglik):
    result = lifejax(FIT, (CASES / name).read_text())
    assert (result.code, result.json["input"]["warnings"]) == (0, [])
    assert result.json["loglik"] == approx(loglik, abs=1e-5)
    assert "warning" not in result.err


def test_a_warning_is_on_standard_error_in_the_json_and_in_the_report(lifejax):
    text = (CASES / "wrong_time_column.csv").read_text()
    result = lifejax(f"{FIT} --report page.html", text)
    (warning,) = result.json["input"]["warnings"]
    assert result.code == 0 and f"warning: {warning}" in result.err.splitlines()
    assert "may be meant" in Path("page.html").read_text(encoding="utf-8")
    again = lifejax(f"{FIT} {re.search('Give (.*?) if ', warning)[1]}", text)
    assert (again.json["loglik"], again.json["input"]["warnings"]) == (approx(-37.723135, abs=1e-5), [])


@pytest.mark.parametrize(
    ("text", "reading"),
    [
        ("hours,unit's fate\n4,no go\n9,go on\n5,no go\n8,go on\n", "2 failures, 2 right-censored"),
        ("time,censoring\n5,0\n6,1\n3,-1\n", "1 right-censored, 1 left-censored"),
        ("hours,$fate\n4,$(a)\n9,`b`\n5,$(a)\n8,`b`\n", "2 failures, 2 right-censored"),
        (
            "hours;fate\n4;a, it's $x\n9;b, it's $y\n5;a, it's $x\n8;b, it's $y\n",
            "2 failures, 2 right-censored",
        ),
    ],
)
def test_a_suggestion_can_be_pasted_into_a_shell(tmp_path, capsys, text, reading):
    (path := tmp_path / "data.csv").write_text(text)
    main(["read", str(path)])
    flags = re.search("Give (.*?) if ", capsys.readouterr().err)[1]
    assert not re.search("[$`]", re.sub("\"'\"|'[^']*'", "", flags))
    assert main(["read", str(path), *shlex.split(flags)]) == 0
    printed = capsys.readouterr()
    assert reading in printed.out and printed.err == ""


def test_codes_may_begin_with_a_minus_sign(lifejax):
    assert "1 left-censored" in lifejax("read --codes -1=left,1=failed", "time,status\n5,1\n3,-1\n").out
