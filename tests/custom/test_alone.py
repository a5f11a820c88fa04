"""Families from a density, a hazard or a quantile function alone."""

import functools
import pickle

import cloudpickle
import jax
import jax.numpy as jnp
import mpmath
import numpy as np
import pytest
from jax.scipy.special import gammaln, ndtr, ndtri
from published import POSITIVE
from scipy import special, stats

import lifejax as lj
from lifejax._custom.formula import Formula
from lifejax._custom.integrand import Integrand
from lifejax._custom.quantiles import Quantiles
from lifejax._runtime.functions import compiled
from lifejax._runtime.jets import expand
from lifejax._runtime.program import trace

REAL = "(-inf, inf)"
TWO = {"a": POSITIVE, "b": POSITIVE}
TAILS = np.array([1e-200, 1e-30, 1e-19, 1e-8, 0.01, 0.5])


def hazard(x, k, lambda_, loc):
    return k / lambda_ * ((x - loc) / lambda_) ** (k - 1)


FORMS = {
    "pdf": lambda x, k, lambda_, loc: hazard(x, k, lambda_, loc) * jnp.exp(-(((x - loc) / lambda_) ** k)),
    "hazard": hazard,
    "ppf": lambda u, k, **rest: rest["loc"] + rest["lambda"] * (-jnp.log(1 - u)) ** (1 / k),
}


@functools.cache
def weibull(form):
    support = None if form == "ppf" else ("loc", None)
    parameters = {"k": POSITIVE, "lambda": POSITIVE, "loc": REAL}
    return lj.define("w", parameters, support=support, **{form: FORMS[form]})


@compiled
def logs(d, x):
    return d._logcdf_anywhere(x), d._logsf_anywhere(x)


@compiled
def logs_and_hazard(d, x):
    return *logs(d, x), d._log_hazard(x)


@pytest.mark.parametrize("form", FORMS)
def test_both_tails_where_each_row_has_its_own_parameters(form):
    accrued = np.tile([1e-100, 1e-19, 1e-8, 0.01, 0.7, 20.0, 50.0, 3e3, 1e12], 3)
    k, scale = np.repeat([[1.7, 0.4, 300.0], [2.0, 1e20, 1e-9]], 9, axis=1)
    x = scale * accrued ** (1 / k)
    logcdf, logsf, log_hazard = logs_and_hazard(weibull(form)(k, scale, 0 * k), x)
    assert logsf == pytest.approx(-accrued, rel=1e-10, abs=0)
    assert logcdf[accrued < 100] == pytest.approx(
        stats.expon.logcdf(accrued[accrued < 100]), rel=1e-10, abs=0
    )
    assert log_hazard == pytest.approx(np.log(k * accrued) - np.log(x), abs=1e-9)


@pytest.mark.parametrize("form", FORMS)
def test_first_and_second_derivatives(form):
    family, point, x = weibull(form), (1.7, 2.0, -0.5), np.resize([-0.4999, 0.5, 1.6, 9.0, 60.0], 9)

    @compiled
    def derivatives(*values):
        program = trace(
            lambda *v: [family._of(**dict(zip(family._names(), v, strict=True)))._logsf(x)], *values
        )
        (jet,) = expand(program, values)
        return {(i,): d for i, d in jet.first.items()} | jet.second

    found = derivatives(*map(np.float64, point))
    assert len(found) == 9
    for places, values in found.items():
        orders = [places.count(i) for i in range(3)]
        expected = [mpmath.diff(lambda k, s, m, t=t: -(((t - m) / s) ** k), point, orders) for t in x]
        # A derivative can pass through 0, so the function's own size is a floor for the scale of its error.
        expected, size = np.array(expected, float), ((x - point[2]) / point[1]) ** point[0]
        assert np.all(np.abs(values - expected) < 1e-10 * (np.abs(expected) + size))


@pytest.mark.parametrize("form", FORMS)
def test_units_and_ends_are_found_and_the_family_pickles(form):
    family = weibull(form)
    assert [(p.units, p.edge) for p in family.parameters] == [(0, None), (1, None), (1, "lower")]
    assert pickle.loads(pickle.dumps(family)) is family
    assert cloudpickle.loads(cloudpickle.dumps(family(1.5, lambda_=2.0, loc=0.0))).lambda_ == 2.0


def assert_like(law, reference, x):
    logcdf, logsf = logs(law, x)
    smaller = np.minimum(reference.logcdf(x), reference.logsf(x))
    assert np.minimum(logcdf, logsf) == pytest.approx(smaller, rel=0, abs=1e-10)


def test_a_density_with_poles_at_both_ends():
    def logpdf(x, a, b):
        return (a - 1) * jnp.log(x) + (b - 1) * jnp.log(1 - x) + gammaln(a + b) - gammaln(a) - gammaln(b)

    family = lj.define("beta", TWO, logpdf=logpdf, support=(0, 1))
    x = np.concatenate([TAILS, 1 - 2.0 ** -np.array([2, 10, 30, 50])])
    for a, b in [(0.5, 0.3), (1e-4, 0.002), (1.2, 15.0)]:
        assert_like(family(a, b), stats.beta(a, b), x)


def test_a_quantile_function_of_the_normal_quantile():
    formula = Formula(lambda u, a: jnp.exp(a * ndtri(u)), ["a"], "ppf", "u")
    quantiles = Quantiles((lj.Parameter("a"),), (), "ppf", {"ppf": formula})
    assert quantiles.limits() == [0.0, np.inf]
    found = jax.jit(lambda z: quantiles.compute("quantile", z, [0.7]))(-special.logit(TAILS))
    assert found == pytest.approx(stats.lognorm(0.7).isf(TAILS), rel=1e-12)


def test_the_third_derivative_of_an_inverse():
    def logsf(k):
        return weibull("ppf")._of(k=k, loc=0.0, **{"lambda": 2.0})._logsf(jnp.asarray(3.0))

    third = jax.jit(jax.jacfwd(jax.jacfwd(jax.jacfwd(logsf))))(1.7)
    assert third == pytest.approx(-(1.5**1.7) * np.log(1.5) ** 3, rel=1e-10)


def test_branches_that_compute_one_function_are_no_break():
    def pdf(x, a, b):
        return jnp.where(x < b, a / jnp.exp(a * x), a * jnp.exp(-a * x / 2) ** 2) * 2 * ndtr(x - b)

    names = ("a", "b")
    integrand = Integrand(
        tuple(map(lj.Parameter, names)), (0.0, np.inf), "pdf", {"pdf": Formula(pdf, names, "pdf")}
    )
    assert integrand.integral().g(0.0, 2.0, 1.0) == pytest.approx(np.log(2) - 2, rel=1e-14)


def test_a_distant_second_peak_is_not_missed():
    def pdf(x, a, b):
        return (0.7 * jnp.exp(-(x**2) / 2) + 0.3 / b * jnp.exp(-(((x - a) / b) ** 2) / 2)) / np.sqrt(
            2 * np.pi
        )

    family = lj.define("two_normals", TWO, pdf=pdf, support=(None, None))
    x = np.array([-30.0, -3.0, 0.0, 2.0, 20.0, 150.0, 299.0, 300.0, 302.0, 310.0])
    sf = 0.7 * special.ndtr(-x) + 0.3 * special.ndtr((300 - x) / 0.5)
    assert np.exp(logs(family(300.0, 0.5), x)[1]) == pytest.approx(sf, rel=1e-9, abs=0)
    # A spike that no point comes near leaves the mass short of 1, and then there is no answer.
    assert np.isnan(logs(family(300.0, 1e-6), x)[1]).all()


def test_a_hazard_with_a_jump_is_fitted_from_its_closed_end():
    family = lj.define("steps", TWO, hazard=lambda x, a, b: jnp.where(x < 1.3, a, b))
    times, failed = np.array([0.0, 0.2, 0.9, 1.0, 1.3, 1.7, 2.5, 4.0]), np.array([1, 1, 0, 1, 1, 1, 1, 0])
    fit = lj.fit(family, lj.Sample.right_censored(times, failed))
    exposure = np.array([np.minimum(times, 1.3).sum(), np.maximum(times - 1.3, 0).sum()])
    assert list(fit.params.values()) == pytest.approx(3 / exposure, rel=1e-6)
    assert list(fit.se.values()) == pytest.approx(np.sqrt(3) / exposure, rel=1e-4)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"pdf": lambda x, a: 2 * a * jnp.exp(-a * x)}, "integrates to 2, not 1"),
        ({"pdf": lambda x, a: a * (1 - x) * jnp.exp(-x)}, "negative or undefined at x = 1.0"),
        ({"hazard": lambda x, a: jnp.exp(-a * x)}, "finite integral, so a share of .* never fails"),
        ({"hazard": lambda x, a: jnp.where(x < a, 1.0, 2.0)}, "moves with the parameters"),
        ({"ppf": lambda u, a: a * u * (1 - u)}, "must rise with u, but falls near u = 0.505"),
    ],
)
def test_what_is_no_law_is_refused(arguments, message):
    with pytest.raises(ValueError, match=message):
        lj.define("mine", {"a": POSITIVE}, **arguments)
