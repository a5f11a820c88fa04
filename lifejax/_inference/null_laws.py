"""Upper-tail probabilities of the goodness-of-fit statistics, for a complete sample from a known law."""

import math
from typing import Any

import numpy as np
from numpy.polynomial.polynomial import polyval


def ks_p(statistic: Any, n: Any) -> Any:
    """From Kolmogorov's limiting law."""
    from scipy.special import kolmogorov

    return kolmogorov(np.sqrt(n) * statistic)


def ks_p_exact(statistic: Any, n: Any) -> Any:
    from scipy.stats import kstwo

    return kstwo.sf(statistic, n)


def cvm_p(statistic: Any, n: Any) -> Any:
    """The limiting law with the correction of order 1/n of Csorgo and Faraway (1996)."""
    from scipy.special import gamma, kv

    # Outside these limits the probability is 0 or 1 to rounding error.
    x = np.clip(statistic, 1e-3, 10.0)[..., np.newaxis]
    k = np.arange(20)
    coefficients = gamma(k + 0.5) / gamma(k + 1) / math.pi**1.5

    def bessel(offset: int, power: float, *multiples: float) -> Any:
        z = (4 * k + offset) ** 2 / (16 * x)
        terms = (multiple * kv(0.25 + i / 2, z) for i, multiple in enumerate(multiples))
        return z**power * np.exp(-z) * sum(terms)

    second = {offset: bessel(offset, 0.75, 1, 1) / x**0.75 for offset in (1, 3, 5)}
    third = {offset: bessel(offset, 1.25, 2, 3, -1) / x**1.25 for offset in (1, 5)}
    paired = second[3] / 9 + 7 * (second[1] + second[5]) / 144 + (2 * k + 3) * third[5] / 12
    limit = np.sum(coefficients * 2 * bessel(1, 0.25, 1) / x**0.25, axis=-1)
    correction = limit / 12 - np.sum(coefficients * ((2 * k + 1) * paired + third[1] / 72), axis=-1)
    p = np.clip(1 - limit - correction / n, 0, 1)
    return np.where(statistic <= 1 / (12 * n), 1.0, np.where(statistic >= np.minimum(n / 3, 10), 0.0, p))[()]


def w_star_p(statistic: Any) -> Any:
    """As for a normal sample with both parameters estimated (D'Agostino and Stephens 1986)."""
    curves = ((-13.953, 775.5, -12542.61), (-5.903, 179.546, -1515.29), (0.886, -31.62, 10.897))
    return _in_four_pieces(statistic, (0.0275, 0.051, 0.092, 1.1), (*curves, (1.111, -34.242, 12.832)))


def a_star_p(statistic: Any) -> Any:
    """As for ``w_star_p``."""
    curves = ((-13.436, 101.14, -223.73), (-8.318, 42.796, -59.938), (0.9177, -4.279, -1.38))
    return _in_four_pieces(statistic, (0.2, 0.34, 0.6, 10.0), (*curves, (1.2937, -5.709, 0.0186)))


def _in_four_pieces(statistic: Any, ends: tuple[float, ...], curves: tuple[tuple[float, ...], ...]) -> Any:
    """Quadratics for the logarithm of the lower tail, twice, and then of the upper. The last end is a cap."""
    z = np.minimum(statistic, ends[-1])
    tails = [np.exp(np.minimum(polyval(z, curve), 0.0)) for curve in curves]
    return np.select([z < end for end in ends[:3]], [1 - tails[0], 1 - tails[1], tails[2]], tails[3])[()]


def ad_p(statistic: Any, n: Any) -> Any:
    """The approximation of Marsaglia and Marsaglia (2004). It never falls below about 0.0006/n."""
    z = np.clip(statistic, 1e-3, 30.0)
    small = polyval(z, (2.00012, 0.247105, -0.0649821, 0.0347962, -0.011672, 0.00168691))
    large = polyval(z, (1.0776, -2.30695, 0.43424, -0.082433, 0.008056, -0.0003146))
    limit = np.where(z < 2, np.exp(-1.2337141 / z) / np.sqrt(z) * small, np.exp(-np.exp(large)))

    knot = 0.01265 + 0.1757 / n
    t = limit / knot
    bottom = np.sqrt(t) * (1 - t) * (49 * t - 102) * polyval(1 / n, (0.00006, 0.00078, 0.0037))
    middle = polyval((limit - knot) / (0.8 - knot), (-0.00022633, 6.54034, -14.6538, 14.458, -8.259, 1.91864))
    top = polyval(limit, (-130.2137, 745.2337, -1705.091, 1950.646, -1116.360, 255.7844))
    correction = np.where(limit > 0.8, top, np.where(limit < knot, bottom, middle * (0.04213 + 0.01365 / n)))
    return np.clip(1 - limit - correction / n, 0, 1)
