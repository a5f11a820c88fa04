import math
import pickle

import cloudpickle
import jax
import jax.numpy as jnp
import numpy as np
import pytest
from jax.scipy import special as jax_special
from published import CASES, POSITIVE, family
from scipy import optimize, special, stats

import lifejax as lj
from lifejax._distributions.summary import Summary

TWO = {"shape": POSITIVE, "scale": POSITIVE}
TIMES = stats.weibull_min(1.6, scale=2.0).rvs(30, random_state=3)
CENSORED = lj.Sample.right_censored(np.minimum(TIMES, 2.5), TIMES < 2.5)
SCIPY_CENSORED = stats.CensoredData.right_censored(np.minimum(TIMES, 2.5), TIMES >= 2.5)


def weibull_logsf(x, shape, scale):
    return -((x / scale) ** shape)


def best_loglik(name, x, starts):
    parameters = family(name).parameters
    positive = np.array([p.low == 0 for p in parameters])

    def minus_loglik(v):
        values = np.where(positive, np.exp(v), v)
        inside = all(p.contains(value) for p, value in zip(parameters, values, strict=True))
        total = CASES[name].reference(*values).logpdf(x).sum() if inside else np.nan
        return -total if np.isfinite(total) else 1e300

    with np.errstate(all="ignore"):
        firsts = [np.where(positive, np.log(np.abs(start) + 1e-300), start) for start in starts]
        return -min(optimize.minimize(minus_loglik, v, method="Nelder-Mead").fun for v in firsts)


@pytest.mark.parametrize(
    "name",
    ["weibull_rate", "exponentiated_weibull", "pareto", "power_lindley"],
)
def test_fits_reach_scipys_optimum_in_any_units(name):
    law, scales = family(name)(**CASES[name].truth), np.array([1.0, 1e-6, 1e6])
    x = np.asarray(law.sample(1, 50))
    fit = lj.fit(type(law), scales[:, None] * x)
    assert fit.ok.all()
    found = np.transpose(list(fit.params.values()))
    expected = best_loglik(name, x, [np.array(list(law.params.values()))]) - len(x) * np.log(scales)
    if name == "power_lindley":
        expected[1:] = [best_loglik(name, scales[i] * x, [found[0], found[i]]) for i in (1, 2)]
    for i, scale in enumerate(scales):
        assert fit.loglik[i] == pytest.approx(
            CASES[name].reference(*found[i]).logpdf(scale * x).sum(), abs=1e-7
        )
    assert np.all(fit.loglik > expected - 1e-6)


@pytest.mark.parametrize(
    ("name", "units"),
    [
        ("weibull", [0, 1]),
        ("weibull_rate", [-3.0, 0]),
        ("frechet", [0, 2.5]),
        ("burr", [0, 0, 1]),
        ("linear_exponential", [-1, -2]),
        ("modified_weibull", [-0.7, 0, -1]),
        ("lognormal", ["log", 0]),
        ("lindley", [0]),
        ("kumaraswamy", [0, 0]),
        ("chen", [0, 0]),
        ("transmuted_rayleigh", [1, 0]),
    ],
)
def test_units_are_found(name, units):
    found = [p.units(CASES[name].truth) if callable(p.units) else p.units for p in family(name).parameters]
    assert found == units
    assert family(name)._is_scalable() == any(units)


def test_locations_edges_and_closed_ends_are_found():
    assert [(p.location, p.edge) for p in family("weibull3").parameters][1:] == [
        (False, None),
        (True, "lower"),
    ]
    assert [p.location for p in family("gumbel").parameters] == [True, False]
    assert [(p.location, p.edge) for p in family("power").parameters] == [(False, None), (False, "upper")]
    closed = {
        name: family(name)._includes_ends for name in ("weibull", "weibull3", "gompertz", "pareto", "power")
    }
    assert closed == {
        "weibull": (False, False),
        "weibull3": (False, False),
        "gompertz": (True, False),
        "pareto": (True, False),
        "power": (False, True),
    }


def test_a_constant_with_units_rules_out_rescaling():
    defined = lj.define(
        "aged", {"rate": (0, None)}, cumulative_hazard=lambda x, rate: rate * x + (x / 900) ** 2
    )
    assert not defined._is_scalable()


def test_spacings_and_least_squares():
    losses = {
        "mps": lambda cdf: -np.log(np.diff(cdf, prepend=0, append=1)).sum(),
        "ls": lambda cdf: np.sum((cdf - np.arange(1, 31) / 31) ** 2),
    }
    for method, loss in losses.items():
        expected = optimize.fmin(
            lambda v, loss=loss: loss(stats.weibull_min.cdf(np.sort(TIMES), v[0], scale=v[1])),
            [1.5, 2.0],
            xtol=1e-8,
            disp=False,
        )
        assert list(lj.fit(family("weibull"), TIMES, method).params.values()) == pytest.approx(
            expected, rel=1e-5
        )


def test_every_kind_of_censoring():
    lower, upper = TIMES.copy(), TIMES.copy()
    lower[:4], upper[4:9] = -np.inf, np.inf
    lower[9:14], upper[9:14] = 0.8 * TIMES[9:14], 1.3 * TIMES[9:14]
    data = stats.CensoredData(
        TIMES[14:], left=upper[:4], right=lower[4:9], interval=np.c_[lower, upper][9:14]
    )
    shape, _, scale = stats.weibull_min.fit(data, floc=0)
    fit = lj.fit(family("weibull"), lj.Sample.intervals(lower, upper))
    assert fit.params == pytest.approx({"shape": shape, "scale": scale}, rel=2e-4)


def test_a_formula_with_no_second_derivative_is_fitted():
    def sf(x, shape, scale):
        # Inside a loop, JAX's function is not replaced by the one that has second derivatives.
        return jax.lax.fori_loop(0, 1, lambda _, z: jax_special.gammaincc(shape, z), x / scale)

    gamma = lj.define("g", TWO, sf=sf)
    shape, _, scale = stats.gamma.fit(SCIPY_CENSORED, floc=0)
    fit = lj.fit(gamma, CENSORED)
    assert fit.params == pytest.approx({"shape": shape, "scale": scale}, rel=2e-4)
    assert all(se > 0 for se in fit.se.values())


def test_the_incomplete_beta_function_has_derivatives_in_its_shapes():
    prime = lj.define(
        "b", {"a": POSITIVE, "b": POSITIVE}, sf=lambda x, a, b: jax_special.betainc(b, a, 1 / (1 + x))
    )

    def loglik(v):
        law = stats.betaprime(*v)
        return law.logpdf(TIMES[TIMES < 2.5]).sum() + (TIMES >= 2.5).sum() * law.logsf(2.5)

    expected = optimize.approx_fprime([2.0, 3.0], loglik, 1e-7)
    assert lj.score(prime(2.0, 3.0), CENSORED) == pytest.approx(expected, rel=1e-5)


def test_generators_properties_and_studies():
    defined = family("weibull")
    assert lj.exponentiated(defined)(1.3, 2.0, 0.7).cdf(TIMES) == pytest.approx(
        stats.exponweib(0.7, 1.3, scale=2.0).cdf(TIMES), rel=1e-12
    )
    assert defined(1.3, 2.0).mean() == pytest.approx(2 * special.gamma(1 + 1 / 1.3), rel=1e-8)
    study = lj.simulate(defined(1.3, 2.0), n=30, replications=20, progress=False)
    shape, _, scale = stats.weibull_min.fit(study.sample(7), floc=0)
    assert list(study.estimates().iloc[7][["shape", "scale"]]) == pytest.approx([shape, scale], rel=2e-4)


def test_a_family_survives_cloudpickle_in_a_new_class():
    law = family("weibull_rate")(0.5, 3.0)
    sent = cloudpickle.dumps(law)
    # Forget the class, as another process would not know it.
    cloudpickle.cloudpickle._DYNAMIC_CLASS_TRACKER_BY_ID.clear()
    copy = pickle.loads(sent)
    assert type(copy) is not type(law)
    assert copy.sf(1.5) == pytest.approx(math.exp(-0.5 * 1.5**3))
    assert copy.parameters[0].units(copy.params) == -3


def test_a_formula_written_for_one_number_works_on_arrays():
    def erlang_sf(x, rate):
        k = jnp.arange(3.0)
        return jnp.sum((rate * x) ** k / jax_special.factorial(k)) * jnp.exp(-rate * x)

    law = lj.define("erlang", {"rate": POSITIVE}, sf=erlang_sf)(2.0)
    assert law.pdf(TIMES[:3]) == pytest.approx(stats.gamma(3, scale=0.5).pdf(TIMES[:3]), rel=1e-12)


@pytest.mark.parametrize("start", [{"shape": 7.0}, lambda data: {"shape": 3.5 * data.mean}])
def test_a_given_start_comes_first(start):
    starts = lj.define("w", TWO, logsf=weibull_logsf, start=start)._starts(
        Summary(np.array([1.0, 3.0]), np.ones(2))
    )
    assert starts["shape"][0] == 7.0
    assert len(starts["scale"]) > 1


@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        ({}, TypeError, "exactly one of .* got none"),
        ({"logsf": weibull_logsf, "cdf": weibull_logsf}, TypeError, "got logsf and cdf"),
        ({"sf": lambda x, shape, scale: np.exp(-x)}, TypeError, "use jax.numpy"),
        ({"sf": lambda x, shape, scale: math.exp(-x)}, TypeError, "use jax.numpy"),
        ({"sf": lambda x, shape, scale: special.gammaincc(shape, x)}, TypeError, "use jax.numpy"),
        ({"sf": lambda x, shape, scale: 1.0 if x < 0 else x}, TypeError, "jnp.where"),
        ({"logsf": lambda x, shape, scale: -(x ^ shape)}, TypeError, r"write \*\*"),
        ({"logsf": lambda x, shape, scael: -x}, TypeError, "'scael'.*did you mean 'scale'"),
        ({"logsf": lambda x, shape: -x}, TypeError, "does not take the parameter 'scale'"),
        ({"logsf": lambda shape, scale: -scale}, TypeError, "lacks x"),
        ({"logsf": lambda x, shape, scale: None}, TypeError, "returned NoneType"),
        ({"logsf": "-x"}, TypeError, "must be a function"),
        ({"cumulative_hazard": weibull_logsf}, ValueError, "must be positive"),
        ({"cdf": lambda x, shape, scale: jnp.exp(-x)}, ValueError, "must rise .* other tail"),
        (
            {"sf": lambda x, shape, scale: jnp.exp(-shape * jnp.floor(x / scale))},
            ValueError,
            "law is discrete",
        ),
        ({"cdf": lambda x, shape, scale: (x / scale) ** shape}, ValueError, "reaches 1 at .* support="),
        (
            {"sf": lambda x, shape, scale: (1 - x**shape) ** scale},
            ValueError,
            "reaches 1 at x = 1 .* support=",
        ),
        (
            {"cdf": lambda x, shape, scale: (x * (2 - x)) ** shape},
            ValueError,
            "reaches 1 at x = 1 .* support=",
        ),
        ({"logsf": weibull_logsf, "support": (1, 0)}, ValueError, "support is empty"),
        ({"logsf": weibull_logsf, "support": ("loc", None)}, ValueError, "lower end .* 'loc'"),
        ({"logsf": weibull_logsf, "start": {"rate": 1}}, ValueError, "start names 'rate'"),
        ({"logsf": weibull_logsf, "start": {"shape": -1}}, ValueError, "shape must be in"),
    ],
)
def test_mistakes_are_named(arguments, error, message):
    with pytest.raises(error, match=message):
        lj.define("mine", TWO, **arguments)


@pytest.mark.parametrize(
    ("parameters", "error", "message"),
    [
        (["shape", "scale"], TypeError, "give each name a range"),
        (TWO | {"shape": "positive"}, ValueError, "range of shape"),
        (TWO | {"shape": (2, 1)}, ValueError, "empty"),
        ({"a b": POSITIVE}, ValueError, "cannot name"),
        (TWO | {"scale": lj.Parameter("scale", units=-1)}, ValueError, "units given for scale"),
    ],
)
def test_bad_parameters_are_named(parameters, error, message):
    with pytest.raises(error, match=message):
        lj.define("mine", parameters, logsf=weibull_logsf)
