import math
from functools import cache

import jax
import mpmath as mp
import numpy as np
import pytest
import scipy.special
from gamma_oracle import log_quantile, quantile_partials
from special_checks import assert_close, compiled_partials

from lifejax import special
from lifejax.special._gamma_inverse import log_gamma_quantile

INF, NAN = math.inf, math.nan
POINTS = [
    (a, p)
    for a in (1e-3, 0.3, 1.0, 4.6, 20.5, 999.5, 3e4, 1e6)
    for p in (1e-300, 1e-30, 1e-5, 0.1, 0.5, 0.8, 1 - 1e-9)
]


@cache
def partials(lower):
    if lower:
        return compiled_partials(special.gammaincinv, jax.jacfwd, jax.jacfwd, len(POINTS))
    return compiled_partials(special.gammainccinv, jax.jacrev, jax.jacrev, len(POINTS))


def guess(a, p, lower):
    x = (scipy.special.gammaincinv if lower else scipy.special.gammainccinv)(a, p)
    return (
        math.log(x) if x > 1e-300 else ((math.log(p) if lower else math.log1p(-p)) + math.lgamma(a + 1)) / a
    )


@pytest.mark.parametrize("lower", [True, False])
def test_values_and_derivatives_match_mpmath(lower):
    expected = [quantile_partials(a, p, lower, guess(a, p, lower)) for a, p in POINTS]
    # The median is all but linear in a large shape: its curvature is what is left of terms of size 1/a.
    floor = [[0, 0, 0, 1e-12 / a if (a, p) == (999.5, 0.5) else 0, 0, 0] for a, p in POINTS]
    assert_close(partials(lower)(POINTS), expected, POINTS, np.array(floor))


@pytest.mark.parametrize("lower", [True, False])
def test_limits_at_the_ends(lower):
    sign, start = (1, 0.0) if lower else (-1, 1.0)
    expected = {
        (0.3, start): [0, 0, 0, 0, 0, 0],
        (0.5, start): [0, 0, 0, 0, 0, math.pi / 2],
        (0.7, start): [0, 0, 0, 0, 0, INF],
        (1.0, start): [0, 0, sign, 0, sign * INF, 1],
        (2.0, start): [0, 0, sign * INF, 0, sign * INF, -INF],
        (2.0, 1 - start): [INF, 0, sign * INF, 0, sign * INF, INF],
    }
    np.testing.assert_array_equal(partials(lower)(list(expected)), list(expected.values()))


@pytest.mark.parametrize("lower", [True, False])
def test_nan_outside_the_domain(lower):
    points = [(0, 0.5), (-1, 0.5), (-1, 0), (INF, 0.5), (NAN, 1), (2, -0.1), (2, 1.1), (2, NAN), (0.1, NAN)]
    assert np.isnan(partials(lower)(points)[:, 0]).all()


def test_log_quantile_far_past_underflow():
    a = np.geomspace(1e-3, 1e6, 91)[:, None]
    target = -np.concatenate([np.linspace(0.7, 12, 100), np.geomspace(13, 1e200, 200)])
    other = np.log1p(-np.exp(target))
    for lower in (True, False):
        y = np.asarray(log_gamma_quantile(a, *((target, other) if lower else (other, target))))
        assert np.isfinite(y).all()
        assert ((-1 if lower else 1) * np.diff(y) > 0).all()
        with mp.workdps(40):
            for i in range(0, 91, 15):
                for j in (0, 50, 102, 105, 110):
                    expected = float(log_quantile(a[i, 0], target[j], lower, y[i, j]))
                    assert y[i, j] == pytest.approx(expected, rel=1e-14, abs=1e-12)


def test_log_quantile_derivatives():
    points = [(0.3, -5000.0), (4.6, -2.0), (4.6, -5000.0)]
    rows = compiled_partials(lambda a, t: log_gamma_quantile(a, 0.0, t), jax.jacfwd, jax.jacrev, 3)(points)
    with mp.workdps(20):
        expected = [
            [
                float(mp.diff(lambda a, t, y=row[0]: log_quantile(a, t, False, y), point, order))
                for order in [(0, 0), (1, 0), (0, 1), (2, 0), (1, 1), (0, 2)]
            ]
            for point, row in zip(points, rows, strict=True)
        ]
    assert_close(rows, expected, points)


@pytest.mark.parametrize("a", [1.5, 3.0])
def test_log_quantile_at_fixed_shapes(a):
    p = np.array([0, 1e-200, 1e-3, 0.3, 0.5, 0.9, 1 - 1e-12, 1])
    with np.errstate(divide="ignore"):
        y = log_gamma_quantile(a, np.log(p), np.log1p(-p))
    np.testing.assert_allclose(np.exp(np.asarray(y)), scipy.special.gammaincinv(a, p), rtol=1e-12)
