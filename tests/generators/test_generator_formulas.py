"""Generated laws against their definitions, evaluated plainly with enough digits for any cancellation."""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import mpmath as mp
import numpy as np
import pytest

import lifejax as lj

DIGITS = 1200


class Law(NamedTuple):
    cdf: object
    pdf: object


def weibull(shape, scale):
    return Law(
        lambda x: -mp.expm1(-((x / scale) ** shape)) if x > 0 else mp.mpf(0),
        lambda x: shape / x * (x / scale) ** shape * mp.exp(-((x / scale) ** shape)),
    )


def logistic(mu, sigma):
    return Law(
        lambda x: 1 / (1 + mp.exp((mu - x) / sigma)), lambda x: mp.sech((x - mu) / sigma / 2) ** 2 / 4 / sigma
    )


def through(g, outer, slope):
    return Law(lambda x: outer(g.cdf(x)), lambda x: slope(g.cdf(x)) * g.pdf(x))


def transmuted(g, lam):
    return through(g, lambda u: u * (1 + lam - lam * u), lambda u: 1 + lam - 2 * lam * u)


def exponentiated(g, power):
    return through(g, lambda u: u**power, lambda u: power * u ** (power - 1))


def marshall_olkin(g, tilt):
    return through(g, lambda u: u / (u + tilt * (1 - u)), lambda u: tilt / (u + tilt * (1 - u)) ** 2)


def truncated(g, lower, upper):
    below, mass = g.cdf(lower), g.cdf(upper) - g.cdf(lower)
    return through(g, lambda u: (u - below) / mass, lambda u: 1 / mass)


def reflected(g, k):
    return Law(lambda x: 1 - g.cdf(k - x) / g.cdf(k), lambda x: g.pdf(k - x) / g.cdf(k))


def inverse(g):
    return Law(lambda x: 1 - g.cdf(1 / x), lambda x: g.pdf(1 / x) / x**2)


def shifted(g, loc):
    return Law(lambda x: g.cdf(x - loc), lambda x: g.pdf(x - loc))


def muth_weibull(alpha, shape, scale):
    def sf(u):
        return mp.exp(alpha * u - mp.expm1(alpha * u) / alpha)

    mass = 1 - sf(mp.mpf(1))
    return through(
        weibull(shape, scale),
        lambda u: (1 - sf(u)) / mass,
        lambda u: (mp.exp(alpha * u) - alpha) * sf(u) / mass,
    )


def on_weibull(generator):
    return lambda shape, scale, *own: generator(weibull(shape, scale), *own)


# For a Weibull of shape 2 and scale 3, the first and last are past underflow.
TAILS = (1e-170, 1e-12, 1e-3, 1.0, 2.4, 3.0, 9.0, 30.0, 90.0)
OFFSETS = (1e-13, 1e-9, 1e-6, 1e-4, 3e-4, 1e-3, 1e-2, 0.3)


def near(lower, upper):
    return [x for step in OFFSETS for x in (lower + step * (upper - lower), upper - step * (upper - lower))]


CASES = {
    "transmuted": (
        lj.transmuted(lj.Weibull),
        on_weibull(transmuted),
        {(2, 3, lam): TAILS for lam in (-1, -0.4, 0, 1 - 1e-12, 1)},
    ),
    "exponentiated": (
        lj.exponentiated(lj.Weibull),
        on_weibull(exponentiated),
        {(2, 3, power): TAILS for power in (1e-3, 0.5, 2.5)} | {(2, 3, 1e4): TAILS[2:]},
    ),
    "marshall_olkin": (
        lj.marshall_olkin(lj.Weibull),
        on_weibull(marshall_olkin),
        {(2, 3, tilt): TAILS for tilt in (1e-8, 0.5, 1e8)},
    ),
    "inverse": (lj.inverse(lj.Weibull), on_weibull(inverse), {(2, 3): [1 / x for x in TAILS]}),
    "shifted": (lj.shifted(lj.Weibull), on_weibull(shifted), {(2, 3, -5): [x - 5 for x in TAILS[1:]]}),
    "reflected": (
        lj.reflected_shifted_truncated(lj.Weibull),
        on_weibull(reflected),
        {(shape, 3, k): [1e-200, *near(0, k)] for shape, k in ((2, 1e-6), (2, 4), (2, 90), (0.1, 4))},
    ),
    "truncated below": (
        lj.truncated(lj.Weibull, lower="estimate"),
        on_weibull(lambda g, lower: truncated(g, lower, mp.inf)),
        {(2, 3, a): [*near(a, 2 * a), 100.0] for a in (1e-100, 1, 40)} | {(2, 3, 0): TAILS},
    ),
    "truncated above": (
        lj.truncated(lj.Weibull, upper=4),
        on_weibull(lambda g: truncated(g, mp.mpf(0), mp.mpf(4))),
        {(shape, scale): [1e-170, *near(0, 4)] for shape, scale in ((2, 3), (2, 1e130), (2, 0.13), (0.1, 3))},
    ),
    "truncated on both sides": (
        lj.truncated(lj.Logistic, "estimate", "estimate"),
        lambda mu, sigma, lower, upper: truncated(logistic(mu, sigma), lower, upper),
        {(1, 2, a, b): near(a, b) for a, b in ((-1, 4), (-1720, -1700), (1700, 1720))}
        | {(1, 2, 3, 3 + 1e-9): [3 + 1e-12, 3 + 7e-10]},
    ),
    "nested": (
        lj.transmuted(lj.inverse(lj.exponentiated(lj.transmuted(lj.Weibull)))),
        lambda shape, scale, lam, power, lam2: transmuted(
            inverse(exponentiated(transmuted(weibull(shape, scale), lam), power)), lam2
        ),
        {(2, 3, 0.3, 0.7, lam2): [1 / x for x in TAILS] for lam2 in (-1, 0.5)},
    ),
    "nested cuts": (
        lj.reflected_shifted_truncated(lj.shifted(lj.truncated(lj.Weibull, upper=4))),
        lambda shape, scale, loc, k: reflected(
            shifted(
                Law(lambda x: min(1, weibull(shape, scale).cdf(x) / weibull(shape, scale).cdf(mp.mpf(4))),
                    truncated(weibull(shape, scale), mp.mpf(0), mp.mpf(4)).pdf),
                loc,
            ),
            k,
        ),
        {(2, 3, 1, 3): [1e-12, 1e-4, 1, 1.999], (2, 3, 1, 7): [2.001, 4, 5.999]},
    ),
    "truncated_muth_weibull": (
        lj.families["truncated_muth_weibull"],
        muth_weibull,
        {(alpha, 2, 3): (*TAILS, 12.0, 15.0, 18.0) for alpha in (1e-6, 0.85, 1)},
    ),
}  # fmt: skip


@jax.jit
def evaluate(d, x, log_p, log_q):
    return {
        "logpdf": d.logpdf(x),
        "logcdf": d.logcdf(x),
        "logsf": d.logsf(x),
        "log hazard": d._log_hazard(x),
        "cdf": d._cdf(x),
        "quantile": d._quantile(log_p, log_q),
    }


def exact(law, x):
    cdf, pdf = law.cdf(x), law.pdf(x)
    return [float(v) for v in (mp.log(pdf), mp.log(cdf), mp.log(1 - cdf), mp.log(pdf / (1 - cdf)), cdf)]


@pytest.mark.parametrize("case", CASES)
def test_formulas_are_accurate_in_both_tails(case):
    family, define, points = CASES[case]
    rows = np.array([(*params, x) for params, xs in points.items() for x in xs], float)
    with mp.workdps(DIGITS):
        table = [exact(define(*map(mp.mpf, row[:-1])), mp.mpf(row[-1])) for row in rows]
    logpdf, logcdf, logsf, log_hazard, cdf = np.array(table).T
    x = rows[:, -1]
    got = evaluate(family(*rows.T[:-1]), x, logcdf, logsf)
    np.testing.assert_allclose(got["logpdf"], logpdf, rtol=1e-11, atol=1e-12)
    np.testing.assert_allclose(got["logcdf"], logcdf, rtol=1e-10, atol=1e-300)
    np.testing.assert_allclose(got["logsf"], logsf, rtol=1e-10, atol=1e-300)
    np.testing.assert_allclose(got["log hazard"], log_hazard, rtol=1e-10, atol=1e-10)
    np.testing.assert_allclose(got["cdf"], cdf, rtol=0, atol=1e-11)
    np.testing.assert_allclose(got["quantile"], x, rtol=1e-10)


@pytest.mark.parametrize(
    ("case", "params", "x"),
    [
        ("transmuted", [(2, 3, -1), (2, 3, 1)], (0.01, 2.0, 9.0)),
        ("reflected", [(2, 3, 4)], (1e-9, 1.0, 3.999)),
        ("truncated_muth_weibull", [(1, 2, 3)], (0.01, 2.0, 90.0)),
    ],
)
def test_gradients_on_closed_bounds_and_beside_a_cut(case, params, x):
    family, define, _ = CASES[case]
    rows = np.array([(*values, point) for values in params for point in x], float)

    def plain(*row):
        law = define(*row[:-1])
        return mp.log(law.pdf(row[-1]) * (1 - law.cdf(row[-1])) * law.cdf(row[-1]))

    def total(d):
        return jnp.sum(d._logpdf_anywhere(rows[:, -1]) + d.logsf(rows[:, -1]) + d.logcdf(rows[:, -1]))

    k = len(params[0])
    with mp.workdps(450):
        expected = [
            [float(mp.diff(plain, list(row), list(order))) for row in rows]
            for order in np.eye(k, k + 1, dtype=int).tolist()
        ]
    got = jax.tree.leaves(jax.jit(jax.grad(total))(family(*rows.T[:-1])))
    np.testing.assert_allclose(got, expected, rtol=1e-8)


def test_a_truncated_law_has_closed_ends_and_nothing_outside():
    d = lj.truncated(lj.Exponential, 1, 3)(scale=2.0)
    x = np.array([-np.inf, 0.5, 1.0, 3.0, 3.5, np.inf])
    pdf, cdf, ends = jax.jit(lambda d: (d.pdf(x), d.cdf(x), d.ppf(np.array([0.0, 1.0]))))(d)
    height = 0.5 / -np.expm1(-1.0)
    np.testing.assert_allclose(pdf, [0, 0, height, height / np.e, 0, 0], rtol=1e-13)
    np.testing.assert_array_equal(cdf, [0, 0, 0, 1, 1, 1])
    np.testing.assert_array_equal(ends, [1, 3])
