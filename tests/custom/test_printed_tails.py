"""Formulas typed as printed, against the same text in 400-digit arithmetic."""

from types import SimpleNamespace

import jax
import jax.numpy as jnp
import mpmath
import numpy as np
import pytest
from jax.scipy.special import ndtr, ndtri
from published import POSITIVE, REAL, family
from scipy import stats

import lifejax as lj

EXACT = SimpleNamespace(
    exp=mpmath.exp, log=mpmath.log, sqrt=mpmath.sqrt, expm1=mpmath.expm1, tanh=mpmath.tanh
)
WIDE, BODY = [1e-30, 1e-8, 0.3, 1.0, 4.0, 25.0], [0.05, 0.3, 1.0, 2.5]
CDFS = {
    "exponentiated": (lambda m, x, a, b: (1 - m.exp(-(x**b))) ** a, WIDE),
    "kumaraswamy_g": (lambda m, x, a, b: 1 - (1 - (1 - m.exp(-x)) ** a) ** b, WIDE),
    "dagum": (lambda m, x, a, b: (1 + x**-a) ** -b, [*WIDE, 1e40]),
    "lomax": (lambda m, x, a, b: 1 - 1 / (1 + x / b) ** a, [*WIDE, 1e40]),
    "chen": (lambda m, x, a, b: 1 - m.exp(a * (1 - m.exp(x**b))), WIDE[:-1]),
    "odd_weibull": (lambda m, x, a, b: 1 - 1 / (1 + m.expm1(x**b) ** a), WIDE),
    "logged": (lambda m, x, a, b: 1 - m.exp(-a * m.log(1 + m.sqrt(x)) ** b), WIDE),
    "alpha_power": (lambda m, x, a, b: (a ** (1 - m.exp(-b * x)) - 1) / (a - 1), BODY),
    "negative_factors": (lambda m, x, a, b: 1 - m.log(1 - (1 - b) * m.exp(-a * x)) / m.log(b), BODY),
    "marshall_olkin": (lambda m, x, a, b: (1 - m.exp(-b * x)) / (1 - (1 - a) * m.exp(-b * x)), BODY),
    "opaque": (lambda m, x, a, b: m.tanh(b * x) ** a, BODY),
}


@pytest.mark.parametrize("name", CDFS)
def test_both_tails_the_density_and_the_hazard(name):
    cdf, points = CDFS[name]
    law = lj.define(name, {"a": POSITIVE, "b": POSITIVE}, cdf=lambda x, a, b: cdf(jnp, x, a, b))(2.5, 0.75)
    found = jax.jit(lambda d, x: [d._logcdf(x), d._logsf(x), d._logpdf(x), d._log_hazard(x)])(
        law, np.array(points)
    )
    with mpmath.workdps(400):

        def exact(x):
            return cdf(EXACT, x, mpmath.mpf(2.5), mpmath.mpf(0.75))

        for x, values in zip(map(mpmath.mpf, points), np.transpose(found), strict=True):
            p, density = exact(x), mpmath.diff(exact, x, h=x * mpmath.mpf(10) ** -60)
            expected = [float(mpmath.log(v)) for v in (p, 1 - p, density, density / (1 - p))]
            assert values == pytest.approx(expected, rel=1e-11, abs=0)


def test_a_negative_density_is_not_taken_for_a_positive_one():
    defined = lj.define("t", {"lam": REAL}, cdf=lambda x, lam: (1 + lam) * x - lam * x**2, support=(0, 1))
    assert np.asarray(defined(3.0).pdf([0.5, 0.9])) == pytest.approx([1.0, np.nan], nan_ok=True)


def test_a_density_lost_to_cancellation_is_nan():
    assert np.isnan(family("exponentiated_weibull")(1e-149, 1e149, 2.0).logpdf(1.0))


def test_a_printed_quantile_reaches_both_tails():
    defined = lj.define(
        "w",
        {"k": POSITIVE},
        cdf=lambda x, k: 1 - jnp.exp(-(x**k)),
        ppf=lambda u, k: (-jnp.log(1 - u)) ** (1 / k),
    )
    u, reference = np.array([1e-200, 1e-20, 0.3]), stats.weibull_min(1.5)
    assert defined._ppf_reaches_tail
    assert np.asarray(defined(1.5).ppf(u)) == pytest.approx(reference.ppf(u), rel=1e-12, abs=0)
    assert np.asarray(defined(1.5).isf(u)) == pytest.approx(reference.isf(u), rel=1e-12)


def test_the_search_takes_over_where_a_given_quantile_rounds():
    defined = lj.define(
        "lognormal",
        {"s": POSITIVE},
        sf=lambda x, s: ndtr(-jnp.log(x) / s),
        ppf=lambda u, s: jnp.exp(s * ndtri(u)),
    )
    u = np.array([1e-40, 1e-12, 0.3])
    assert np.asarray(defined(0.5).isf(u)) == pytest.approx(stats.lognorm(0.5).isf(u), rel=1e-10)
