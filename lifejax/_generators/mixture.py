"""Finite mixtures of distributions."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Sequence
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from .._arrays import as_floats, is_traced, namespace
from .._distributions.base import Distribution
from .._distributions.functions import pointwise
from .tails import from_smaller


class Mixture(Distribution):
    """The distribution of a draw from one of several distributions, picked at random.

    It can be evaluated, sampled and made the truth of a study. To fit a mixture, use ``lifejax.mixture``.

    Args:
        components: Distributions of any families, mixtures included.
        weights: The probability of each component, adding up to 1; equal by default. Each may be an array,
            and all broadcast against the parameters of the components.
    """

    name = "mixture"
    parameters = ()
    _not_a_family = (
        "a Mixture can be evaluated and sampled, but it is not a family: it cannot be fitted or passed to a "
        "generator. The family is lifejax.mixture(...). To fit its samples, give simulate a family="
    )

    def __init__(self, components: Sequence[Distribution], weights: Any = None) -> None:
        components = _checked_components(components)
        weights = _checked_weights(weights, len(components))
        object.__setattr__(self, "_values", (components, weights))
        shapes = [d.batch_shape for d in components] + [jnp.shape(weight) for weight in weights]
        try:
            np.broadcast_shapes(*shapes)
        except ValueError:
            shown = ", ".join(map(str, shapes))
            raise ValueError(
                f"mixture: the components and weights do not broadcast together: {shown}"
            ) from None

    @classmethod
    def _unchecked(cls, components: Sequence[Distribution], weights: Sequence[Any]) -> Mixture:
        d = object.__new__(cls)
        object.__setattr__(d, "_values", (tuple(components), tuple(weights)))
        return d

    @property
    def components(self) -> tuple[Distribution, ...]:
        """The distributions that are mixed."""
        return self._values[0]

    @property
    def weights(self) -> tuple[Any, ...]:
        """The probability of each component."""
        return self._values[1]

    @property
    def params(self) -> dict[str, Any]:
        """The components and the weights."""
        return {"components": self.components, "weights": self.weights}

    def __repr__(self) -> str:
        weights = ", ".join(f"{w:.6g}" if isinstance(w, float) else str(w) for w in self.weights)
        return f"Mixture([{', '.join(map(repr, self.components))}], weights=[{weights}])"

    @pointwise
    def logpdf(self, x: Array) -> Array:
        """The logarithm of the density. At an end of a component's support, its limit from inside."""
        return self._log_average(lambda d: d.logpdf(x))

    def _support(self) -> tuple[Any, Any]:
        xp = namespace(self)
        lows, highs = [], []
        for d, weight in zip(self.components, self.weights, strict=True):
            low, high = d._support()
            lows.append(xp.where(weight > 0, low, math.inf))
            highs.append(xp.where(weight > 0, high, -math.inf))
        return functools.reduce(xp.minimum, lows), functools.reduce(xp.maximum, highs)

    def _interior(self) -> Any:
        point = self.components[0]._interior()
        for d, weight in zip(self.components, self.weights, strict=True):
            point = jnp.where(weight > 0, d._interior(), point)
        return point

    def _log_average(self, log_value: Callable[[Distribution], Array]) -> Array:
        logs = [log_value(d) for d in self.components]
        used = (jnp.where(w > 0, log, -math.inf) for w, log in zip(self.weights, logs, strict=True))
        top = lax.stop_gradient(functools.reduce(jnp.maximum, used))
        finite = jnp.isfinite(top)
        # The cap matters only to a component of weight 0, whose weight then still has a derivative.
        offsets = (jnp.where(finite, jnp.minimum(log - top, 300.0), 0.0) for log in logs)
        return top + jnp.log(
            sum(w * jnp.exp(offset) for w, offset in zip(self.weights, offsets, strict=True))
        )

    def _log_tails(self, x: Array) -> tuple[Array, Array]:
        return from_smaller(
            self._log_average(lambda d: d._logcdf_anywhere(x)),
            self._log_average(lambda d: d._logsf_anywhere(x)),
        )

    def _logcdf(self, x: Array) -> Array:
        return self._log_tails(x)[0]

    def _logsf(self, x: Array) -> Array:
        return self._log_tails(x)[1]

    def _logpdf(self, x: Array) -> Array:
        return self._logpdf_anywhere(x)

    def _logpdf_anywhere(self, x: Any) -> Array:
        return self._log_average(lambda d: d._logpdf_anywhere(x))

    def _sample(self, key: Array, shape: tuple[int, ...]) -> Array:
        chooser, *keys = jax.random.split(key, 1 + len(self.components))
        left = jax.random.uniform(chooser, shape)
        draws = jnp.zeros(shape)
        for d, weight, subkey in zip(self.components, self.weights, keys, strict=True):
            draws = jnp.where((left >= 0) & (weight > 0), d._sample(subkey, shape), draws)
            left = left - weight
        return draws

    def _average(self, value: Callable[[Distribution], Array]) -> Array:
        pairs = zip(self.components, self.weights, strict=True)
        return sum((w * jnp.where(w > 0, value(d), 0.0) for d, w in pairs), jnp.zeros(()))

    def _closed_mean(self) -> Array:
        return self._average(lambda d: d.mean())

    def _closed_var(self) -> Array:
        mean = self._closed_mean()
        spread = self._average(lambda d: d.var() + (d.mean() - mean) ** 2)
        return jnp.where(jnp.isinf(mean), math.inf, spread)

    def _closed_moment(self, r: Array) -> Array:
        return self._average(lambda d: d.moment(r))

    def _closed_mgf(self, t: Array) -> Array:
        return self._average(lambda d: d.mgf(t))


def _checked_components(components: Any) -> tuple[Distribution, ...]:
    if not isinstance(components, Sequence) or isinstance(components, str):
        raise TypeError(
            f"the components of a mixture must be a list of distributions, not {components!r:.60}"
        )
    if not components:
        raise ValueError("a mixture needs at least one component")
    for d in components:
        if not isinstance(d, Distribution):
            raise TypeError(
                f"a component of a mixture must be a distribution such as Weibull(2, 10), not {d!r:.60}"
            )
    return tuple(components)


def _checked_weights(weights: Any, count: int) -> tuple[Any, ...]:
    if weights is None:
        return (np.float64(1 / count),) * count
    if not isinstance(weights, list | tuple):
        weights = as_floats(weights, "mixture: weights")
        weights = list(weights) if weights.ndim else [weights]
    if len(weights) != count:
        raise ValueError(f"mixture: there are {count} components but {len(weights)} weights")
    values = tuple(as_floats(weight, "mixture: weights")[()] for weight in weights)
    if is_traced(values):
        return values
    try:
        table = np.array(np.broadcast_arrays(*values))
    except ValueError:
        raise ValueError("mixture: the weights do not broadcast together") from None
    if np.any(bad := ~(table >= 0)):
        raise ValueError(f"mixture: weights must not be negative or NaN, but one is {table[bad][0]:g}")
    total = table.sum(axis=0)
    if np.any(bad := ~(np.abs(total - 1) < 1e-6)):
        raise ValueError(f"mixture: the weights must add up to 1, but add up to {total[bad].flat[0]:.9g}")
    return tuple(value / total for value in values)
