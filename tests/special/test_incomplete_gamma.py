import math
from functools import cache

import jax
import jax.numpy as jnp
import mpmath as mp
import numpy as np
import pytest
import scipy.special
from gamma_oracle import log_tails, tail_partials
from special_checks import assert_close, compiled_partials

from lifejax import special
from lifejax.special._gamma import gammainc_three_halves, log_gammainc_pair

INF, NAN = math.inf, math.nan
SHAPES = [1e-3, 0.02, 0.449, 0.451, 1.0, 1.5, 2.0, 3.0, 4.8, 7.9, 12.3, 20.5, 99.0, 999.5, 1000.5, 3e4, 1e6]
# The four functions share their derivative rules, so each takes one of the four ways to nest the modes.
MODES = {
    "gammainc": (jax.jacfwd, jax.jacfwd),
    "gammaincc": (jax.jacrev, jax.jacfwd),
    "log_gammainc": (jax.jacrev, jax.jacrev),
    "log_gammaincc": (jax.jacfwd, jax.jacrev),
}


def abscissae(a):
    """Both far tails, the body, and each side of the places where the method changes."""
    switch = max(a - 1.5 * a ** (1 / 3), 2.55)
    body = [a + z * a**0.5 for z in (-35, -5.01, -4.99, -2, 0, 1, 4.99, 5.01, 35)]
    rest = [1e-100, 1e-3, 0.7, 0.49 * a, 2.01 * a, 600.0, 1e9, 1e100]
    return [x for x in [*body, *rest, switch * (1 - 1e-9), switch * (1 + 1e-9)] if x > 0]


POINTS = [(a, x) for a in SHAPES for x in abscissae(a)]
truth = cache(tail_partials)


@cache
def partials(name):
    return compiled_partials(getattr(special, name), *MODES[name], len(POINTS))


def test_oracle_agrees_with_mpmath_where_that_converges():
    with mp.workdps(30):
        for a, x in [(0.02, 0.7), (4.8, 30), (4.8, 600), (999.5, 900)]:
            a, x = mp.mpf(a), mp.mpf(x)
            expected = mp.gammainc(a, 0, x, regularized=True), mp.gammainc(a, x, mp.inf, regularized=True)
            assert all(
                abs(mp.exp(log) / tail - 1) < 1e-24
                for log, tail in zip(log_tails(a, x), expected, strict=True)
            )


@pytest.mark.parametrize("name", MODES)
def test_values_and_derivatives_match_mpmath(name):
    floor = np.zeros((len(POINTS), 6))
    for row, (a, x) in zip(floor, POINTS, strict=True):
        if x == a > 100 and not name.startswith("log"):
            row[3] = 1e-13 / a  # passing through zero, from a size of 1/a
        if a == 1 and name == "log_gammaincc":
            row[5] = 1e-13  # exactly zero
    assert_close(partials(name)(POINTS), [truth(*point)[name] for point in POINTS], POINTS, floor)


AT_ZERO = {
    0.5: [0, 0, INF, 0, -INF, -INF],
    1.0: [0, 0, 1, 0, -INF, -1],
    1.5: [0, 0, 0, 0, 0, INF],
    2.0: [0, 0, 0, 0, 0, 1],
    2000.0: [0, 0, 0, 0, 0, 0],
}


def test_limits_at_zero():
    points, lower = [(a, 0.0) for a in AT_ZERO], np.array(list(AT_ZERO.values()))
    np.testing.assert_array_equal(partials("gammainc")(points), lower)
    np.testing.assert_array_equal(partials("gammaincc")(points), [1, 0, 0, 0, 0, 0] - lower)
    log_upper = -lower
    log_upper[1, 5] = 0  # log Q(1, x) = -x
    np.testing.assert_array_equal(partials("log_gammaincc")(points), log_upper)
    np.testing.assert_array_equal(
        partials("log_gammainc")(points), [[-INF, 0, INF, 0, INF, -INF]] * len(points)
    )


@pytest.mark.parametrize(
    ("name", "value", "slope"),
    [("gammainc", 1, 0), ("gammaincc", 0, 0), ("log_gammainc", 0, 0), ("log_gammaincc", -INF, -1)],
)
def test_limits_at_infinity(name, value, slope):
    rows = partials(name)([(a, INF) for a in AT_ZERO])
    np.testing.assert_array_equal(rows, [[value, 0, slope, 0, 0, 0]] * len(AT_ZERO))


@pytest.mark.parametrize("name", MODES)
def test_no_nan_anywhere_in_the_range_of_floats(name):
    points = [
        (a, x) for a in (1e-100, 1e-3, 1, 7, 1e6, 1e15, 1e100) for x in (1e-307, 1e-160, 1, a, 1e160, 1e308)
    ]
    assert [
        point for point, row in zip(points, partials(name)(points), strict=True) if np.isnan(row).any()
    ] == []


@pytest.mark.parametrize("name", MODES)
def test_nan_outside_the_domain(name):
    points = [
        (0, 1),
        (-1, 1),
        (-1, 0),
        (-1, INF),
        (INF, 1),
        (NAN, 1),
        (NAN, 0),
        (1, NAN),
        (2, -1),
        (0.1, -1),
        (2, -INF),
    ]
    assert np.isnan(partials(name)(points)[:, 0]).all()


def test_a_value_does_not_depend_on_its_neighbours():
    ordinary = [(2.0, 1.0), (4.8, 9.0)]
    among_extremes = partials("log_gammaincc")(
        [*ordinary, (999.0, 990.0), (1e6, 1e6), (1e-3, 1.0), (NAN, NAN)]
    )
    np.testing.assert_array_equal(partials("log_gammaincc")(ordinary), among_extremes[:2])


def test_broadcasts_lists_integers_and_single_precision():
    a, x = [1, 3, 2000], np.array([[0.5], [4], [2000]], np.float32)
    with jax.numpy_rank_promotion("raise"), jax.numpy_dtype_promotion("strict"):
        result = special.gammainc(a, x)
    assert result.dtype == np.float64
    np.testing.assert_allclose(result, scipy.special.gammainc(a, x.astype(float)), rtol=1e-12)


def test_a_large_array_is_evaluated_in_blocks():
    x = np.random.default_rng(0).gamma(2.5, size=(3, 40_001))
    value, pullback = jax.vjp(lambda x: special.gammaincc(2.5, x), x)
    np.testing.assert_allclose(value, scipy.special.gammaincc(2.5, x), rtol=1e-12)
    np.testing.assert_allclose(
        pullback(np.ones_like(x))[0], -(x**1.5) * np.exp(-x) / math.gamma(2.5), rtol=1e-12
    )


def test_complex_arguments_are_refused():
    with pytest.raises(TypeError, match="real arguments"):
        special.gammainc(2.0, 1j)


def test_pair_in_log_x_is_right_where_x_underflows():
    points = [(a, y) for a in (0.02, 2.5, 3e4) for y in (-5000.0, -30.0, 0.0, math.log(a), 12.0)]
    rows = compiled_partials(
        lambda a, y: log_gammainc_pair(a, jnp.exp(y), y)[0], jax.jacfwd, jax.jacrev, len(points)
    )(points)

    def log_p(a, y):
        return log_tails(a, mp.exp(y))[0]

    with mp.workdps(30):
        orders = [(0, 0), (1, 0), (0, 1), (2, 0), (1, 1), (0, 2)]
        expected = [[float(mp.diff(log_p, point, order)) for order in orders] for point in points]
    assert_close(rows, expected, points, floor=[0, 0, 0, 0, 0, 1e-20])


@pytest.mark.parametrize("a", [1.5, 3.0])
def test_fixed_shapes_have_no_loop_and_match_mpmath(a):
    def pair(x):
        return jnp.stack(log_gammainc_pair(a, x))

    assert "while" not in jax.jit(pair).lower(1.0).as_text()
    x = [1e-100, 1e-9, *np.linspace(0.25, 6, 24), 1.5001, 3.0001, 30.0, 700.0, 1e9]
    rows = jax.jit(jax.vmap(lambda x: jnp.stack([pair(x), jax.jacrev(pair)(x), jax.hessian(pair)(x)], 1)))(
        np.array(x)
    )
    for tail, name in enumerate(["log_gammainc", "log_gammaincc"]):
        assert_close(rows[:, tail], np.array([truth(a, float(v))[name] for v in x])[:, [0, 2, 5]], x)


def test_third_derivative_through_log_x():
    def log_q(y):
        return log_gammainc_pair(3.0, jnp.exp(y), y)[1]

    expected = mp.diff(lambda y: mp.log(1 + mp.exp(y) + mp.exp(2 * y) / 2) - mp.exp(y), 0.7, 3)
    assert jax.jit(jax.jacfwd(jax.hessian(log_q)))(0.7) == pytest.approx(float(expected), rel=1e-10)


def test_three_halves():
    z = np.linspace(0, 8, 161)
    f = gammainc_three_halves
    both = jax.jit(jax.vmap(lambda z: (f(z), jax.grad(f)(z), jax.grad(jax.grad(f))(z))))
    rows = np.array(both(np.append(z, INF))).T
    expected = [float(mp.gammainc(1.5, 0, mp.mpf(v) ** 2, regularized=True)) for v in z]
    np.testing.assert_allclose(rows[:-1, 0], expected, rtol=0, atol=1e-15)
    gaussian = 4 / math.sqrt(math.pi) * np.exp(-z * z)
    np.testing.assert_allclose(
        rows[:-1, 1:].T, [z * z * gaussian, 2 * z * (1 - z * z) * gaussian], 1e-13, 1e-15
    )
    np.testing.assert_array_equal(rows[[0, -1]], [[0, 0, 0], [1, 0, 0]])
