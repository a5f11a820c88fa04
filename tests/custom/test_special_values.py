"""Values of x or of a parameter at which a printed formula is awkward."""

import math

import jax
import jax.numpy as jnp
import mpmath
import numpy as np
import pytest
from printed import EXACT, GENERATORS, JAX, errors
from published import POSITIVE, REAL
from scipy import special, stats

import lifejax as lj


def alpha_power(m, x, a, b):
    return (a ** (1 - m.exp(-b * x)) - 1) / (a - 1)


def patched(m, x, a, b):
    return m.where(a == 1, 1 - m.exp(-b * x), alpha_power(m, x, m.where(a == 1, 2.0, a), b))


# The CDF, the range of a, and the a at which it is 0 / 0 when b is 1.5.
SINGULAR = {
    "alpha_power": (alpha_power, POSITIVE, 1.0),
    "alpha_power_with_its_branch": (patched, POSITIVE, 1.0),
    "logarithmic": (lambda m, x, a, b: 1 - m.log(1 - (1 - a) * m.exp(-b * x)) / m.log(a), POSITIVE, 1.0),
    "poisson": (lambda m, x, a, b: (m.exp(a * m.exp(-(x**b))) - m.exp(a)) / (1 - m.exp(a)), REAL, 0.0),
    "pareto": (lambda m, x, a, b: 1 - (1 + a * x / b) ** (-1 / a), "[0, inf)", 0.0),
    "gompertz": (lambda m, x, a, b: 1 - m.exp(-b / a * (m.exp(a * x) - 1)), "[0, inf)", 0.0),
    "two_stages": (
        lambda m, x, a, b: 1 - b / (b - a) * m.exp(-a * x) + a / (b - a) * m.exp(-b * x),
        POSITIVE,
        1.5,
    ),
}


@pytest.mark.parametrize("name", SINGULAR)
def test_a_removable_singularity_has_its_limit_and_two_derivatives(name):
    cdf, within, special_value = SINGULAR[name]
    family = lj.define(name, {"a": within, "b": POSITIVE}, cdf=lambda x, a, b: cdf(JAX, x, a, b))

    def logs(a):
        law = family._of(a=a, b=1.5)
        return jnp.stack([law._logsf(0.8), law._logpdf(0.8)])

    found = jax.jit(lambda a: [logs(a), jax.jacrev(logs)(a), jax.jacfwd(jax.jacrev(logs))(a)])
    with mpmath.workdps(150):
        x, b, step = mpmath.mpf(0.8), mpmath.mpf(1.5), mpmath.mpf("1e-20")
        exact = (
            lambda a: mpmath.log(1 - cdf(EXACT, x, a, b)),
            lambda a: mpmath.log((cdf(EXACT, x + step, a, b) - cdf(EXACT, x, a, b)) / step),
        )
        for a in (special_value, special_value + 1e-9, special_value + 2.0):
            expected = [[float(mpmath.diff(f, a + step / 3, n, h=step)) for f in exact] for n in range(3)]
            assert np.array(found(a)) == pytest.approx(np.array(expected), rel=1e-10)


def test_a_branch_that_is_not_the_limit_is_kept():
    def cdf(x, a, b):
        return jnp.where(a == 1, 1 - jnp.exp(-2 * b * x), alpha_power(JAX, x, a, b))

    law = lj.define("f", {"a": POSITIVE, "b": POSITIVE}, cdf=cdf)(1.0, 1.5)
    assert law.sf(1.0) == pytest.approx(math.exp(-3.0), rel=1e-14)


def test_a_printed_quantile_at_a_removable_singularity():
    family = lj.define(
        "f",
        {"a": POSITIVE, "b": POSITIVE},
        cdf=lambda x, a, b: alpha_power(JAX, x, a, b),
        ppf=lambda u, a, b: -jnp.log(1 - jnp.log(1 + (a - 1) * u) / jnp.log(a)) / b,
    )
    u = np.array([1e-30, 0.4, 1 - 1e-12])
    assert np.asarray(family(1.0, 2.0).ppf(u)) == pytest.approx(
        stats.expon(scale=0.5).ppf(u), rel=1e-12, abs=0
    )


def test_a_weight_on_its_bound_keeps_the_tail():
    def cdf(m, x, lam):
        return (1 + lam) * (1 - m.exp(-x)) - lam * (1 - m.exp(-x)) ** 2

    family = lj.define("f", {"lam": "[-1, 1]"}, cdf=lambda x, lam: cdf(JAX, x, lam))
    for lam in (-1.0, 0.0, 1.0):
        assert np.max(list(errors(family(lam), cdf, [1e-20, 1.0, 50.0, 300.0]).values())) < 1e-12


def test_a_negative_base_with_a_whole_exponent():
    law = lj.define("f", {"k": POSITIVE}, cdf=lambda x, k: 0.5 + 0.5 * (2 * x - 1) ** k, support=(0, 1))(3.0)
    assert [law.cdf(0.25), law.pdf(0.25)] == pytest.approx([0.4375, 0.75], rel=1e-14)


@pytest.mark.parametrize("tiny", [np.finfo(float).tiny, 1e-12])
def test_a_guard_against_zero_has_its_value_and_no_more(tiny):
    law = lj.define("f", {"a": POSITIVE, "b": POSITIVE}, sf=lambda x, a, b: jnp.exp(-((x / b + tiny) ** a)))(
        0.6, 1.0
    )
    x = np.array([1e-15, 5.0])
    assert np.asarray(law.logsf(x)) == pytest.approx(-((x + tiny) ** 0.6), rel=1e-13, abs=0)


def test_a_formula_may_call_jax_grad():
    def cdf(x, b):
        return 1 - jnp.exp(-x / b)

    law = lj.define("f", {"b": POSITIVE}, cdf=cdf, pdf=lambda x, b: jax.grad(cdf)(x, b))(2.0)
    assert np.asarray(law.pdf([1.0, 3.0])) == pytest.approx(stats.expon(scale=2).pdf([1.0, 3.0]), rel=1e-14)


def test_a_density_that_is_a_limit_on_a_closed_end():
    law = lj.define("f", {"a": POSITIVE}, cumulative_hazard=lambda x, a: a * x + x**2.5)(0.7)
    assert law._includes_ends[0]
    assert law.pdf(0.0) == pytest.approx(0.7, rel=1e-14)


@pytest.mark.parametrize("generator", ["odd_log_logistic", "kumaraswamy", "sine"])
def test_the_hazard_goes_on_where_the_parent_underflows(generator):
    family = lj.define(
        "f",
        {"a": POSITIVE, "b": POSITIVE},
        cdf=lambda x, a, b: GENERATORS[generator](JAX, 1 - jnp.exp(-x), a, b),
    )
    limit = {"odd_log_logistic": 1.5, "kumaraswamy": 0.01, "sine": 2.0}[generator]
    assert np.asarray(family(1.5, 0.01).hazard([900.0, 1e5])) == pytest.approx([limit] * 2, rel=1e-9)


@pytest.mark.parametrize("function", [jax.scipy.special.betainc, lj.special.betainc])
def test_a_beta_generated_law_with_a_small_shape(function):
    law = lj.define("f", {"a": POSITIVE, "b": POSITIVE}, cdf=lambda x, a, b: function(a, b, 1 - jnp.exp(-x)))(
        2.0, 0.05
    )
    # With a = 2, the survival function is y^b (1 + b (1 - y)), where y = exp(-x).
    x = np.array([0.5, 38.0, 2000.0])
    assert np.asarray(law._logsf(x)) == pytest.approx(-0.05 * x + np.log1p(-0.05 * np.expm1(-x)), rel=1e-12)
    expected = np.log(-np.expm1(-x)) - 0.05 * x - special.betaln(2.0, 0.05)
    assert np.asarray(law._logpdf(x)) == pytest.approx(expected, rel=1e-12)


@pytest.mark.parametrize("function", [jax.scipy.special.gammainc, lj.special.gammainc])
def test_a_gamma_generated_law_keeps_its_upper_tail(function):
    law = lj.define("f", {"a": POSITIVE}, cdf=lambda x, a: function(a, x**2))(2.0)
    x = np.array([0.5, 8.0, 50.0])
    assert np.asarray(law._logsf(x)) == pytest.approx(np.log1p(x**2) - x**2, rel=1e-12)
