"""Likelihood-ratio and one-sided bounds, forecasts, further kinds of data, and the methods."""

from math import exp, log

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from lifejax._cli.flags import in_flags
from lifejax._estimators import METHODS

EXPONENTIAL = "fit --family weibull --fix shape=1"


def test_likelihood_ratio_bounds_on_a_quantile(lifejax):
    text = "hours,status,count\n22,F,1\n35,F,1\n48,F,1\n61,F,1\n66,F,1\n40,S,30\n65,S,700\n80,S,850\n"
    found = lifejax("fit -f weibull --quantile 0.1 --interval profile --json", text).json
    b10 = found["estimates"]["quantile(0.1)"]
    assert (b10["low"], b10["high"]) == approx((174.4, 15095.4), abs=0.05)  # By a profile in SciPy.


def test_one_side(lifejax):
    found = lifejax(f"{EXPONENTIAL} --side upper --quantile 0.1 --json", "2 3 5 9 11 18").json
    scale = 8 * exp(stats.norm.ppf(0.95) / 6**0.5)
    assert (found["side"], found["intervals"]["scale"]) == ("upper", approx([0, scale]))
    assert found["estimates"]["quantile(0.1)"]["high"] == approx(-scale * log(0.9))


@pytest.mark.parametrize("option", ["--interval profile", "--side lower"])
def test_no_failures_and_a_known_shape(lifejax, option):
    command, text = f"fit -f weibull --fix shape=2 --quantile 0.1 {option}", "1000+ 1200+ 1500+ 1500+"
    scale = ((1000**2 + 1200**2 + 2 * 1500**2) / -log(0.05)) ** 0.5
    result = lifejax(f"{command} --json", text)
    assert (result.code, result.json["status"], result.json["interval"]) == (3, "NO_OPTIMUM", "exact")
    assert result.json["intervals"]["scale"] == [approx(scale), None]
    b10 = {"value": None, "se": None, "low": approx(scale * (-log(0.9)) ** 0.5), "high": None}
    assert result.json["estimates"]["quantile(0.1)"] == b10
    printed = lifejax(command, text).out
    assert "1522.05" in printed and "one-sided 95%" in printed


def test_a_forecast_for_each_group_that_has_running_units(lifejax):
    text = "time,event,count,site\n2,1,30,a\n4,0,60,a\n3,1,1,b\n5,1,1,b\n"
    command = f"{EXPONENTIAL} --by site --forecast 5 --bootstrap 50"
    first, second = lifejax(f"{command} --json", text).json["groups"]
    (forecast,) = first["forecast"]
    assert (forecast["running"], forecast["expected"]) == (60, approx(60 * (1 - exp(-5 / 10))))
    low, high = stats.binom.interval(0.95, 60, 1 - exp(-5 / 10))
    assert forecast["low"] <= low and high <= forecast["high"] < 60
    assert "no unit is still running" in second["notes"][0]
    assert ["a", "5", "60", "23.61"] in [line.split()[:4] for line in lifejax(command, text).out.splitlines()]


def test_the_flags_for_right_truncation_and_records(lifejax):
    rows = lifejax("read --limit room --json", "time,room\n2,5\n3,\n").json["rows"]
    assert [row["limit"] for row in rows] == [5, None]
    assert lifejax("read --records --json", "3 5 9").json["input"]["records"]


def test_failures_at_zero_are_read_and_a_family_is_suggested(lifejax):
    result = lifejax("fit -f weibull", "0, 0, 5, 9, 12, 14+")
    assert "5 failures, 1 right-censored" in result.out and "'zero_inflated(weibull)'" in result.err


def test_rank_regression_has_r_squared_and_the_starred_statistics(lifejax):
    times = np.array([2, 3, 5, 9, 11, 18])
    paper = np.log(-np.log1p(-(np.arange(1, 7) - 0.3) / 6.4))
    command, text = "fit -f weibull --method rrx --gof", " ".join(map(str, times))
    found = lifejax(f"{command} --json", text).json
    assert found["gof"]["r_squared"] == approx(stats.pearsonr(np.log(times), paper).statistic ** 2)
    u = stats.weibull_min.cdf(times, found["params"]["shape"], scale=found["params"]["scale"])
    normal = stats.zscore(stats.norm.ppf(u), ddof=1)
    assert found["gof"]["w_star"] == approx(stats.cramervonmises(normal, "norm").statistic * (1 + 0.5 / 6))
    assert all(name in lifejax(command, text).out for name in ("W*", "A*", "r-squared"))


def test_the_help_has_every_method(lifejax):
    assert set(METHODS) <= set(lifejax("fit --help").out.replace(",", " ").split())


@pytest.mark.parametrize(
    ("options", "text", "message"),
    [
        ("--method mps --interval profile", "2 3 5", "--interval profile needs --method mle"),
        ("--method rrx --side lower", "2 3 5", "--side lower needs a method with standard errors"),
        ("--side lower --level 0.4", "2 3 5", "above 0.5"),
        ("--forecast 5", "2 3 5", "no unit is still running"),
        ("--forecast 0", "2 3 5+", "a positive time"),
        ("--forecast 5 --limit by", "time,by\n2,9\n3+,9\n", "--limit"),
        ("--method ls --limit by", "time,by\n2,9\n3,9\n", "use --method mle"),
    ],
)
def test_a_mistake_gets_a_message(lifejax, options, text, message):
    result = lifejax(f"fit -f weibull {options}", text)
    assert result.code == 2 and message in result.err


@pytest.mark.parametrize(
    ("message", "expected"),
    [
        ("so try cure(weibull)", "so try --family 'cure(weibull)'"),
        ("start={'a[x]': 1.5, 'b': 2e-05} gives it", "--start 'a[x]=1.5,b=2e-05' gives it"),
        ("as in formula={'a': 'x + y'}", "as in --formula 'a ~ x + y'"),
        ("Look at fit.profile, or use method='bootstrap'", "Use --interval bootstrap"),
        ("truncated(gamma, lower=2) needs fixed=", "truncated(gamma, lower=2) needs --fix"),
    ],
)
def test_python_advice_is_put_in_flags(message, expected):
    assert in_flags(message) == expected
