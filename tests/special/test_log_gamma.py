import math

import jax
import mpmath as mp
import numpy as np
from special_checks import assert_close, compiled_partials

from lifejax.special._log_gamma import log_gamma, log_gamma_kernel


def test_log_gamma_and_three_derivatives():
    a = np.concatenate([np.geomspace(1e-50, 1e50, 41), np.linspace(0.05, 12, 240)])
    orders = [log_gamma]
    for _ in range(3):
        orders.append(jax.grad(orders[-1]))
    got = jax.jit(jax.vmap(lambda a: [f(a) for f in orders]))(a)
    with mp.workdps(30):
        np.testing.assert_allclose(got[0], [float(mp.loggamma(v)) for v in a], rtol=3e-15, atol=3e-15)
        np.testing.assert_allclose(got[1], [float(mp.psi(0, v)) for v in a], rtol=1e-14, atol=1e-14)
        np.testing.assert_allclose(got[2], [float(mp.psi(1, v)) for v in a], rtol=1e-13)
        np.testing.assert_allclose(got[3], [float(mp.psi(2, v)) for v in a], rtol=1e-11)


def test_log_gamma_at_the_ends():
    np.testing.assert_array_equal(log_gamma([0, math.inf, -1.5]), [math.inf, math.inf, math.nan])


def test_kernel_has_no_cancellation_at_large_shapes():
    points = [(a, x) for a in (1e-3, 2.5, 1e3, 1e6, 1e12) for x in (a / 10, a + a**0.5, 1.9 * a, 5 * a)]
    rows = compiled_partials(
        lambda a, x: log_gamma_kernel(a, x, jax.numpy.log(x)), jax.jacfwd, jax.jacrev, len(points)
    )(points)
    with mp.workdps(40):
        expected = [
            [
                a * mp.log(x) - x - mp.loggamma(a),
                mp.log(x) - mp.psi(0, a),
                a / x - 1,
                -mp.psi(1, a),
                1 / x,
                -a / x**2,
            ]
            for a, x in (map(mp.mpf, point) for point in points)
        ]
    assert_close(rows, np.array(expected, float), points)


def test_kernel_at_the_ends():
    x, log_x = np.array([0, 0, math.inf]), np.array([-math.inf, -1000, math.inf])
    np.testing.assert_allclose(
        jax.jit(log_gamma_kernel)(2.0, x, log_x), [-math.inf, -2000, -math.inf], rtol=1e-15
    )
