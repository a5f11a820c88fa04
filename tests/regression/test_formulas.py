"""Faults in covariates and formulas are named, and a formula runs no code."""

import numpy as np
import pandas as pd
import pytest

import lifejax as lj

TIME = np.array([3.0, 5.0, 4.0, 9.0, 7.0, 12.0])
TABLE = pd.DataFrame(
    {"temp": [20, 20, 30, 30, 40, 40], "make": list("ababab"), "load kg": [1, 2, 4, 3, 6, 5]}
)


def fit(formula, table=TABLE, **options):
    return lj.fit("weibull", TIME, covariates=table, formula=formula, **options)


@pytest.mark.parametrize(
    ("formula", "table", "words"),
    [
        ("tmep", TABLE, "no column 'tmep'; did you mean 'temp'"),
        ("log(tmep)", TABLE, "no column 'tmep'"),
        ({"scael": "temp"}, TABLE, "no parameter 'scael'; did you mean 'scale'"),
        ("temp", TABLE.assign(temp=[20, np.nan, 30, 30, 40, 40]), "'temp' is missing at index 1"),
        ("make", {"make": ["a", "b", None, "a", "b", "a"]}, "'make' is missing at index 2"),
        ("temp", {"temp": np.ma.masked_equal(TABLE.temp, 40)}, "'temp' is missing at index 4 and 1 more"),
        ("temp", {"temp": [20, "n/a", 30, 30, 40, 40]}, "'temp' mixes numbers and text"),
        ("log(temp - 20)", TABLE, r"log\(temp - 20\) is -inf at index 0, where temp = 20"),
        ("arrhenius(-10 * temp)", TABLE, "is nan at index 2"),
        ("temp", TABLE[:5], "covariates have 5 rows, but the data have 6"),
        ("time ~ temp", TABLE, "one right-hand side"),
        ("temp +", TABLE, "cannot read the formula"),
        ("make:offset(temp)", TABLE, "offset must be a term of its own"),
        ("0", TABLE, "has no terms"),
        (None, TABLE, "go together"),
    ],
)
def test_faults_are_named(formula, table, words):
    with pytest.raises(ValueError, match=words):
        fit(formula, table)


@pytest.mark.parametrize(
    "text",
    [
        "open('{}', 'w')",
        "I(__import__('pathlib').Path('{}').touch())",
        "{{temp.to_csv('{}')}}",
        "np.save('{}', temp)",
        "C(temp, contrasts=open('{}', 'w'))",
        "I([open('{}', 'w') for x in temp])",
        "I((lambda: open('{}', 'w'))())",
        "I(`open`('{}', 'w'))",
        "I(temp + 9**9**9) + {{'{}'}}",
        "I('{}' * 10000000000)",
        "poly(temp, 10**9) + {{'{}'}}",
        "(temp + make)**99 + {{'{}'}}",
    ],
)
def test_a_formula_runs_no_code(text, tmp_path):
    with pytest.raises(ValueError, match=r"formula|df or degree"):
        fit(text.format(tmp_path / "made"))
    assert not list(tmp_path.iterdir())


def test_new_covariates_are_checked():
    found = fit("C(temp) + make")
    assert found.at({"temp": 30.0, "make": "b"}).scale == pytest.approx(found.distribution.scale[3])
    for at, words in [
        ({"temp": 25, "make": "a"}, "temp has the level 25, which was not in the data; they had 20, 30, 40"),
        ({"temp": 20, "make": "c"}, "make has the level 'c'"),
        ({"temp": 20}, "no column 'make'"),
    ]:
        with pytest.raises(ValueError, match=words):
            found.at(at)
    with pytest.raises(ValueError, match="say where"):
        found.estimate(lambda d: d.mean())
    with pytest.raises(ValueError, match="must be a number, not 'hot'"):
        fit("temp").at({"temp": "hot"})
    with pytest.raises(ValueError, match="has the level 5"), pytest.warns(match="categories"):
        fit("C(temp // 10)").at({"temp": 50})


def test_names_with_spaces_unused_categories_and_other_orders():
    plain = fit("np.log(`load kg`) + make")
    table = TABLE.assign(make=pd.Categorical(TABLE.make, ["z", "a", "b"]))[::-1]
    shuffled = lj.fit("weibull", pd.Series(TIME), covariates=table, formula="log(`load kg`) + make")
    assert list(shuffled.params.values()) == pytest.approx(list(plain.params.values()))


def test_what_a_regression_cannot_take():
    with pytest.raises(ValueError, match="maximum likelihood"):
        fit("temp", method="mps")
    with pytest.raises(ValueError, match="say which of alpha, beta, gamma, p"):
        lj.fit("rtgle", TIME, covariates=TABLE, formula="temp")
    with pytest.raises(ValueError, match="are not units"):
        lj.fit("weibull", lj.Sample.type2(TIME[:4], r2=2), covariates=TABLE, formula="temp")


def test_whole_numbers_do_not_overflow():
    cycles = 3_000_000 * TABLE["load kg"]
    whole, real = (fit("I(cycles**3)", {"cycles": x}) for x in (cycles, cycles * 1.0))
    assert whole.params == real.params
    assert whole.at({"cycles": 9_000_000}).scale == pytest.approx(real.distribution.scale[3])
