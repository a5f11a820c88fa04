"""``--formula`` and ``--at``. Numbers that are not stored references are from R's ``survreg``."""

from pathlib import Path

import pytest
from pytest import approx
from references import load
from scipy import stats

DATA = Path(__file__).parents[2] / "examples" / "data"
MOTORS, VETERAN = ((DATA / f"{name}.csv").read_text() for name in ("motors", "veteran"))
ARRHENIUS = "--formula 'arrhenius(temp)' --at temp=130 --quantile 0.1"
ENERGY = "scale[arrhenius(temp)]"


def test_coefficients_tests_and_predictions(lifejax):
    command = f"fit -f weibull {ARRHENIUS} --at temp=150"
    found = lifejax(f"{command} --json", MOTORS).json
    assert (found["formula"], found["links"]) == ({"scale": "arrhenius(temp)"}, {"scale": "log"})
    assert (found["params"][ENERGY], found["se"][ENERGY]) == approx((0.837939, 0.0599978), rel=1e-5)
    assert found["wald_tests"][ENERGY]["z"] == approx(13.96617, rel=1e-5)
    (test,) = found["terms"]
    assert (test["term"], test["loglik"]) == (ENERGY, approx(-169.5267, abs=1e-4))
    assert test["p_value"] == approx(stats.chi2.sf(2 * (169.5267 - 146.2543), 1), rel=1e-3, abs=0)
    assert [each["at"] for each in found["predictions"]] == [{"temp": 130}, {"temp": 150}]
    b10 = [each["estimates"]["quantile(0.1)"] for each in found["predictions"]]
    ends = [each[part] for each in b10 for part in ("value", "low", "high")]
    assert ends == approx([22796.95, 14063.7, 36953.4, 7290.83, 5079.65, 10464.5], rel=1e-5)
    rows = [line.split() for line in lifejax(f"{command} --report page.html", MOTORS).out.splitlines()]
    assert "7290.8" in Path("page.html").read_text()
    assert ["temp=150", "quantile(0.1)", "7290.83"] in [row[:3] for row in rows]
    assert [ENERGY, "1", "343.053", "46.545"] in [row[:4] for row in rows]


def test_a_formula_for_a_named_parameter(lifejax):
    (case,) = (c for c in load("regression")["cases"] if c["name"] == "veteran_weibull_shape_by_cell_type")
    formulas = "--formula 'karno + celltype' --formula 'shape ~ celltype'"
    result = lifejax(f"fit -f weibull {formulas} --at celltype=squamous,karno=60 --json", VETERAN)
    assert result.json["loglik"] == approx(case["expect"]["loglik"], abs=1e-6)
    assert result.json["input"]["warnings"] == []
    b10, expected = (
        result.json["predictions"][0]["estimates"]["quantile(0.1)"],
        case["expect"]["predictions"][0],
    )
    assert (b10["value"], b10["se"]) == approx((expected["value"], expected["se"]), rel=1e-4)


def test_a_coefficient_is_fixed_by_name(lifejax):
    found = lifejax(f"fit -f weibull {ARRHENIUS} --fix '{ENERGY}=0.8' --gof --json", MOTORS).json
    assert (found["loglik"], found["fixed"], found["terms"]) == (approx(-146.4594, abs=1e-4), [ENERGY], [])
    assert 0 < found["gof"]["ks"] < 1


def test_groups(lifejax):
    groups = lifejax("fit -f weibull --formula karno --by trt --json", VETERAN).json["groups"]
    slopes = {group["group"]: group["params"]["scale[karno]"] for group in groups}
    assert slopes == approx({"standard": 0.0243065, "test": 0.0412899}, rel=1e-5)


def test_compare(lifejax):
    command = f"compare -f weibull,exponential {ARRHENIUS} --fix 'weibull.{ENERGY}=0.8'"
    first, second = lifejax(f"{command} --json", MOTORS).json["families"]
    assert (first["loglik"], second["loglik"]) == approx((-146.4594, -155.3334), abs=1e-4)
    assert second["predictions"][0]["estimates"]["quantile(0.1)"]["value"] == approx(13512, rel=1e-4)
    rows = [line.split()[:4] for line in lifejax(command, MOTORS).out.splitlines()]
    assert ["exponential", "temp=130", "quantile(0.1)", "13512"] in rows
    (only,) = lifejax("compare -f weibull --formula 'weibull.scale ~ arrhenius(temp)' --json", MOTORS).json[
        "families"
    ]
    assert only["terms"][0]["loglik"] == approx(-169.5267, abs=1e-4)


@pytest.mark.parametrize("command", ["fit", "compare"])
@pytest.mark.parametrize(
    "formula",
    [
        'open("made", "w")',
        'temp + I(open("made", "w"))',
        '{open("made", "w")}',
        'shape ~ temp.to_csv("made")',
    ],
)
def test_a_formula_runs_no_code(lifejax, command, formula):
    result = lifejax(f"{command} -f weibull --formula '{formula}'", MOTORS)
    assert result.code == 2 and "a formula cannot call" in result.err
    assert not Path("made").exists()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--formula tmp", "no column 'tmp'; did you mean 'temp'"),
        ("--formula 'log(temp - 150)'", "-inf on line 2"),
        ("--formula 'shap ~ temp'", "did you mean 'shape'"),
        ("--formula 'shape ~'", "no terms"),
        ("--formula temp --formula 'scale ~ site'", "twice for scale"),
        ("--formula temp --method mps", "--formula needs --method mle"),
        ("--formula temp --quantile 0.1", "--at temp=VALUE"),
        ("--at temp=130", "add a --formula"),
        ("--formula temp --at 130", "NAME=VALUE"),
        ("--formula temp --at tmp=130", "did you mean 'temp'"),
        ("--formula temp --at temp=130,150", "must be one number"),
        ("--formula temp --at temp=130,temp=150", "twice"),
        ("--formula 'temp + site' --at temp=130", "lacks site"),
        ("--formula site --at site=c", "level 'c', which was not in the data"),
        ("--formula volts", "line 3, column 'volts': the covariate is missing"),
    ],
)
@pytest.mark.parametrize("command", ["fit", "compare"])
def test_a_mistake_gets_a_message(lifejax, command, options, message):
    text = "hours,temp,site,volts\n5,150,a,1\n6,170,b,\n9,190,a,2\n"
    result = lifejax(f"{command} -f weibull {options}", text)
    assert result.code == 2 and message in result.err


def test_read_shows_the_covariates_as_text(lifejax):
    text = "hours;site;load\n5;\x1b]0;1,5\n6;b;2\n"
    (first, _) = lifejax("read --covariates site,load --json", text).json["rows"]
    assert first["covariates"] == {"site": "\x1b]0", "load": 1.5}
    assert "\x1b" not in lifejax("read --covariates site,load", text).out
