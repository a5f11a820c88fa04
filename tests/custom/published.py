"""Families as papers print them, each with the same law from SciPy or NumPy."""

import functools
from math import inf
from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax.scipy.special import ndtr
from scipy import stats

import lifejax as lj

POSITIVE, REAL = "(0, inf)", "(-inf, inf)"


class Case(NamedTuple):
    truth: dict
    reference: object
    """A function from the parameters to a frozen SciPy distribution, or to an object like one."""
    statement: dict
    ranges: dict = {}  # noqa: RUF012


class ByHazard:
    def __init__(self, cumulative, hazard):
        self.logsf = lambda x: -cumulative(x)
        self.logcdf = lambda x: np.log(-np.expm1(-cumulative(x)))
        self.logpdf = lambda x: np.log(hazard(x)) - cumulative(x)


CASES = {
    "weibull": Case(
        {"shape": 1.7, "scale": 2.0},
        lambda shape, scale: stats.weibull_min(shape, scale=scale),
        {"logsf": lambda x, shape, scale: -((x / scale) ** shape)},
    ),
    "weibull_rate": Case(
        {"theta": 0.5, "gamma": 3.0},
        lambda theta, gamma: stats.weibull_min(gamma, scale=theta ** (-1 / gamma)),
        {"cdf": lambda x, theta, gamma: 1 - jnp.exp(-theta * x**gamma)},
    ),
    "exponentiated_weibull": Case(
        {"a": 2.0, "k": 1.3, "s": 2.0},
        lambda a, k, s: stats.exponweib(a, k, scale=s),
        {"cdf": lambda x, a, k, s: (1 - jnp.exp(-((x / s) ** k))) ** a},
    ),
    "burr": Case(
        {"c": 3.0, "k": 0.8, "s": 2.0},
        lambda c, k, s: stats.burr12(c, k, scale=s),
        {"sf": lambda x, c, k, s: (1 + (x / s) ** c) ** -k},
    ),
    "frechet": Case(
        {"a": 2.5, "b": 3.0},
        lambda a, b: stats.invweibull(a, scale=b ** (1 / a)),
        {"logcdf": lambda x, a, b: -b * x**-a},
    ),
    "gompertz": Case(
        {"b": 0.8, "rate": 0.2},
        lambda b, rate: stats.gompertz(rate / b, scale=1 / b),
        {"cumulative_hazard": lambda x, b, rate: rate / b * (jnp.exp(b * x) - 1)},
    ),
    "lognormal": Case(
        {"mu": 0.5, "sigma": 0.7},
        lambda mu, sigma: stats.lognorm(sigma, scale=np.exp(mu)),
        {"cdf": lambda x, mu, sigma: ndtr((jnp.log(x) - mu) / sigma)},
        {"mu": REAL},
    ),
    "gumbel": Case(
        {"mu": 50.0, "sigma": 2.0},
        lambda mu, sigma: stats.gumbel_r(mu, sigma),
        {"cdf": lambda x, mu, sigma: jnp.exp(-jnp.exp(-(x - mu) / sigma)), "support": (-inf, inf)},
        {"mu": REAL},
    ),
    "weibull3": Case(
        {"k": 2.5, "s": 2.0, "loc": 5.0},
        lambda k, s, loc: stats.weibull_min(k, loc, s),
        {"cdf": lambda x, k, s, loc: 1 - jnp.exp(-(((x - loc) / s) ** k)), "support": ("loc", inf)},
        {"loc": REAL},
    ),
    "pareto": Case(
        {"a": 2.5, "m": 2.0},
        lambda a, m: stats.pareto(a, scale=m),
        {"cdf": lambda x, a, m: 1 - (m / x) ** a, "support": ("m", inf)},
    ),
    "power": Case(
        {"a": 2.5, "b": 2.0},
        lambda a, b: stats.powerlaw(a, scale=b),
        {"logsf": lambda x, a, b: jnp.log(1 - (x / b) ** a), "support": (0, lambda b: b)},
    ),
    "bounded_pareto": Case(
        {"k": 0.25, "s": 2.0},
        lambda k, s: stats.genpareto(-k, scale=s),
        {"sf": lambda x, k, s: (1 - k * x / s) ** (1 / k), "support": (0, lambda k, s: s / k)},
    ),
    "lindley": Case(
        {"t": 0.7},
        lambda t: ByHazard(
            lambda x: t * x - np.log1p(t * x / (1 + t)), lambda x: t * t * (1 + x) / (1 + t + t * x)
        ),
        {"cdf": lambda x, t: 1 - (1 + t * x / (1 + t)) * jnp.exp(-t * x)},
    ),
    "power_lindley": Case(
        {"t": 0.7, "a": 1.6},
        lambda t, a: ByHazard(
            lambda x: t * x**a - np.log1p(t * x**a / (1 + t)),
            lambda x: a * x ** (a - 1) * t * t * (1 + x**a) / (1 + t + t * x**a),
        ),
        {"sf": lambda x, t, a: (1 + t * x**a / (1 + t)) * jnp.exp(-t * x**a)},
    ),
    "chen": Case(
        {"lam": 0.3, "b": 0.7},
        lambda lam, b: ByHazard(
            lambda x: lam * np.expm1(x**b), lambda x: lam * b * x ** (b - 1) * np.exp(x**b)
        ),
        {"cdf": lambda x, lam, b: 1 - jnp.exp(lam * (1 - jnp.exp(x**b)))},
    ),
    "linear_exponential": Case(
        {"a": 0.5, "b": 1.0},
        lambda a, b: ByHazard(lambda x: a * x + b * x * x / 2, lambda x: a + b * x),
        {"cumulative_hazard": lambda x, a, b: a * x + b * x**2 / 2},
        {"a": "[0, inf)", "b": "[0, inf)"},
    ),
    "modified_weibull": Case(
        {"a": 0.3, "b": 0.7, "lam": 0.4},
        lambda a, b, lam: ByHazard(
            lambda x: a * x**b * np.exp(lam * x), lambda x: a * (b + lam * x) * x ** (b - 1) * np.exp(lam * x)
        ),
        {"sf": lambda x, a, b, lam: jnp.exp(-a * x**b * jnp.exp(lam * x))},
        {"lam": "[0, inf)"},
    ),
    "transmuted_rayleigh": Case(
        {"s": 2.0, "lam": 0.5},
        lambda s, lam: ByHazard(
            lambda x: x * x / (2 * s * s) - np.log1p(lam * np.expm1(-x * x / (2 * s * s))),
            lambda x: x / s**2 * (1 + lam / (lam + (1 - lam) * np.exp(np.minimum(x * x / (2 * s * s), 700)))),
        ),
        {
            "cdf": lambda x, s, lam: (
                (1 - jnp.exp(-(x**2) / (2 * s**2))) * (1 + lam * jnp.exp(-(x**2) / (2 * s**2)))
            )
        },
        {"lam": "[-1, 1]"},
    ),
    "kumaraswamy": Case(
        {"a": 2.0, "b": 3.0},
        lambda a, b: ByHazard(lambda x: -b * np.log1p(-(x**a)), lambda x: a * b * x ** (a - 1) / (1 - x**a)),
        {"cdf": lambda x, a, b: 1 - (1 - x**a) ** b, "support": (0, 1)},
    ),
}


@functools.cache
def family(name):
    case = CASES[name]
    return lj.define(name, dict.fromkeys(case.truth, POSITIVE) | case.ranges, **case.statement)
