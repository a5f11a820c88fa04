"""``fit``, ``compare``, ``read`` and ``families``. The exponential law has closed forms to check against."""

from math import exp, log
from pathlib import Path

import pytest
from pytest import approx
from scipy import optimize, stats

TIMES = [2, 3, 5, 9, 11, 18]  # The mean is 8.
LIST = " ".join(map(str, TIMES))
GROUPS = "time,event,site\n2,1,a\n4,0,a\n6,1,a\n10,1,b\n30,1,b\n"
FIT = "fit --family weibull --fix shape=1"
Z = stats.norm.ppf(0.95)
EXAMPLES = Path(__file__).parents[2] / "examples" / "data"


def test_json_is_alone_on_standard_output(lifejax):
    result = lifejax(f"{FIT} --json --level 0.9", LIST)
    found = result.json
    assert (result.code, found["family"], found["method"], found["status"]) == (
        0,
        "weibull",
        "mle",
        "CONVERGED",
    )
    assert found["params"] == approx({"shape": 1, "scale": 8})
    assert found["se"] == {"shape": None, "scale": approx(8 / 6**0.5)}
    assert found["loglik"] == approx(-6 * log(8) - 6)
    assert found["intervals"]["scale"] == approx([8 * exp(-Z / 6**0.5), 8 * exp(Z / 6**0.5)])
    assert "6 units: 6 failures, 0 censored" in result.err


def test_text_states_the_reading_and_the_estimates(lifejax):
    Path("life.txt").write_text(LIST)
    result = lifejax(f"{FIT} life.txt")
    assert (result.code, result.err) == (0, "")
    assert "a list of 6 values" in result.out
    assert ["scale", "8", "3.26599"] in [line.split()[:3] for line in result.out.splitlines()]


def test_other_intervals(lifejax):
    def interval(kind):
        return lifejax(f"{FIT} --json --level 0.9 --interval {kind}", LIST).json["intervals"]["scale"]

    def excess(scale):
        return 6 * (log(scale / 8) + 8 / scale - 1) - Z**2 / 2

    assert interval("wald") == approx([8 - Z * 8 / 6**0.5, 8 + Z * 8 / 6**0.5])
    assert interval("profile") == approx(
        [optimize.brentq(excess, *span) for span in ((1, 8), (8, 99))], rel=1e-5
    )
    assert interval("bootstrap --bootstrap 4000") == approx(
        stats.gamma.ppf([0.05, 0.95], 6, scale=8 / 6), rel=0.06
    )


def test_quantities_and_goodness_of_fit(lifejax):
    command = f"{FIT} --quantile 0.1 --survival 4 --gof"
    found = lifejax(f"{command} --json", LIST).json
    assert found["estimates"]["quantile(0.1)"]["value"] == approx(-8 * log(0.9))
    assert found["estimates"]["survival(4)"]["value"] == approx(exp(-0.5))
    assert found["gof"]["ks"] == approx(stats.kstest(TIMES, stats.expon(scale=8).cdf).statistic)
    assert "Anderson-Darling" in lifejax(command, LIST).out


def test_groups(lifejax):
    groups = lifejax(f"{FIT} --by site --json", GROUPS).json["groups"]
    assert {group["group"]: group["params"]["scale"] for group in groups} == approx({"a": 6, "b": 20})


def test_bad_groups_leave_the_others(lifejax):
    result = lifejax(f"{FIT} --by site", GROUPS + "7,0,c\n1,1,d\n-1,1,d\n")
    assert result.code == 3
    assert ["b", "scale", "20"] in [line.split()[:3] for line in result.out.splitlines()]
    assert "no estimate for 'c'" in result.err and "-1 on line 9" in result.err


def test_no_estimate_gives_no_numbers(lifejax):
    result = lifejax(f"{FIT} --json --gof", "5+ 6+ 7+")
    assert (result.code, result.json["status"]) == (3, "NO_OPTIMUM")
    assert (result.json["params"]["scale"], result.json["loglik"]) == (None, None)
    assert "no failures" in result.err and "--interval profile" in result.err
    assert "intervals" not in result.json


def test_compare(lifejax):
    command = "compare --families weibull,Exponential --fix weibull.shape=1 --criterion bic"
    rows = lifejax(f"{command} --json", LIST).json["families"]
    assert [row["bic"] for row in rows] == approx([12 * log(8) + 12 + log(6)] * 2)
    one = "compare -f weibull --fix weibull.shape=1"
    assert "Group b" in lifejax(f"{one} --by site", GROUPS).out
    assert lifejax(one, "5+ 6+ 7+").code == 3
    refused = lifejax(one, "time\n5\n-6\n")
    assert refused.code == 2 and "-6 on line 3" in refused.out


@pytest.mark.parametrize("command", [f"{FIT} --by site", "compare -f weibull --fix weibull.shape=1"])
def test_report(lifejax, command):
    result = lifejax(f"{command} --report page.html --json", GROUPS.replace(",a", ",<script>"))
    page = Path("page.html").read_text(encoding="utf-8")
    assert result.code == 0 and result.json
    assert "4 failures, 1 right-censored" in page and "<script>" not in page


@pytest.mark.parametrize(
    ("command", "data", "message"),
    [
        ("", "", "COMMAND"),
        ("fti", "", "did you mean 'fit'"),
        ("fit", LIST, "--family"),
        ("fit --famly weibull", LIST, "did you mean '--family'"),
        ("fit -f wiebull", LIST, "did you mean 'weibull'"),
        ("fit -f weibull --method mlee", LIST, "did you mean 'mle'"),
        ("fit -f weibull --fix shap=1", LIST, "did you mean 'shape'"),
        ("fit -f weibull --fix shape", LIST, "NAME=NUMBER"),
        ("fit -f weibull --fix shape=-1", LIST, "must be in (0, inf)"),
        ("fit -f weibull --start shape=1,shape=2", LIST, "twice"),
        ("fit -f weibull --level 95", LIST, "between 0 and 1"),
        ("fit -f weibull -m ls --interval wald", LIST, "--interval bootstrap"),
        ("fit -f weibull --bootstrap 10", LIST, "--gof"),
        ("fit -f weibull --by sit", GROUPS, "did you mean 'site'"),
        ("fit -f weibull", "time\n5\n\n-6\n", "-6 on line 4"),
        ("fit -f weibull", "time\n1,234\n", "--decimal comma for the first"),
        ("fit -f weibull", "time\n5\nNA\n", "with --drop-missing\n"),
        ("fit -f weibull", "time,cens\n5,1\n6,0\n", "--event cens if"),
        ("fit -f weibull", "time\n5\nx time=3\n", "'x time=3'"),
        ("fit -f weibull", "", "empty"),
        ("fit -f weibull nothing.csv", "", "no such file"),
        ("fit -f weibull .", "", ".: "),
        ("fit -f weibull a.csv --report a.csv", "", "already the input"),
        ("fit -f weibull --report no/page.html", LIST, "no folder"),
        ("compare --fix shape=1", LIST, "weibull.shape=1"),
        ("compare -f weibull,gama", LIST, "did you mean 'gamma'"),
        ("families rtgel", "", "did you mean 'rtgle'"),
    ],
)
def test_a_mistake_gets_a_message(lifejax, command, data, message):
    result = lifejax(command, data)
    assert result.code == 2
    assert message in result.err


def test_labels_cannot_steer_the_terminal(lifejax):
    assert "\x1b" not in lifejax("read --by site", "time,site\n5,\x1b]0;title\n6,b\n").out


def test_families(lifejax):
    assert ["weibull", "shape,", "scale"] in [line.split() for line in lifejax("families").out.splitlines()]
    assert "[0, 1]" in lifejax("families RTGLE").out
    (entry,) = lifejax("families transmuted(gamma) --json").json["families"]
    assert entry["parameters"]["lam"] == "[-1, 1]"


def test_the_example_files(lifejax, monkeypatch):
    monkeypatch.chdir(EXAMPLES)
    text, book = (lifejax(f"read pumps.{kind} --json").json["rows"] for kind in ("csv", "xlsx"))
    assert len(text) == 40
    assert [(row["lower"], row["upper"]) for row in text] == [(row["lower"], row["upper"]) for row in book]
    assert "120 units" in lifejax("read inspections.csv").out
    assert "21 failures, 3 right-censored" in lifejax("read pasted.txt").out
