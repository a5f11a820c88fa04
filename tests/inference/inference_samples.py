"""Samples for the tests of inference. Most have 113 to 224 rows, so that they share compiled fits."""

import numpy as np
from scipy import optimize, stats

import lifejax as lj
from lifejax._data.arrange import as_sample
from lifejax._estimators import as_estimator
from lifejax._fit.plan import Estimate, Plan
from lifejax._models.plain import Plain

TRUTH = {"shape": 1.5, "scale": 2.0}


def weibull_draws(shape, seed=0):
    return 2.0 * np.random.default_rng(seed).weibull(1.5, shape)


def censored(shape=200, seed=0):
    """Censoring times with 3/7 of the lifetimes' hazard, which censor 30% of the units."""
    x, c = weibull_draws((2, *np.atleast_1d(shape)), seed)
    c *= (7 / 3) ** (1 / 1.5)
    return lj.Sample.right_censored(np.minimum(x, c), x <= c)


def weibull_loglik(sample, shape, scale):
    law, failed = stats.weibull_min(shape, scale=scale), sample.bounds[1] < np.inf
    return law.logpdf(sample.lower[failed]).sum() + law.logsf(sample.lower[~failed]).sum()


def greatest(function, low=0.2, high=8.0):
    found = optimize.minimize_scalar(lambda v: -function(v), bounds=(low, high), options={"xatol": 1e-10})
    return -found.fun


def at_values(d, data, loglik=np.nan, fixed=()):
    """A fit that ended at the parameters of ``d``, made without compiling a search."""
    params = np.array(list(d.params.values()), float)
    k = len(params)
    missing, loglik, zero = np.full(k, np.nan), np.array(loglik), np.array(0)
    found = Estimate(
        params, missing, np.full((k, k), np.nan), missing, loglik, -loglik, zero, zero, np.array(True)
    )
    return lj.Fit(found, as_sample(data), params, Plan(Plain(type(d)), as_estimator("mle"), tuple(fixed)))
