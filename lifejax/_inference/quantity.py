"""Any function of the fitted distribution, with its error and interval."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from .._arrays import is_traced, namespace
from .._distributions.base import Distribution, Family
from .._fit.result import FitResult
from .._fit.stages import errors_from_root
from .._models.base import Model
from .._runtime.functions import compiled
from .bootstrap import Bootstrap
from .wald import within

Function = Callable[[Distribution], Any]
TRANSFORMS = {None: (-math.inf, math.inf), "log": (0.0, math.inf), "logit": (0.0, 1.0)}


class Quantity(NamedTuple):
    """An estimate with its standard error and interval.

    A batch's axes come first, then those of the covariates in ``at``, and then the function's own.

    Attributes:
        value: The estimate.
        se: Its standard error; from a ``Posterior``, the posterior standard deviation.
        low: With ``high``, the interval. A one-sided bound has the end of the range on its other side.
    """

    value: Any
    se: Any
    low: Any
    high: Any

    def __repr__(self) -> str:
        shown = (f"{k}={v:.6g}" if isinstance(v, float) else f"{k}={v}" for k, v in self._asdict().items())
        return f"Quantity({', '.join(shown)})"


class Where(NamedTuple):
    """The covariates at which a model's law is wanted: its columns there, and the shape that they have."""

    model: Model
    columns: Mapping[str, Any]
    shape: tuple[int, ...]

    @classmethod
    def of(cls, fit: FitResult, at: Any) -> Where:
        if fit.formulas is None:
            if at is not None:
                raise ValueError("at= gives values of covariates, but this fit has none")
            return cls(fit.plan.model, {}, ())
        if at is None and fit.formulas.variables:
            example = ", ".join(f"{name!r}: ..." for name in fit.formulas.variables)
            raise ValueError(f"the law depends on the covariates, so say where: at={{{example}}}")
        return cls(fit.plan.model, *fit.formulas.columns_at({} if at is None else at))

    def _by_name(self, coefficients: Any) -> dict[str, Any]:
        spread = coefficients.reshape(*coefficients.shape[:-1], *(1,) * len(self.shape), -1)
        return {name: spread[..., i] for i, name in enumerate(self.model.names)}

    def params(self, coefficients: Any) -> Any:
        """The family's parameters on a last axis, from the model's on theirs."""
        with np.errstate(all="ignore"):
            values = self.model.law(self._by_name(coefficients), self.columns).params.values()
        xp, shape = namespace(coefficients), coefficients.shape[:-1] + self.shape
        return xp.stack([xp.broadcast_to(value, shape) for value in values], axis=-1)

    def slopes(self, coefficients: Any, directions: Any) -> Any:
        """The family's parameters' slopes (..., m, d) along directions (..., k, d) of the coefficients."""
        xp, params = namespace(coefficients, directions), self.params(coefficients)
        moves = self._by_name(xp.moveaxis(directions, -1, 0))
        named = dict(zip(self.model.family._names(), xp.moveaxis(params, -1, 0), strict=True))
        found = self.model.slopes(named, moves, self.columns).values()
        shape = directions.shape[-1:] + params.shape[:-1]
        return xp.moveaxis(xp.stack([xp.broadcast_to(each, shape) for each in found], axis=-1), 0, -1)


def by_delta_method(fit: FitResult, function: Function, where: Where) -> tuple[Any, Any]:
    """The value and its error. Parameters with no error, being fixed or on a bound, are held."""
    found, xp = fit.outcome, namespace(fit)
    se, correlation = found.se, found.correlation
    with np.errstate(all="ignore"):
        if found.root is not None:
            se, correlation = errors_from_root(where.slopes(found.params, found.root))
        value, slopes = _scaled_slopes(fit, function, where.params(found.params), se)
        error = combined_error(slopes, se, correlation)
    return value, xp.where(per_sample(fit.ok, value) & xp.isfinite(value), error, np.nan)


def combined_error(effects: Any, se: Any, correlation: Any) -> Any:
    """The delta method, from a function's change for one error of each parameter. One with none is known.

    The parameters are on the last axes, and ``effects`` has the function's own axes before that.
    """
    xp = namespace(effects, se)
    se = se.reshape(*se.shape[:-1], *(1,) * (effects.ndim - se.ndim), -1)
    varies = ~xp.isnan(se)
    effects = xp.where(varies, effects, 0.0)
    size = xp.max(xp.abs(effects), axis=-1, keepdims=True)
    shares = effects / xp.where(size > 0, size, 1.0)
    among = xp.where(varies[..., None] & varies[..., None, :], correlation.reshape(*se.shape, -1), 0.0)
    variance = xp.sum(shares[..., None] * among * shares[..., None, :], axis=(-2, -1))
    return size[..., 0] * xp.sqrt(xp.maximum(variance, 0.0))


def loadings(fit: FitResult, function: Function, where: Where) -> tuple[Any, Any]:
    """For a regression and a function to one number: its value, and its slopes along independent errors."""
    found = fit.outcome
    with np.errstate(all="ignore"):
        root = where.slopes(found.params, found.root)
        se = errors_from_root(root)[0]
        value, slopes = _scaled_slopes(fit, function, where.params(found.params), se)
        return value, np.sum(slopes[..., None] * np.nan_to_num(root / se[..., None]), axis=-2)


def _scaled_slopes(fit: FitResult, function: Function, params: Any, se: Any) -> tuple[Any, Any]:
    """The function, and on a last axis its change for a standard error of each parameter of the family."""
    xp, names = namespace(fit), fit.family._names()
    moving = [i for i, name in enumerate(names) if name not in fit.fixed]
    if not is_traced(fit):
        moving = [i for i in moving if not np.isnan(se[..., i]).all()]

    def single(vector: Any, se: Any) -> tuple[Any, Any]:
        def at(steps: Any) -> tuple[Any, Any]:
            # Steps are in standard errors, so that no slope overflows in extreme units.
            moved = {names[i]: vector[i] + steps[i] * jnp.nan_to_num(se[i]) for i in moving}
            value = call(function, fit.family._of(**dict(zip(names, vector, strict=True)) | moved))
            return value, value

        slopes, value = jax.jacfwd(at, has_aux=True)(jnp.zeros(len(names)))
        return value, jnp.where(jnp.isnan(se), 0.0, slopes)

    value, slopes = _mapped(single, params, se)
    return xp.asarray(value), xp.asarray(slopes)


def per_sample(values: Any, like: Any) -> Any:
    """A value for each sample of a batch, shaped to meet an array that has further axes."""
    return namespace(values).reshape(values, np.shape(values) + (1,) * (like.ndim - np.ndim(values)))


def wald(value: Any, se: Any, z: float, transform: str | None) -> Quantity:
    low, high = TRANSFORMS[transform]
    if not is_traced(value) and np.any((value < low) | (value > high)):
        raise ValueError(f"transform={transform!r} needs a function with values between {low:g} and {high:g}")
    return Quantity(value[()], se[()], *within(value, z * se, low, high))


def by_bootstrap(
    fit: FitResult, function: Function, where: Where, level: float, refits: Bootstrap
) -> Quantity:
    rank, own = len(fit.sample.batch_shape), np.asarray(fit.outcome.params)[..., np.newaxis, :]
    drawn = np.where(refits.ok[..., np.newaxis], np.stack(list(refits.estimates.values()), axis=-1), own)
    values = values_at(fit.family, function, where.params(np.concatenate([own, drawn], axis=-2)))
    value, others = np.split(values, [1], axis=rank)
    return Quantity(value.squeeze(rank)[()], *refits._digest(others, level))


def values_at(family: Family, function: Function, params: Any) -> np.ndarray:
    """The function of each law whose parameters are on the last axis."""
    return np.asarray(_mapped(functools.partial(_of_vector, family, function), params))


def _of_vector(family: Family, function: Function, vector: Any) -> Any:
    return call(function, family._of(**dict(zip(family._names(), vector, strict=True))))


def call(function: Function, d: Distribution) -> Any:
    try:
        return jnp.asarray(function(d), float)
    except jax.errors.JAXTypeError as error:
        raise TypeError(
            "the function is compiled and differentiated, so write it with the distribution's methods and "
            "jax.numpy, without NumPy, math, float() or an `if` on a parameter"
        ) from error


def _mapped(function: Callable[..., Any], *vectors: Any) -> Any:
    for _ in vectors[0].shape[:-1]:
        function = jax.vmap(function)
    return compiled(function)(*vectors)
