import math
from functools import partial

import jax
import mpmath as mp
import numpy as np
import pytest

from lifejax.special import lambertw

INF, NAN = math.inf, math.nan
BRANCH_POINT = -math.exp(-1)
NEGATIVE = np.concatenate(
    [
        BRANCH_POINT + np.geomspace(1e-16, 0.1, 60),
        -np.linspace(0.01, 0.36, 70),
        -np.geomspace(1e-307, 0.01, 30),
    ]
)
POSITIVE = np.concatenate([np.geomspace(1e-307, 1e308, 61), np.linspace(0.05, 30, 60)])


def three(k, x, mode=jax.grad):
    f = partial(lambertw, k=k)
    return np.array(jax.jit(jax.vmap(lambda x: (f(x), mode(f)(x), mode(mode(f))(x))))(np.array(x))).T


@pytest.mark.parametrize("mode", [jax.jacfwd, jax.jacrev])
@pytest.mark.parametrize("k", [0, -1])
def test_values_and_derivatives_match_mpmath(k, mode):
    x = np.concatenate([NEGATIVE, POSITIVE]) if k == 0 else NEGATIVE
    with mp.workdps(50):
        w = [mp.lambertw(v, k).real for v in x]
        expected = np.array(
            [[w, mp.exp(-w) / (1 + w), -mp.exp(-2 * w) * (2 + w) / (1 + w) ** 3] for w in w], float
        )
    got = three(k, x, mode)
    np.testing.assert_allclose(got[:, 0], expected[:, 0], rtol=5e-15)
    np.testing.assert_allclose(got[:, 1:], expected[:, 1:], rtol=1e-11, atol=1e-300)


def test_limits():
    np.testing.assert_array_equal(
        three(0, [BRANCH_POINT, 0, INF]), [[-1, INF, -INF], [0, 1, -2], [INF, 0, 0]]
    )
    np.testing.assert_array_equal(three(-1, [BRANCH_POINT, 0]), [[-1, -INF, INF], [-INF, -INF, -INF]])


def test_nan_outside_the_domain():
    below = np.nextafter(BRANCH_POINT, -1)
    assert np.isnan(lambertw([below, -1, -INF, NAN])).all()
    assert np.isnan(lambertw([below, 1e-9, INF, NAN], k=-1)).all()


@pytest.mark.parametrize("k", [1, -2, 0.5, "0", np.array([0, -1])])
def test_other_branches_are_refused(k):
    with pytest.raises(ValueError, match="0 or -1"):
        lambertw(1.0, k)
