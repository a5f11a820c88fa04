"""Fourteen laws from the literature that are not in the catalogue, typed as their authors would."""

from typing import Any

from jax.numpy import exp, pi, sin
from jax.scipy.special import betainc

import lifejax as lj


def _weibull(x: Any, c: Any, lam: Any) -> Any:
    return 1 - exp(-((lam * x) ** c))


def _odds(g: Any, power: Any) -> Any:
    return g**power / (g**power + (1 - g) ** power)


def _half_logistic(survival: Any) -> Any:
    return (1 - survival) / (1 + survival)


CDFS = {
    "chen": lambda x, beta, lam: 1 - exp(lam * (1 - exp(x**beta))),
    "nadarajah_haghighi": lambda x, alpha, lam: 1 - exp(1 - (1 + lam * x) ** alpha),
    "flexible_weibull": lambda x, alpha, beta: 1 - exp(-exp(alpha * x - beta / x)),
    "pham_loglog": lambda x, alpha, lam: 1 - exp(1 - lam ** (x**alpha)),
    "kumaraswamy_weibull": lambda x, a, b, c, lam: 1 - (1 - _weibull(x, c, lam) ** a) ** b,
    "beta_weibull": lambda x, a, b, c, lam: betainc(a, b, _weibull(x, c, lam)),
    "alpha_power_exponential": lambda x, alpha, lam: (alpha ** (1 - exp(-lam * x)) - 1) / (alpha - 1),
    "odd_log_logistic_weibull": lambda x, g, c, lam: _odds(_weibull(x, c, lam), g),
    "sine_topp_leone_exponential": lambda x, alpha, lam: sin(pi / 2 * (1 - exp(-lam * x) ** 2) ** alpha),
    "xgamma": lambda x, theta: (
        1 - (1 + theta + theta * x + (theta * x) ** 2 / 2) / (1 + theta) * exp(-theta * x)
    ),
    "unit_gompertz": lambda x, alpha, beta: exp(-alpha * (x**-beta - 1)),
    "weibull_poisson": lambda x, a, b, lam: (exp(lam * exp(-b * x**a)) - exp(lam)) / (1 - exp(lam)),
    "half_logistic_inverted_kumaraswamy": lambda x, a, b, lam: _half_logistic(
        (1 - (1 - (1 + x) ** -a) ** b) ** lam
    ),
    "new_modified_weibull": lambda x, a, k, b, g, lam: 1 - exp(-a * x**k - b * x**g * exp(lam * x)),
}


def own_law(name: str) -> Any:
    code = CDFS[name].__code__
    ranges = dict.fromkeys(code.co_varnames[1 : code.co_argcount], "(0, inf)")
    if name == "pham_loglog":
        ranges["lam"] = "(1, inf)"
    return lj.define(name, ranges, cdf=CDFS[name], **({"support": (0, 1)} if name == "unit_gompertz" else {}))
