"""``define_generator``, and the published generators that are made with it."""

import pickle
import subprocess
import sys

import jax.numpy as jnp
import mpmath
import numpy as np
import pytest
from scipy import optimize, stats

import lifejax as lj

SHAPE, SCALE = 1.5, 2.0
# The parent's cumulative hazard, from beyond underflow in one tail to beyond it in the other.
ACCRUED = ["1e-350", "1e-30", "1e-9", "0.01", "0.7", "3", "40", "800"]
PRINTED = {
    "kumaraswamy": (lambda g, a, b: 1 - (1 - g**a) ** b, [(0.6, 0.3), (1.2, 1.4)]),
    "beta_generated": (lambda g, a, b: mpmath.betainc(a, b, 0, g, regularized=True), [(0.6, 0.3)]),
    "alpha_power": (lambda g, a: (a**g - 1) / (a - 1) if a != 1 else g, [(0.003,), (1.0,), (40.0,)]),
    "odd_log_logistic": (lambda g, a: g**a / (g**a + (1 - g) ** a), [(0.05,), (1.2,)]),
    "topp_leone": (lambda g, a: (g * (2 - g)) ** a, [(0.4,)]),
    "cubic_transmuted": (lambda g, a, b: a * g + (b - a) * g**2 + (1 - b) * g**3, [(0.3, 0.8), (1.0, 0.0)]),
}


def exact(formula, x, values):
    """log F, log S, log f and log h on a Weibull parent."""

    def cdf(x):
        return formula(-mpmath.expm1(-((x / SCALE) ** SHAPE)), *map(mpmath.mpf, values))

    with mpmath.workdps(60 + int(2 * (x / SCALE) ** SHAPE / 2.3) + 2 * max(0, int(-np.log10(x)))):
        x, step = mpmath.mpf(x), mpmath.mpf(x) / 10**25
        p = cdf(x)
        density = (cdf(x + step) - p) / step
        return [
            float(v)
            for v in (mpmath.log(p), mpmath.log1p(-p), *map(mpmath.log, (density, density / (1 - p))))
        ]


def assert_exact(family, formula, values):
    x = np.array([float(SCALE * mpmath.mpf(z) ** (1 / mpmath.mpf(SHAPE))) for z in ACCRUED])
    d, expected = family(SHAPE, SCALE, *values), np.transpose([exact(formula, t, values) for t in x])
    assert np.array([d._logcdf(x), d._logsf(x)]) == pytest.approx(expected[:2], rel=1e-10, abs=1e-300)
    assert np.array([d._logpdf(x), d._log_hazard(x)]) == pytest.approx(expected[2:], abs=1e-10)
    return d, x, expected


@pytest.mark.parametrize("name", PRINTED)
def test_published_generators_keep_both_tails(name):
    family, (formula, settings) = getattr(lj, name)(lj.Weibull), PRINTED[name]
    assert family.name == f"{name}(weibull)"
    assert pickle.loads(pickle.dumps(family)) is family
    for values in settings:
        d, x, expected = assert_exact(family, formula, values)
        if name not in ("beta_generated", "cubic_transmuted"):
            assert d._quantile(*expected[:2]) == pytest.approx(x, rel=1e-10, abs=0)


def test_a_generator_without_parameters_and_one_stated_by_its_upper_tail():
    sine = lj.define_generator("sine", {}, lambda G: jnp.sin(jnp.pi / 2 * G))
    assert_exact(sine("weibull"), lambda g: mpmath.sin(mpmath.pi / 2 * g), ())
    record = lj.define_generator(
        "record", {"p": "[0, 1]"}, sf=lambda G, p: (1 - G) * (1 - p * jnp.log(1 - G))
    )
    assert_exact(record("weibull"), lambda g, p: 1 - (1 - g) * (1 - p * mpmath.log1p(-g)), (0.4,))


def test_a_fit_by_name_reaches_scipys_optimum():
    x = stats.weibull_min(1.4).rvs(40, random_state=2)

    def minus_loglik(v):
        scale, alpha = np.exp(v)
        return -stats.exponweib(alpha, 1, scale=scale / 2).logpdf(x).sum()

    best = optimize.minimize(minus_loglik, [0.0, 0.0], method="Nelder-Mead", options={"fatol": 1e-10})
    assert lj.fit("topp_leone(exponential)", x).loglik == pytest.approx(-best.fun, abs=1e-7)


def test_an_end_stays_closed_only_where_the_density_keeps_a_limit():
    assert lj.alpha_power("exponential")._includes_ends == (True, False)
    assert lj.kumaraswamy("exponential")._includes_ends == (False, False)
    assert lj.alpha_power("exponential")(2.0, 3.0).pdf(0.0) == pytest.approx(np.log(3) / 4, rel=1e-13)


def test_another_process_rebuilds_an_own_generator_once():
    powered = lj.define_generator("powered", {"lambda": "(0, inf)"}, lambda G, lambda_: G**lambda_)
    sent = pickle.dumps([pickle.dumps(powered), pickle.dumps(powered("exponential")(1.0, 2.0))])
    script = (
        "import pickle, sys; generator, d = map(pickle.loads, pickle.load(sys.stdin.buffer));"
        "assert type(d) is generator('exponential'); print(d.cdf(1.5))"
    )
    done = subprocess.run([sys.executable, "-c", script], input=sent, capture_output=True, check=True)
    assert float(done.stdout) == pytest.approx(np.expm1(-1.5) ** 2, rel=1e-13)


@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        ({}, TypeError, "exactly one of cdf, sf"),
        ({"cdf": lambda G, a: G**a / 2}, ValueError, "must be 1 where G is 1, but tends to 0.5"),
        ({"cdf": lambda G, a: (1 - G) ** a}, ValueError, "must be 0 where G is 0"),
        ({"cdf": lambda G, a: G + (2 + a) * G * (1 - G)}, ValueError, "must rise with G"),
        ({"cdf": lambda G, a: G**a, "start": {"a": [1, -1]}}, ValueError, "a must be in"),
    ],
)
def test_mistakes_are_named(arguments, error, message):
    with pytest.raises(error, match=message):
        lj.define_generator("mine", {"a": "(0, inf)"}, **arguments)
