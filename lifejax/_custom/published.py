"""Generators from the literature, each from its printed formula. G is the CDF of the parent family."""

from __future__ import annotations

import functools
import inspect
from typing import Any

import jax.numpy as jnp

from .._distributions.base import Family
from .._distributions.parameter import POSITIVE
from ..special import betainc
from .generator import Generator, define_generator


def kumaraswamy(family: Family | str) -> Family:
    """``F = 1 - (1 - G^a)^b`` for the CDF G of the parent (Cordeiro and de Castro 2011).

    It adds ``a`` > 0 and ``b`` > 0. Both at 1 give the parent.
    """
    return _generator("kumaraswamy")(family)


def beta_generated(family: Family | str) -> Family:
    """``F = I(G; a, b)``, the beta CDF of the parent's CDF G (Eugene, Lee and Famoye 2002).

    It adds ``a`` > 0 and ``b`` > 0. Both at 1 give the parent.
    """
    return _generator("beta_generated")(family)


def alpha_power(family: Family | str) -> Family:
    """``F = (alpha^G - 1) / (alpha - 1)`` for the CDF G of the parent (Mahdavi and Kundu 2017).

    It adds ``alpha`` > 0. At 1 it is the parent.
    """
    return _generator("alpha_power")(family)


def odd_log_logistic(family: Family | str) -> Family:
    """``F = G^gamma / (G^gamma + (1 - G)^gamma)`` for the CDF G of the parent (Gleaton and Lynch 2006).

    It adds ``gamma`` > 0. At 1 it is the parent.
    """
    return _generator("odd_log_logistic")(family)


def topp_leone(family: Family | str) -> Family:
    """``F = (1 - (1 - G)^2)^alpha`` for the CDF G of the parent (Al-Shomrani and others 2016).

    It adds ``alpha`` > 0. At 1 it is the law of the smaller of two draws.
    """
    return _generator("topp_leone")(family)


def cubic_transmuted(family: Family | str) -> Family:
    """``F = lam1 G + (lam2 - lam1) G^2 + (1 - lam2) G^3`` (Granzotto, Louzada and Balakrishnan 2017).

    G is the CDF of the parent. It adds ``lam1`` and ``lam2`` in [0, 1], and both at 1 give the parent.
    A negative ``lam2`` is left out, since the density can then be negative.
    """
    return _generator("cubic_transmuted")(family)


_DEFINITIONS: dict[str, dict[str, Any]] = {
    "kumaraswamy": {
        "parameters": {"a": POSITIVE, "b": POSITIVE},
        "cdf": lambda G, a, b: 1 - (1 - G**a) ** b,
        "ppf": lambda u, a, b: (1 - (1 - u) ** (1 / b)) ** (1 / a),
    },
    "beta_generated": {
        "parameters": {"a": POSITIVE, "b": POSITIVE},
        "cdf": lambda G, a, b: betainc(a, b, G),
    },
    "alpha_power": {
        "parameters": {"alpha": POSITIVE},
        "cdf": lambda G, alpha: (alpha**G - 1) / (alpha - 1),
        "ppf": lambda u, alpha: jnp.log(1 + (alpha - 1) * u) / jnp.log(alpha),
        "start": {"alpha": [1.0, 0.01, 100.0]},
    },
    "odd_log_logistic": {
        "parameters": {"gamma": POSITIVE},
        "cdf": lambda G, gamma: G**gamma / (G**gamma + (1 - G) ** gamma),
        "ppf": lambda u, gamma: u ** (1 / gamma) / (u ** (1 / gamma) + (1 - u) ** (1 / gamma)),
    },
    "topp_leone": {
        "parameters": {"alpha": POSITIVE},
        "cdf": lambda G, alpha: (1 - (1 - G) ** 2) ** alpha,
        "ppf": lambda u, alpha: 1 - jnp.sqrt(1 - u ** (1 / alpha)),
    },
    "cubic_transmuted": {
        "parameters": {"lam1": "[0, 1]", "lam2": "[0, 1]"},
        "cdf": lambda G, lam1, lam2: lam1 * G + (lam2 - lam1) * G**2 + (1 - lam2) * G**3,
    },
}


@functools.cache
def _generator(name: str) -> Generator:
    """Stored pickles name this function, so it must keep its name and place."""
    generator = define_generator(name, **_DEFINITIONS[name])
    generator.description = inspect.getdoc(globals()[name]) or ""
    generator.made_by = (_generator, (name,))
    return generator
