import math
import re

import jax
import jax.numpy as jnp
import pytest
from published import POSITIVE, family

import lifejax as lj


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("weibull", (1.7, 2.0)),
        ("weibull", (0.01, 1.0)),
        ("weibull", (300.0, 1e-9)),
        ("gumbel", (1e6, 0.1)),
        ("pareto", (0.02, 5.0)),
    ],
)
def test_right_families_pass(name, values):
    report = lj.check(family(name)(*values))
    assert report.problems == {}
    assert report and report.ok and "no problems" in str(report)


def test_mass_beyond_the_range_of_floats_is_noted():
    assert "a probability of 0.001 lies beyond x = 2e-300" in str(lj.check(family("weibull")(0.01, 1.0)))
    assert "lies beyond" not in str(lj.check(family("weibull")(0.1, 1.0)))


def test_the_misprinted_linear_exponential_density():
    def hazard(x, a, b):
        return a * x + b * x**2 / 2

    def printed(x, a, b):
        return hazard(x, a, b) * (a + b * x) * jnp.exp(-hazard(x, a, b))

    defined = lj.define("le", {"a": POSITIVE, "b": POSITIVE}, cumulative_hazard=hazard, pdf=printed)
    report = lj.check(defined(0.5, 1.0))
    assert list(report.problems) == ["density"]
    assert not report and "FAIL density" in str(report)


def test_the_misprinted_transmuted_log_logistic_density():
    def cdf(x, shape, scale, lam):
        g = 1 / (1 + (x / scale) ** -shape)
        return (1 + lam) * g - lam * g**2

    def printed(x, shape, scale, lam):
        z = (x / scale) ** shape
        return shape * z / x / (1 + z) ** 2 * (1 - 2 * lam * z / (1 + z))

    defined = lj.define("tll", {"shape": POSITIVE, "scale": POSITIVE, "lam": "[-3, 3]"}, cdf=cdf, pdf=printed)
    problems = lj.check(defined(2.0, 8.0, 0.4)).problems
    assert list(problems) == ["mass", "density"]
    assert "integrates to 0.6," in problems["mass"]
    assert "negative" in lj.check(defined(2.0, 8.0, 1.0)).problems["mass"]
    assert "falls" in lj.check(defined(2.0, 8.0, -2.0)).problems["monotone"]
    assert "outside [0, 1]" in lj.check(defined(2.0, 8.0, 2.0)).problems["monotone"]


def test_the_rayleigh_pareto_ridge():
    problems = lj.check(lj.families["rayleigh_pareto"](alpha=1.5, b=0.8, p=2.0)).problems
    assert list(problems) == ["identifiable"]
    assert problems["identifiable"].startswith("b and p cannot be told apart")


def test_a_wrong_quantile_a_cure_fraction_and_an_idle_parameter():
    defined = lj.define(
        "cure",
        {"p": "(0, 1]", "k": POSITIVE},
        cdf=lambda x, p, k: p * (1 - jnp.exp(-x)) * k / k,
        ppf=lambda u, p, k: -jnp.log(1 - u) * k,
    )
    assert list(lj.check(defined(1.0, 1.001)).problems) == ["quantile", "identifiable"]
    problems = lj.check(defined(0.999, 1.0)).problems
    assert "0.999 at x = inf" in problems["limits"]
    assert "integrates to 0.999," in problems["mass"]
    assert "does not depend on k" in problems["identifiable"]


def test_a_jump_in_the_cdf():
    defined = lj.define(
        "jump", {"rate": POSITIVE}, logsf=lambda x, rate: -rate * x - jnp.where(x > 1.3, 0.1, 0.0)
    )
    problems = lj.check(defined(1.0)).problems
    assert "x = 1.3 " in problems["density"]
    assert "mass" in problems


@pytest.mark.parametrize(
    ("cdf", "support"),
    [
        (lambda x, t: 1 - (1 + t + t * x + t**2 * x**2 / 2) / (1 + t) * jnp.exp(-t * x), (0, None)),
        (lambda x, t: 0.5 + x / (2 * jnp.sqrt(t + x**2)), (None, None)),
        (lambda x, t: jnp.minimum(x, 1) ** t, (0, None)),
        (lambda x, t: 1 - jnp.exp(-jnp.where(x < 20, t * x, 20 * t + 3 * (x - 20))), (0, None)),
    ],
    ids=["overflowing", "overflowing_both_ways", "ending_early", "kinked_in_the_tail"],
)
def test_no_false_alarm(cdf, support):
    assert lj.check(lj.define("f", {"t": POSITIVE}, cdf=cdf, support=support)(1.5)).problems == {}


def test_a_lost_tail_is_reported_from_where_it_is_lost():
    def cdf(x, rate):
        return jax.lax.fori_loop(0, 1, lambda _, z: 1 - jnp.exp(-z), rate * x)

    problems = lj.check(lj.define("f", {"rate": POSITIVE}, cdf=cdf)(2.0)).problems
    assert list(problems) == ["tails"]
    # Rounding of 1e-16 costs the sixth digit of a survival probability of about 1e-10.
    assert 1e-12 < math.exp(-2 * float(re.search(r"from x = (\S+) on", problems["tails"])[1])) < 1e-9


def test_what_cannot_be_checked_is_refused():
    with pytest.raises(TypeError, match=r"Weibull\(shape=..., scale=...\)"):
        lj.check(lj.Weibull)
    with pytest.raises(ValueError, match="batch"):
        lj.check(lj.Weibull([1.0, 2.0], 1.0))
