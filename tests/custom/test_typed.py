"""Families as text: the notation, and formulas in it."""

import json
import math

import numpy as np
import pytest
from scipy import special, stats

import lifejax as lj
from lifejax._catalogue import as_family, parse_family
from lifejax._cli import main
from lifejax._cli.arguments import build_parser
from lifejax._cli.names import family_named
from lifejax._custom import grammar, typed
from lifejax._distributions.notation import Notation

EXPONENTIAL = "define(cdf = 1 - exp(-lambda * x))"


def test_a_constructor_gets_several_families_and_options():
    notation = Notation(
        str.upper, {"both": lambda *parts, **options: (parts, options)}, (), {"my (law)": 7}, str
    )
    assert notation.family("both(a, both(my (law)), changes=[100, 2e2], kind = 'wide', none=[])") == (
        ("A", ((7,), {})),
        {"changes": [100, 200.0], "kind": "wide", "none": []},
    )


def test_names_lead_back_to_their_families():
    generated = as_family("define_generator(weibull, H = -log(1 - G), sf = exp(-H^a))")
    for family in (lj.truncated(lj.topp_leone(EXPONENTIAL), upper=9), generated):
        assert parse_family(family.name) is family
    assert generated(1.5, 2.0, 2.0).sf(3.0) == pytest.approx(math.exp(-(1.5**3)), rel=1e-13)
    assert family_named("Topp-Leone(Log-Normal)") is lj.topp_leone(lj.LogNormal)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("-x^2^-1 + 2*-x", -(3**0.5) - 6),
        ("1e-1 * x**2 / .5 - 1/2", 1.3),
        ("gamma(gamma) * beta(x, 2)", special.gamma(2.5) * special.beta(3, 2)),
        ("pgamma(x, gamma, 2) + pbeta(1/x, 2, 5)", stats.gamma.cdf(6, 2.5) + stats.beta.cdf(1 / 3, 2, 5)),
        ("pnorm(x, 1, 4) * dnorm(x, 1, 4)", stats.norm.cdf(0.5) * stats.norm.pdf(3, 1, 4)),
        ("ifelse(x <= 3, pi, 0) + (x > 2) - (x == 2) + pmin(x, 1)", math.pi + 2),
    ],
)
def test_text_means_what_it_does_in_r(text, expected, monkeypatch):
    # SciPy's functions have the same arguments, and need no compiling.
    monkeypatch.setattr(grammar, "special", special)
    assert grammar.parse(text, {}).value({"x": 3.0, "gamma": 2.5}) == pytest.approx(expected, rel=1e-12)


def test_ranges_abbreviations_and_the_support():
    options = (("p", "[0,1)"), ("z", "x/Top"), ("cdf", "p*z+(1-p)*z^k"), ("support", "(0,Top)"))
    ranges, functions, (low, high) = typed._read(options, ("cdf",), "x")
    assert list(ranges.items()) == [("p", "[0, 1)"), ("Top", "(0, inf)"), ("k", "(0, inf)")]
    assert functions["cdf"](1.0, p=0.2, Top=2.0, k=2.0) == pytest.approx(0.3)
    assert (low, high(Top=2.0)) == (0.0, 2.0)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("define(cdf=__import__('os'))", "cannot contain '_'"),
        ("define(cdf=x.real)", r"cannot contain '\.'"),
        ("define(cdf=x[0])", r"cannot contain '\['"),
        ("define(cdf=eval(x))", "unknown function 'eval'"),
        ("define(cdf=exp(*x))", "not a formula"),
        ("define(cdf=2 x)", r"is a \* or a bracket missing"),
        ("define(cdf=2x)", r"is a \* or a bracket missing"),
        ("define(cdf=exp(x, 2))", "exp takes 1 argument, not 2"),
        ("define(cdf=1-exp(-a*t))", "cdf must be a formula in x"),
        ("define(cfd=x, pdf=a*x)", "no formula uses 'cfd'"),
        ("define(cdf=a*x, b=(0,1))", "no formula uses 'b'"),
        ("define(cdf=z*x, z=a*x)", "z is used before it is defined"),
        ("define(cdf=a*x, sf=a*x)", "exactly one of"),
        ("define(cdf=" + "-" * 100 + "x)", "nested 40 deep"),
        (
            "define(a0=x*x, " + "".join(f"a{i + 1}=a{i}*a{i}, " for i in range(20)) + "cdf=a20)",
            "300 operations",
        ),
        ("define(cdf=" + "x+" * 3000 + "x)", "4000 characters"),
        ("inverse(" * 50 + "gamma" + ")" * 50, "more than 40 deep"),
        ("inverse(gamma", "bracket that is not closed"),
        ("inverse(gamma, lower=1)", r"inverse takes \(family\)"),
        ("truncated(gamma, lower=1, lower=2)", "lower twice"),
        ("truncated(gamma, lower=1+1)", "a number, a word or a list"),
        ("kumaraswamy", "needs a family"),
    ],
)
def test_bad_text_is_refused_by_name(text, message):
    with pytest.raises(ValueError, match=message):
        as_family(text)


def test_formulas_stay_whole_in_lists_of_options():
    formula = "define(cdf=pbeta(x,a,b), a=[1,2), support=(0,1))"
    parsed = build_parser().parse_args(
        ["compare", "-f", f"gamma,{formula}", "--fix", f"{formula}.a=1,gamma.shape=2"]
    )
    assert parsed.families == ["gamma", formula]
    assert parsed.fix == [(f"{formula}.a", 1.0), ("gamma.shape", 2.0)]


def test_a_study_file_needs_no_python(tmp_path, capsys):
    design, saved = tmp_path / "study.toml", tmp_path / "study.npz"
    design.write_text(f"family = '{EXPONENTIAL}'\nparams = {{ lambda = 2 }}\nn = 20\nreplications = 5\n")
    assert main(["simulate", str(design), "--save", str(saved), "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["summary"][0]["parameter"] == "lambda"
    study = lj.load_study(saved)
    assert study.estimates()["lambda"].iloc[3] == pytest.approx(1 / np.mean(study.sample(3)), rel=1e-6)
