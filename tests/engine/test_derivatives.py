"""The second-order forward pass against JAX's derivatives, and the kernels' arithmetic against NumPy's."""

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from jax import lax

import lifejax as lj
from lifejax._runtime import vector_math
from lifejax._runtime.kernel import Kernel
from lifejax._solver.problem import Problem

X = np.array([0.2, 0.7, 1.1, 2.5])


@jax.custom_jvp
def running_total(x):
    return jnp.cumsum(x)


running_total.defjvp(lambda primals, tangents: (running_total(*primals), jnp.cumsum(*tangents)))


@jax.custom_jvp
def scanned_total(x):
    return lax.scan(lambda total, value: (total + value,) * 2, 0.0, x)[1]


scanned_total.defjvp(lambda primals, tangents: (scanned_total(*primals), jnp.cumsum(*tangents)))

FORMULAS = {
    "custom rule around a scan": lambda a, b, c: scanned_total(jnp.exp(a * b * X)) * c,
    "arithmetic": lambda a, b, c: (a * X - b) / (c + X * a) * -b + 1 / a,
    "exponentials": lambda a, b, c: jnp.log1p(jnp.exp(a * X)) * jnp.expm1(b * c) + jnp.log(a + c * X),
    "powers": lambda a, b, c: (X / a) ** b + (c * X) ** 2.5 + jnp.sqrt(a + X) + (X - 0.2) ** c + (a - X) ** 3,
    "branches": lambda a, b, c: jnp.where(X > 1, a * b, c**2) + jnp.maximum(a * X, b) * jnp.minimum(c, X),
    "special": lambda a, b, c: lj.special.lambertw(a * X) + lax.lgamma(b * c) + jnp.arctan2(a * X, b * c),
    "reductions": lambda a, b, c: jax.nn.logsumexp(jnp.stack([a * X, b * c * X**2]), axis=0),
    "loops": lambda a, b, c: lax.fori_loop(0, 3, lambda _, y: jnp.sin(y * a) + b, c * X),
    "custom rule that mixes values": lambda a, b, c: running_total(jnp.exp(a * b * X)) * c,
}


@pytest.mark.parametrize("name", FORMULAS)
def test_value_gradient_and_hessian(name):
    formula, weights = FORMULAS[name], np.array([1.0, 2.0, 0.0, 0.5])

    @jax.jit
    def both(u):
        point = Problem(lambda *u: [formula(*u)], [weights], [weights > 0], 3).point(u)

        def total(u):
            return weights @ formula(*u)

        return point[1:], (total(u), jax.jacfwd(total)(u), jax.jacfwd(jax.jacfwd(total))(u))

    for found, expected in zip(*both(np.array([0.8, 1.3, 1.9])), strict=True):
        np.testing.assert_allclose(found, expected, rtol=1e-11, atol=1e-13, equal_nan=False)


@pytest.mark.parametrize("name", ["exp", "expm1", "log", "log1p"])
def test_vector_math_is_accurate_everywhere(name):
    rng = np.random.default_rng(0)
    sizes = np.exp(np.r_[rng.uniform(-700, 700, 4000), rng.uniform(-8, 6.56, 4000)])
    x = np.r_[sizes, -sizes, 1 + sizes, 0, 1, -1, 709.7, 709.9, -708, -800, np.inf, -np.inf, np.nan]
    with np.errstate(all="ignore"):
        expected = getattr(np, name)(x)
    in_kernel = Kernel(lambda _, x, rows: getattr(jnp, name)(x))(x[None])[0]
    np.testing.assert_allclose(jax.jit(getattr(vector_math, name))(x), expected, rtol=7e-16, atol=3e-308)
    np.testing.assert_allclose(in_kernel, expected, rtol=4e-15 if name != "log1p" else 1e-13, atol=3e-308)


def test_a_kernel_may_ignore_an_argument_or_call_the_runtime():
    rows = np.array([[3.0, 1.0, 2.0], [9.0, 8.0, 7.0]])
    np.testing.assert_array_equal(Kernel(lambda _, pair, unused: pair[0] * 2)((rows, rows)), 2 * rows)
    np.testing.assert_array_equal(Kernel(lambda _, a, unused: jnp.sort(a))(rows), np.sort(rows))


@pytest.mark.parametrize(("power", "slope", "bend"), [(1.0, 1.0, 0.0), (2.0, 0.0, 2.0), (3.0, 0.0, 0.0)])
def test_a_power_of_zero_has_the_derivatives_of_its_polynomial(power, slope, bend):
    point = Problem(lambda a, b: [(a - 1.0) ** b], [1.0], [True], 2).point(np.array([1.0, power]))
    assert (*point.gradient, point.hessian[0, 0]) == (slope, 0.0, bend)
