"""Any function of the fitted distribution, with its error and interval."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from .._arrays import is_traced, namespace
from .._distributions.base import Distribution
from .._fit.result import FitResult
from .._runtime.functions import compiled
from .bootstrap import Bootstrap
from .wald import within

Function = Callable[[Distribution], Any]
TRANSFORMS = {None: (-math.inf, math.inf), "log": (0.0, math.inf), "logit": (0.0, 1.0)}


class Quantity(NamedTuple):
    """An estimate with its standard error and interval. A batch's axes come before the function's own."""

    value: Any
    se: Any
    low: Any
    high: Any

    def __repr__(self) -> str:
        shown = (f"{k}={v:.6g}" if isinstance(v, float) else f"{k}={v}" for k, v in self._asdict().items())
        return f"Quantity({', '.join(shown)})"


def by_delta_method(fit: FitResult, function: Function, z: float, transform: str | None) -> Quantity:
    """Parameters with no standard error, being fixed or on a bound, are held."""
    names, found = list(fit.params), fit._estimate
    moving = [i for i, name in enumerate(names) if name not in fit.fixed]
    if not is_traced(fit):
        moving = [i for i in moving if not np.isnan(found.se[..., i]).all()]

    def single(vector: Any, se: Any, correlation: Any) -> tuple[Any, Any]:
        def at(steps: Any) -> tuple[Any, Any]:
            # Steps are in standard errors, so that no slope overflows in extreme units.
            moved = {names[i]: vector[i] + steps[j] * se[i] for j, i in enumerate(moving)}
            value = _call(function, fit.family._of(**dict(zip(names, vector, strict=True)) | moved))
            return value, value

        held, se = jnp.isnan(se[np.array(moving, int)]), jnp.nan_to_num(se)
        if not moving:
            value = at(None)[0]
            return value, jnp.zeros_like(value)
        slopes, value = jax.jacfwd(at, has_aux=True)(jnp.zeros(len(moving)))
        slopes = jnp.where(held, 0.0, slopes)
        size = jnp.max(jnp.abs(slopes), axis=-1)
        slopes /= jnp.where(size > 0, size, 1.0)[..., np.newaxis]
        among = jnp.nan_to_num(correlation[np.ix_(moving, moving)])
        return value, size * jnp.sqrt(jnp.maximum(jnp.sum((slopes @ among) * slopes, axis=-1), 0.0))

    xp, batch = namespace(fit), fit.sample.batch_shape
    value, se = map(xp.asarray, _mapped(single, batch, found.params, found.se, found.correlation))
    ok = xp.reshape(fit.ok, batch + (1,) * (value.ndim - len(batch)))
    se = xp.where(ok & xp.isfinite(value), se, np.nan)
    low, high = TRANSFORMS[transform]
    if xp is np and np.any((value < low) | (value > high)):
        raise ValueError(f"transform={transform!r} needs a function with values between {low:g} and {high:g}")
    return Quantity(value[()], se[()], *within(value, z * se, low, high))


def by_bootstrap(fit: FitResult, function: Function, level: float, refits: Bootstrap) -> Quantity:
    batch, own = fit.sample.batch_shape, np.asarray(fit._estimate.params)[..., np.newaxis, :]
    drawn = np.where(refits.ok[..., np.newaxis], np.stack(list(refits.estimates.values()), axis=-1), own)

    def single(vector: Any) -> Any:
        return _call(function, fit.family._of(**dict(zip(fit.params, vector, strict=True))))

    vectors = np.concatenate([own, drawn], axis=-2)
    value, others = np.split(np.asarray(_mapped(single, vectors.shape[:-1], vectors)), [1], axis=len(batch))
    return Quantity(value.squeeze(len(batch))[()], *refits._digest(others, level))


def _call(function: Function, d: Distribution) -> Any:
    try:
        return jnp.asarray(function(d), float)
    except jax.errors.JAXTypeError as error:
        raise TypeError(
            "the function is compiled and differentiated, so write it with the distribution's methods and "
            "jax.numpy, without NumPy, math, float() or an `if` on a parameter"
        ) from error


def _mapped(function: Callable[..., Any], batch: tuple[int, ...], *arrays: Any) -> Any:
    for _ in batch:
        function = jax.vmap(function)
    return compiled(function)(*arrays)
