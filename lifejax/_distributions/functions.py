"""The density, tails, hazards, quantiles and draws of a distribution."""

from __future__ import annotations

import functools
import math
import operator
from collections.abc import Callable, Sequence
from typing import Any, ClassVar

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from .._arrays import as_floats, as_key, is_traced
from .._runtime.functions import compiled
from .._status import warn
from .core import Core

# Where some units never fail, an infinite time stands for the limit, which leaves them alive.
_LATEST = 1e300


def pointwise(method: Callable[[Any, Array], Array]) -> Callable[[Any, Any], Array]:
    """Compile a method of one array argument, which may then be a list or a pandas object too."""

    @compiled
    def broadcast(self: Any, x: Array) -> Array:
        value = jnp.where(
            jnp.isnan(x), jnp.nan, method(self, jnp.minimum(x, _LATEST) if self._may_never_fail else x)
        )
        return jnp.broadcast_to(value, np.broadcast_shapes(x.shape, self.batch_shape))

    argument = method.__code__.co_varnames[1]

    @functools.wraps(method)
    def public(self: Any, *args: Any, **kwargs: Any) -> Array:
        given = [*args, *kwargs.values()]
        if len(given) != 1 or kwargs.keys() - {argument}:
            raise TypeError(f"{method.__name__} takes one argument, {argument}")
        return broadcast(self, as_floats(given[0], argument))

    return public


class Functions(Core):
    """The functions of x or of a probability. Arguments broadcast against the parameters."""

    _may_never_fail: ClassVar[bool] = False
    """Whether some parameter values leave a share of the units alive for ever."""

    def support(self) -> tuple[Array, Array]:
        """The lower and upper ends of the support."""
        low, high = (jnp.broadcast_to(jnp.asarray(end, float), self.batch_shape) for end in self._support())
        return low, high

    @pointwise
    def logpdf(self, x: Array) -> Array:
        """The logarithm of the density. At an end of the support, its limit from inside."""
        return self._with_limits(self._logpdf, x, self._logpdf_anywhere(x), self._includes_ends)

    @pointwise
    def pdf(self, x: Array) -> Array:
        """The density."""
        return jnp.exp(self.logpdf(x))

    @pointwise
    def logcdf(self, x: Array) -> Array:
        """The logarithm of ``P(X <= x)``."""
        return self._logcdf_anywhere(x)

    @pointwise
    def cdf(self, x: Array) -> Array:
        """``P(X <= x)``."""
        return jnp.exp(self._logcdf_anywhere(x))

    @pointwise
    def logsf(self, x: Array) -> Array:
        """The logarithm of ``P(X > x)``."""
        return self._logsf_anywhere(x)

    @pointwise
    def sf(self, x: Array) -> Array:
        """The survival function ``P(X > x)``."""
        return jnp.exp(self._logsf_anywhere(x))

    @pointwise
    def hazard(self, x: Array) -> Array:
        """The failure rate ``f / S``: 0 below the support, and inf where nothing survives."""
        inside = self._on_support(self._log_hazard, x, -math.inf, math.inf)
        at_start = self._with_limits(self._logpdf, x, inside, (False, True))
        return jnp.exp(at_start)

    @pointwise
    def cumulative_hazard(self, x: Array) -> Array:
        """``-log S``."""
        return 0.0 - self._logsf_anywhere(x)

    @pointwise
    def reversed_hazard(self, x: Array) -> Array:
        """``f / F``: 0 outside the support, and inf at its lower end."""
        logcdf = self._logcdf_anywhere(x)
        started = logcdf > -math.inf
        ratio = jnp.exp(self.logpdf(x) - jnp.where(started, logcdf, 0.0))
        return jnp.where(started, ratio, jnp.where(x < self._support()[0], 0.0, math.inf))

    @pointwise
    def ppf(self, u: Array) -> Array:
        """The x with ``P(X <= x) = u``; NaN for u outside [0, 1]."""
        safe = jnp.where((u > 0) & (u < 1), u, 0.5)
        return self._between_ends(u, self._quantile(jnp.log(safe), jnp.log1p(-safe)), 0.0)

    @pointwise
    def isf(self, u: Array) -> Array:
        """The x with ``P(X > x) = u``; NaN for u outside [0, 1]."""
        safe = jnp.where((u > 0) & (u < 1), u, 0.5)
        return self._between_ends(u, self._quantile(jnp.log1p(-safe), jnp.log(safe)), 1.0)

    def sample(self, key: Any, shape: int | Sequence[int] | None = None) -> Array:
        """Random draws of shape ``shape + batch_shape``. ``key`` is a JAX key or an integer seed.

        Warns:
            UserWarning: For a seed that could be meant as a size, if there is no ``shape``.
        """
        if shape is None and isinstance(key, int | np.integer) and key > 1:
            warn(
                f"sample({key}) makes one draw with the seed {key}. For {key} draws, write "
                f"sample(seed, {key}) or rvs({key}); for one, sample({key}, ())",
                UserWarning,
            )
        shape = () if shape is None else shape
        sizes = tuple(map(operator.index, shape if isinstance(shape, Sequence) else (shape,)))
        if any(size < 0 for size in sizes):
            raise ValueError(f"shape must not be negative, but is {sizes}")
        return _draw(self, as_key(key), sizes + self.batch_shape)

    def rvs(self, size: int | Sequence[int] | None = None, random_state: Any = None) -> np.ndarray:
        """Draws as in SciPy: ``size`` ends with the batch shape, and the seed is random unless given."""
        full = self.batch_shape if size is None else tuple(np.atleast_1d(size).tolist())
        leading = len(full) - len(self.batch_shape)
        if full[max(leading, 0) :] != self.batch_shape:
            raise ValueError(f"size must end with the batch shape {self.batch_shape}, not {full}")
        if not isinstance(random_state, int | np.integer | jax.Array):
            legacy = isinstance(random_state, np.random.RandomState)
            source = random_state if legacy else np.random.default_rng(random_state)
            random_state = int.from_bytes(source.bytes(7))
        return np.asarray(self.sample(random_state, full[:leading]))[()]

    def interval(self, confidence: Any) -> tuple[Array, Array]:
        """The range with this probability and equal tails on each side."""
        tail = (1 - as_floats(confidence, "confidence")) / 2
        if not is_traced(tail) and not np.all((tail >= 0) & (tail <= 0.5)):
            raise ValueError(f"confidence must be between 0 and 1, but is {confidence}")
        return self.ppf(tail), self.isf(tail)

    def _between_ends(self, u: Array, x: Array, at_low: float) -> Array:
        low, high = self._support()
        x = jnp.where((u == at_low) | (x < low), low, jnp.where((u == 1 - at_low) | (x > high), high, x))
        return jnp.where((u >= 0) & (u <= 1), x, jnp.nan)

    def _with_limits(
        self, log_formula: Callable[[Array], Array], x: Array, value: Array, skip: tuple[bool, bool]
    ) -> Array:
        """Put in the limit at each finite end, found from the formula's trend toward it."""
        for end, inward, skipped in zip(self._support(), (1.0, -1.0), skip, strict=True):
            if skipped or (isinstance(end, float) and math.isinf(end)):
                continue
            end = jnp.broadcast_to(end, self.batch_shape)
            distances = (jnp.where(end == 0, tiny, jnp.abs(end) * eps) for tiny, eps in _PROBES)
            points = jnp.stack([end + inward * distance for distance in distances])
            far, near = lax.stop_gradient(log_formula(jnp.where(jnp.isfinite(end), points, self._interior())))
            limit = jnp.where(jnp.abs(near - far) < 1e-8, near, jnp.where(near > far, math.inf, -math.inf))
            value = jnp.where((x == end) & jnp.isfinite(end), limit, value)
        return value


# Two distances from an end: absolute where the end is 0, and relative elsewhere.
_PROBES = ((1e-60, 2.0**-46), (1e-120, 2.0**-50))


@functools.partial(jax.jit, static_argnames="shape")
def _draw(d: Core, key: Array, shape: tuple[int, ...]) -> Array:
    return d._sample(key, shape)
