"""Parents and generators as papers print them, for JAX and for mpmath alike, and the comparison of the two.

A formula takes the library ``m`` first. Each has two positive parameters, which it need not use.
"""

from types import SimpleNamespace

import jax.numpy as jnp
import mpmath
import numpy as np
from jax.scipy import special

DIGITS = 420
JAX = SimpleNamespace(
    **{
        name: getattr(jnp, name)
        for name in ("exp", "log", "sqrt", "sin", "cos", "tan", "tanh", "pi", "where")
    },
    atan=jnp.arctan,
    asin=jnp.arcsin,
    erf=special.erf,
    ncdf=special.ndtr,
)
EXACT = SimpleNamespace(
    **{name: getattr(mpmath, name) for name in vars(JAX) if name != "where"},
    where=lambda condition, a, b: a if condition else b,
)

PARENTS = {
    "exponential": lambda m, x, a, b: 1 - m.exp(-a * x),
    "weibull": lambda m, x, a, b: 1 - m.exp(-((x / a) ** b)),
    "frechet": lambda m, x, a, b: m.exp(-a * x**-b),
    "lomax": lambda m, x, a, b: 1 - (a / (a + x)) ** b,
    "log_logistic": lambda m, x, a, b: x**b / (a**b + x**b),
    "inverted_lomax": lambda m, x, a, b: x**b / (a + x) ** b,
    "half_logistic": lambda m, x, a, b: (m.exp(a * x) - 1) / (m.exp(a * x) + 1),
    "lindley": lambda m, x, a, b: 1 - (1 + a + a * x) / (1 + a) * m.exp(-a * x),
    "two_exponentials": lambda m, x, a, b: 3 * (1 - m.exp(-a * x)) / 10 + 7 * (1 - m.exp(-b * x)) / 10,
    "half_cauchy": lambda m, x, a, b: 2 / m.pi * m.atan(x / a),
    "algebraic": lambda m, x, a, b: x / m.sqrt(a + x**2),
    "hyperbolic": lambda m, x, a, b: m.tanh(a * x),
    "half_normal": lambda m, x, a, b: m.erf(x / a),
    "lognormal": lambda m, x, a, b: m.ncdf(m.log(x / a) / b),
}
GENERATORS = {
    "exponentiated": lambda m, g, a, b: g**a,
    "kumaraswamy": lambda m, g, a, b: 1 - (1 - g**a) ** b,
    "marshall_olkin": lambda m, g, a, b: g / (1 - (1 - a) * (1 - g)),
    "odd_log_logistic": lambda m, g, a, b: g**a / (g**a + (1 - g) ** a),
    "odd_weibull": lambda m, g, a, b: 1 - m.exp(-b * (g / (1 - g)) ** a / 50),
    "alpha_power": lambda m, g, a, b: (a**g - 1) / (a - 1),
    "poisson": lambda m, g, a, b: (m.exp(a * (1 - g)) - m.exp(a)) / (1 - m.exp(a)),
    "logarithmic": lambda m, g, a, b: 1 - m.log(1 - (1 - a) * (1 - g)) / m.log(a),
    "transmuted": lambda m, g, a, b: (1 + a / (1 + a)) * g - a / (1 + a) * g**2,
    "topp_leone": lambda m, g, a, b: (g * (2 - g)) ** a,
    "half_logistic": lambda m, g, a, b: (1 - (1 - g) ** a) / (1 + (1 - g) ** a),
    "dus": lambda m, g, a, b: (m.exp(g) - 1) / (m.exp(1) - 1),
    "sine": lambda m, g, a, b: m.sin(m.pi / 2 * g),
    "cosine": lambda m, g, a, b: 1 - m.cos(m.pi / 2 * g),
    "tangent": lambda m, g, a, b: m.tan(m.pi / 4 * g),
    "arctangent": lambda m, g, a, b: m.atan(a * g) / m.atan(a),
    "arcsine": lambda m, g, a, b: 2 / m.pi * m.asin(g),
}


def _logs(cdf, x, values, digits):
    with mpmath.workdps(digits):
        x, values = mpmath.mpf(x), [mpmath.mpf(value) for value in values]
        step = mpmath.mpf(10) ** -30 * (abs(x) or 1)
        try:
            p, ahead = (cdf(EXACT, at, *values) for at in (x, x + step))
        except (ZeroDivisionError, OverflowError):
            return None
        if mpmath.im(p) or mpmath.im(ahead) or min(p, 1 - p) < 1e-290 or ahead <= p:
            return None
        density = (ahead - p) / step
        return [float(mpmath.log(v)) for v in (p, 1 - p, density, density / (1 - p))]


def exact_logs(cdf, x, values):
    """log F, log S, log f and log h; or None if more digits would change them, or a tail underflows."""
    logs = _logs(cdf, x, values, DIGITS)
    return logs if logs == _logs(cdf, x, values, DIGITS + 40) else None


def errors(law, cdf, points):
    """By point, the relative errors of log F and log S, and those of f and h."""
    x = np.resize(np.asarray(points, float), 12)
    found = np.transpose([law._logcdf(x), law._logsf(x), law._logpdf(x), law._log_hazard(x)])
    result = {}
    for point, got in zip(points, found, strict=False):
        if expected := exact_logs(cdf, point, [float(value) for value in law.params.values()]):
            result[point] = np.abs(got - expected) / np.abs([*expected[:2], 1.0, 1.0])
    return result
