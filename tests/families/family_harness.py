"""What the tests of the registry share: parameter values for any family, and one compiled function each."""

import math
from functools import cache
from types import SimpleNamespace

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from jax.extend.core import jaxprs_in_params
from scipy.special import log_expit

import lifejax as lj

LOG_FUNCTIONS = ("logpdf", "logcdf", "logsf")
_BLOCK = 256


def each(names):
    """Parametrise over families, keeping each on one worker so that it is compiled once."""
    cases = [
        pytest.param(name, marks=pytest.mark.xdist_group(f"family-{name}")) for name in sorted(set(names))
    ]
    return pytest.mark.parametrize("name", cases)


def _value(parameter, place, variant):
    if parameter.edge == "upper":
        return (3.0, 1.7)[variant]
    if parameter.edge == "lower" or parameter.location or parameter.units == "log":
        return (0.4, 0.2 if parameter.low >= 0 else -0.6)[variant]
    if math.isfinite(parameter.high - parameter.low):
        return parameter.low + (parameter.high - parameter.low) * (0.7, 0.25)[variant]
    if math.isinf(parameter.low):
        return min(parameter.high - 1, (0.6, -0.7)[variant])
    return parameter.low + ((1.3, 2.4, 1.6, 1.1), (0.7, 0.8, 0.45, 1.9))[variant][place % 4]


def inner_settings(name):
    """Two sets of parameters inside their ranges: mostly above 1, then mostly below."""
    parameters = lj.families[name].parameters
    found = [{p.name: _value(p, i, variant) for i, p in enumerate(parameters)} for variant in (0, 1)]
    # The harness is for laws under which every unit fails.
    proper = abs if lj.families[name]._may_never_fail else float
    return [{key: proper(value) for key, value in values.items()} for values in found]


def settings(name):
    """The inner settings, and the first of them moved onto each closed bound in turn."""
    found = inner_settings(name)
    for p in lj.families[name].parameters:
        ends = [p.low] * p.low_closed + [p.high] * p.high_closed
        found += [found[0] | {p.name: end} for end in ends]
    return found


def has_closed_bound(family):
    return any(p.low_closed or p.high_closed for p in family.parameters)


def _is_scalar(jaxpr):
    return all(
        all(out.aval.shape == () for out in step.outvars)
        and all(map(_is_scalar, jaxprs_in_params(step.params)))
        for step in jaxpr.eqns
    )


def _formula(d, form):
    """A closed form, or None where it only hands over to a parent's quadrature, which has its own tests."""
    method = getattr(type(d), f"_closed_{form}")
    one = jax.tree.map(lambda value: jax.ShapeDtypeStruct((), float), d)
    return method(d) if _is_scalar(jax.make_jaxpr(method)(one).jaxpr) else None


def _everything(family, params, x, logit, order, weights, direction, key):
    """All that is tested, row by row. Gradients are in reverse mode, where a NaN leaks most easily."""

    def weighted(params, x):
        d = family(**params)
        logs = d._logpdf_anywhere(x), d._logcdf_anywhere(x), d._logsf_anywhere(x)
        return sum(w * value for w, value in zip(weights, logs, strict=True)), logs

    def along(function):
        return lambda params: jax.jvp(function, (params,), (direction,))[1]

    def quantile(params):
        return family(**params)._quantile(*logit)

    _, pull_back, logs = jax.vjp(weighted, params, x, has_aux=True)
    by_params, by_x = pull_back(jnp.ones_like(x))
    d = family(**params)
    found = dict(zip(LOG_FUNCTIONS, logs, strict=True)) | {"gradient": by_params | {"x": by_x}}
    found["quantile"], found["quantile_slope"] = jax.jvp(quantile, (params,), (direction,))
    found["low"], found["high"] = d.support()
    if has_closed_bound(family):
        found["bend"] = along(along(lambda params: weighted(params, x)[0]))(params)
    found |= {"cdf": d._cdf_anywhere(x), "log_hazard": d._on_support(d._log_hazard, x, -math.inf, math.inf)}
    found |= {"draw": d._sample(key, x.shape), "moment": d._closed_moment(order), "mgf": d._closed_mgf(order)}
    found |= {form: _formula(d, form) for form in ("mean", "var", "mode", "entropy")}
    return jax.tree.map(lambda value: jnp.broadcast_to(value, x.shape), found)


@cache
def _compiled(name):
    family = lj.families[name]
    quickly = {"xla_backend_optimization_level": 0}
    if jax.__version_info__[:2] == (0, 10):
        quickly["xla_cpu_use_fusion_emitters"] = False
    return jax.jit(lambda *args: _everything(family, *args), compiler_options=quickly)


def evaluate(name, params, x=1.0, logit=0.0, order=1.0, of="logpdf", direction=None):
    """A family's functions at ``x``, its quantile at the log odds ``logit``, and its closed forms.

    ``gradient`` and the second derivative ``bend`` belong to the function named by ``of``. ``bend`` and
    ``quantile_slope`` are in the parameter named by ``direction``. Arguments broadcast.
    """
    along = {key: float(key == direction) for key in params}
    x, logit = np.asarray(x, float), np.asarray(logit, float)
    tails = (log_expit(logit), log_expit(-logit))
    leaves, tree = jax.tree.flatten((params, x, tails, order, [float(of == f) for f in LOG_FUNCTIONS], along))
    leaves = np.broadcast_arrays(*(np.asarray(leaf, float) for leaf in leaves))
    shape, size = leaves[0].shape, leaves[0].size
    rows = np.stack([np.resize(leaf, -(-size // _BLOCK) * _BLOCK) for leaf in leaves])
    blocks = [
        _compiled(name)(*tree.unflatten(rows[:, start : start + _BLOCK]), jax.random.key(start))
        for start in range(0, size, _BLOCK)
    ]
    return SimpleNamespace(
        **jax.tree.map(lambda *parts: np.concatenate(parts)[:size].reshape(shape), *blocks)
    )


def quantile(name, params, logit):
    found = evaluate(name, params, logit=logit)
    return np.clip(found.quantile, found.low, found.high)


def support(name, params):
    found = evaluate(name, params)
    return float(found.low), float(found.high)


def draws(name, params, shape):
    return evaluate(name, params, x=np.ones(shape)).draw


def assert_close(actual, expected, rtol, atol=0.0, note=""):
    """Unlike NumPy's default, NaN equals nothing."""
    np.testing.assert_allclose(actual, expected, rtol=rtol, atol=atol, equal_nan=False, err_msg=str(note))
