"""Formulas whose terms cancel beyond the first order, and formulas inside ``lax.cond``."""

import math

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from printed import JAX, exact_logs

import lifejax as lj
from lifejax._custom.formula import Formula
from lifejax._custom.rewriting import Rewriting

X = np.array([1e-25, 1e-9, 1e-4, 0.01, 0.05, 0.1, 0.3, 0.7, 2.0, 30.0, 1e5, 1e20])
VALUES = (1.3, 0.8)


def erlang(m, z, k):
    return 1 - m.exp(-z) * sum(z**j / math.factorial(j) for j in range(k))


CDFS = {
    "erlang": lambda m, x, a, b: erlang(m, a * x, 3),
    "erlang_of_order_7": lambda m, x, a, b: erlang(m, x / a, 7),
    "record_weibull": lambda m, x, a, b: erlang(m, (x / a) ** b, 2),
    "inverse_erlang": lambda m, x, a, b: 1 - erlang(m, a / x, 3),
    "exponentiated_erlang": lambda m, x, a, b: erlang(m, a * x, 2) ** b,
    "weighted_lindley": lambda m, x, a, b: 1 - (1 + a * x + a**2 * x**2 / (a + 2)) * m.exp(-a * x),
    "maxwell": lambda m, x, a, b: m.erf(x / a) - 2 / m.sqrt(m.pi) * x / a * m.exp(-((x / a) ** 2)),
    "record_lomax": lambda m, x, a, b: 1 - (1 + a * m.log(1 + x)) / (1 + x) ** a,
}


def assert_exact(function, cdf):
    parameters = (lj.Parameter("a"), lj.Parameter("b"))
    rewriting = Rewriting(parameters, (0.0, math.inf), "cdf", {"cdf": Formula(function, "ab", "cdf")})
    found = np.transpose(
        [rewriting.compute(q, X, VALUES, (False, False)) for q in ("logcdf", "logsf", "logpdf")]
    )
    compared = [
        (got, exact[:3]) for x, got in zip(X, found, strict=True) if (exact := exact_logs(cdf, x, VALUES))
    ]
    assert len(compared) >= 8
    for got, expected in compared:
        assert got == pytest.approx(expected, rel=1e-10, abs=0)


@pytest.mark.parametrize("name", CDFS)
def test_terms_that_cancel_to_a_higher_order(name):
    assert_exact(lambda x, a, b: CDFS[name](JAX, x, a, b), CDFS[name])


def test_the_branches_of_a_conditional():
    assert_exact(
        lambda x, a, b: jax.lax.cond(
            x < 1, lambda: 1 - jnp.exp(-a * x), lambda: 1 - jnp.exp(-a - b * (x - 1))
        ),
        lambda m, x, a, b: 1 - m.exp(-a * x if x < 1 else -a - b * (x - 1)),
    )
