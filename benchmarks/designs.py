"""The whole studies. ``python -m benchmarks.designs NAME SEED`` runs one and prints its table."""

import sys
from typing import Any

import jax.numpy as jnp

import lifejax as lj

_SIX = ["mle", "mps", "ls", "wls", "cvm", "ad"]
_POSITIVE = "(0, inf)"


def muth() -> dict[str, Any]:
    laws = [lj.ModifiedMuth(theta) for theta in (0.5, 1.0, 2.0)]
    return {"d": laws, "n": [50, 75, 100, 150, 500, 1000], "methods": _SIX, "replications": 1000}


def lindley() -> dict[str, Any]:
    family = lj.define(
        "power_lindley",
        {"a": _POSITIVE, "b": _POSITIVE},
        sf=lambda x, a, b: (1 + b * x**a / (b + 1)) * jnp.exp(-b * x**a),
    )
    laws = [family(0.8, 1.5), family(1.5, 1.0), family(2.0, 0.5)]
    return {"d": laws, "n": [25, 50, 100, 200, 500], "methods": _SIX, "replications": 1000}


def exponentiated() -> dict[str, Any]:
    family = lj.define(
        "own_exponentiated_weibull",
        {"a": _POSITIVE, "c": _POSITIVE, "lam": _POSITIVE},
        cdf=lambda x, a, c, lam: (1 - jnp.exp(-((lam * x) ** c))) ** a,
    )
    laws = [family(2.0, 1.5, 1.0), family(0.8, 2.0, 0.5)]
    return {"d": laws, "n": [50, 100, 200, 500], "methods": _SIX, "replications": 1000}


def rtgle() -> dict[str, Any]:
    settings = [(1.2, 0.5, 1.5, 0.8), (1.1, 1.2, 2.0, 0.8), (0.8, 0.8, 1.0, 0.7), (0.8, 0.5, 0.8, 0.7)]
    laws, methods = [lj.RTGLE(*values) for values in settings], ["mle", "ls", "wls", "ad", "cvm"]
    return {"d": laws, "n": [20, 50, 100, 200], "methods": methods, "replications": 5000}


DESIGNS = {design.__name__: design for design in (muth, lindley, exponentiated, rtgle)}

if __name__ == "__main__":
    print(lj.simulate(**DESIGNS[sys.argv[1]](), seed=int(sys.argv[2]), start="truth"))
