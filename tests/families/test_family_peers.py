"""The families against SciPy's, and against mpmath where SciPy's tails give out."""

import mpmath as mp
import numpy as np
import pytest
from family_harness import assert_close, each, evaluate, inner_settings, quantile
from scipy import stats
from scipy.special import expit

import lifejax as lj

SCIPY = {
    "weibull": lambda shape, scale: stats.weibull_min(shape, scale=scale),
    "weibull3": lambda shape, scale, loc: stats.weibull_min(shape, loc, scale),
    "inverse_weibull": lambda shape, scale: stats.invweibull(shape, scale=scale),
    "exponential": lambda scale: stats.expon(scale=scale),
    "rayleigh": lambda sigma: stats.rayleigh(scale=sigma),
    "gamma": lambda shape, scale: stats.gamma(shape, scale=scale),
    "lognormal": lambda mu, sigma: stats.lognorm(sigma, scale=np.exp(mu)),
    "log_logistic": lambda shape, scale: stats.fisk(shape, scale=scale),
    "gompertz": lambda shape, rate: stats.gompertz(rate / shape, scale=1 / shape),
    "signed_gompertz": lambda shape, rate: stats.gompertz(rate / shape, scale=1 / shape),
    "normal": lambda mu, sigma: stats.norm(mu, sigma),
    "logistic": lambda mu, sigma: stats.logistic(mu, sigma),
    "gumbel_min": lambda mu, sigma: stats.gumbel_l(mu, sigma),
    "gumbel_max": lambda mu, sigma: stats.gumbel_r(mu, sigma),
    "inverse_gaussian": lambda mu, lam: stats.invgauss(mu / lam, scale=lam),
    "birnbaum_saunders": lambda shape, scale: stats.fatiguelife(shape, scale=scale),
    "generalized_gamma": lambda mu, sigma, q: stats.gengamma(
        q**-2, q / sigma, scale=np.exp(mu) * (q**2) ** (sigma / q)
    ),
    "nakagami": lambda m, omega: stats.nakagami(m, scale=omega**0.5),
    "maxwell": lambda mu, sigma: stats.maxwell(mu, sigma / 2**0.5),
    "maxwell_theta": lambda theta: stats.maxwell(scale=(theta / 2) ** 0.5),
    "inverse_maxwell": lambda theta: stats.gengamma(1.5, -2, scale=theta**-0.5),
    "lomax": lambda shape, scale: stats.lomax(shape, scale=scale),
    "power_lomax": lambda alpha, beta, lam: stats.burr12(beta, alpha, scale=lam ** (1 / beta)),
    "singh_maddala": lambda a, b, q: stats.burr12(a, q, scale=b),
    "dagum": lambda a, b, p: stats.burr(a, p, scale=b),
    "exponentiated_weibull": lambda shape, scale, power: stats.exponweib(power, shape, scale=scale),
    "exponentiated_exponential": lambda scale, power: stats.exponweib(power, 1, scale=scale),
    "exponentiated_rayleigh": lambda scale, power: stats.exponweib(power, 2, scale=scale),
    "rayleigh_lomax": lambda beta, theta, b: stats.weibull_min(
        theta, -1 / beta, (2 * b**2) ** (1 / theta) / beta
    ),
    "rayleigh_pareto": lambda alpha, b, p: stats.weibull_min(alpha, scale=p * (2 * b**2) ** (1 / alpha)),
}


def group(name):
    return pytest.mark.xdist_group(f"family-{name}")


@each(SCIPY)
def test_it_equals_its_scipy_equivalent(name):
    logit = np.linspace(-7, 7, 14)
    for params in inner_settings(name):
        peer = SCIPY[name](**params)
        x = peer.ppf(expit(logit))
        found = evaluate(name, params, x, logit)
        assert_close(found.quantile, x, 1e-10, note=params)
        for function in ("logpdf", "logcdf", "logsf"):
            assert_close(
                getattr(found, function), getattr(peer, function)(x), 1e-9, 1e-13, (params, function)
            )


def assert_tails(found, tails):
    """``tails`` has the exact F and S of each point."""
    lower = [mp.log(f) if f < s else mp.log1p(-s) for f, s in tails]
    upper = [mp.log(s) if s < f else mp.log1p(-f) for f, s in tails]
    assert_close(found.logcdf, np.array(lower, float), 1e-10, 1e-305)
    assert_close(found.logsf, np.array(upper, float), 1e-10, 1e-305)


@group("normal")
def test_normal_tails_far_past_underflow():
    z = np.array([-1e8, -300, -38, -25.01, -24.99, -7, -1e-9, 0.5, 6, 24.99, 25.01, 37, 1e3])
    standard = {"mu": 0.0, "sigma": 1.0}
    found = evaluate("normal", standard, z)
    with mp.workdps(50):
        assert_tails(found, [(mp.ncdf(v), mp.ncdf(-v)) for v in z])
        assert_close(found.log_hazard, [float(mp.log(mp.npdf(v) / mp.ncdf(-v))) for v in z], 1e-12)
    assert_close(quantile("normal", standard, found.logcdf - found.logsf), z, 1e-13, 1e-15)


@group("inverse_gaussian")
@pytest.mark.parametrize("lam", [1e-12, 1e-4, 1.0, 1e4])
def test_inverse_gaussian_where_its_two_terms_cancel_or_overflow(lam):
    def tails(x):
        root = mp.sqrt(lam / x)
        second = mp.exp(2 * mp.mpf(lam)) * mp.ncdf(-root * (x + 1))
        return mp.ncdf(root * (x - 1)) + second, mp.ncdf(root * (1 - x)) - second

    x = np.concatenate([10.0 ** np.arange(-12, 21, 2), [0.97, 1.02]])
    with mp.workdps(90):
        assert_tails(evaluate("inverse_gaussian", {"mu": 1.0, "lam": lam}, x), [tails(mp.mpf(v)) for v in x])


@group("generalized_gamma")
@pytest.mark.parametrize("q", [-3.0, -0.031, -0.029, 0.005, 0.029, 0.031, 0.3])
def test_generalized_gamma_on_both_sides_of_its_expansion(q):
    w = np.array([-12.0, -9, -2, 0, 0.7, 3, 9, 12])
    found = evaluate("generalized_gamma", {"mu": 0.0, "sigma": 1.0, "q": q}, np.exp(w))
    with mp.workdps(60):
        a = 1 / mp.mpf(q) ** 2
        y = [a * mp.exp(mp.mpf(q) * v) for v in w]
        upper = [mp.gammainc(a, v, regularized=True) if v > a else None for v in y]
        lower = [
            v**a * mp.exp(-v) / mp.gamma(a + 1) * mp.hyp1f1(1, a + 1, v, maxterms=10**5) if v <= a else None
            for v in y
        ]
        tails = [(1 - s, s) if f is None else (f, 1 - f) for f, s in zip(lower, upper, strict=True)]
        assert_tails(found, [pair if q > 0 else pair[::-1] for pair in tails])
        logpdf = [mp.log(abs(q)) + a * mp.log(v) - v - mp.loggamma(a) for v in y]
    assert_close(found.logpdf, np.array(logpdf, float) - w, 1e-12)


@group("generalized_gamma")
def test_generalized_gamma_passes_smoothly_through_the_lognormal():
    w = np.array([-30.0, -4, -0.5, 1, 5, 30])
    for q in (0.0, 1e-25, -1e-15):
        found = evaluate("generalized_gamma", {"mu": 0.0, "sigma": 1.0, "q": q}, np.exp(w), of="logsf")
        assert_close(found.logpdf, stats.lognorm(1).logpdf(np.exp(w)), 1e-10)
        assert_close(found.logsf, stats.norm.logsf(w), 1e-10)
        # The first Edgeworth term, for a mean of -q / 2 and a skewness of -q.
        hazard = np.exp(stats.norm.logpdf(w) - stats.norm.logsf(w))
        assert_close(found.gradient["q"], -hazard * (w**2 + 2) / 6, 1e-9)
    for q in (0.0, 1e-9, -9.9e-4, 1.01e-3):
        params = {"mu": 0.0, "sigma": 1.0, "q": q}
        found = evaluate("generalized_gamma", params, np.exp(w))
        assert_close(quantile("generalized_gamma", params, found.logcdf - found.logsf), np.exp(w), 1e-10)


@group("lomax")
def test_lomax_moments_keep_their_digits_near_the_exponential_limit():
    found = evaluate("lomax", {"shape": 4e12, "scale": 6e12}, order=np.array([1.0, 2.0])).moment
    assert_close(found, [6e12 / (4e12 - 1), 2 * 6e12**2 / ((4e12 - 1) * (4e12 - 2))], 1e-13)
    assert evaluate("lomax", {"shape": 0.9, "scale": 1.0}, order=1.0).moment == np.inf


def test_the_public_functions_are_the_formulas_under_test():
    d, peer = lj.LogLogistic(shape=1.0, scale=2.0), stats.fisk(1.0, scale=2.0)
    x, u = np.array([-1.0, 0.3, 5.0]), np.array([0.0, 1e-12, 0.6, 1.0])
    for function in ("pdf", "logpdf", "cdf", "logcdf", "sf", "logsf"):
        assert_close(getattr(d, function)(x), getattr(peer, function)(x), 1e-12, note=function)
    assert_close(d.ppf(u), [0.0, 2e-12 / (1 - 1e-12), 3.0, np.inf], 1e-12)
    assert_close(d.isf(u), [np.inf, 2e12 - 2, 4 / 3, 0.0], 1e-12)
    assert_close(d.hazard([-1.0, 0.0, 3.0]), [0.0, 0.5, 0.2], 1e-12)
