"""What a family declares, and the defaults for what it leaves out."""

from __future__ import annotations

import inspect
import keyword
import math
import threading
from collections.abc import Callable, Collection
from typing import Any, ClassVar, Self

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from .._arrays import as_floats, is_traced
from .logspace import log1mexp, log_hazard_from_tails
from .parameter import Chart, Parameter, Params
from .quantile import search_quantile
from .starts import scattered_starts
from .summary import Starts, Summary


class _FamilySignature:
    """Shows a family's parameters to ``inspect`` and ``help``. None leaves them to read ``__init__``."""

    def __get__(self, instance: Any, family: Any) -> inspect.Signature | None:
        if family.__init__ is not Core.__init__ or not hasattr(family, "parameters"):
            return None
        names, kind = family._names(), inspect.Parameter.POSITIONAL_OR_KEYWORD
        try:
            return inspect.Signature([inspect.Parameter(python_name(name, names), kind) for name in names])
        except ValueError:  # A class may give a parameter a name that Python cannot spell.
            return None


class Core:
    """An immutable pytree of parameters with the mathematics of one family.

    docs/family-class.md is the contract for a subclass, and users' own families rely on it.
    """

    __signature__ = _FamilySignature()

    name: ClassVar[str]
    parameters: ClassVar[tuple[Parameter, ...]]
    _includes_ends: ClassVar[tuple[bool, bool]] = (False, False)
    """Whether each end is in the support: ``_logpdf`` is valid there and an observation may lie on it."""
    _scalable: ClassVar[bool | None] = None
    """Whether the family is closed under a change of units. By default, whether a parameter has units."""
    _searches: ClassVar[int] = 8
    """How many starts a fit searches from. Of more, those with the best objective are taken."""
    _chart: ClassVar[Chart | None] = None

    _registers_late: ClassVar[bool] = False
    """JAX holds a pytree's class for ever. A family made at run time waits until a member needs to be one."""

    _values: tuple[Any, ...]

    def __init_subclass__(cls, **kwargs: Any) -> None:
        super().__init_subclass__(**kwargs)
        if "_closed" in vars(cls):  # What release 0.1.0 called it.
            cls._includes_ends = vars(cls)["_closed"]
        if not cls._registers_late:
            _register(cls)

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        """Take each of the family's parameters, by position or by name, as a number or an array."""
        names = self._registered()._names()
        given = dict(zip(names, args, strict=False))
        for name in names:
            if name not in kwargs and python_name(name, names) in kwargs:
                kwargs[name] = kwargs.pop(python_name(name, names))
        if len(args) > len(names) or given.keys() & kwargs.keys() or {*given, *kwargs} != set(names):
            extra = ["another value"] if len(args) > len(names) else []
            got = ", ".join([*given, *kwargs, *extra]) or "none"
            raise TypeError(f"{self.name} takes the parameters {', '.join(names)}; got {got}")
        given |= kwargs
        values = tuple(as_floats(given[name], f"{self.name}: {name}")[()] for name in names)
        object.__setattr__(self, "_values", values)
        for parameter, value in zip(self.parameters, values, strict=True):
            if not is_traced(value):
                parameter.check(value, self.name)
        try:
            np.broadcast_shapes(*map(jnp.shape, values))
        except ValueError:
            shapes = ", ".join(f"{name} {jnp.shape(value)}" for name, value in self.params.items())
            raise ValueError(f"{self.name}: the parameters do not broadcast together: {shapes}") from None
        if not is_traced(values):
            self._check()

    @classmethod
    def _of(cls, **params: Any) -> Self:
        """An instance with no checks."""
        return cls._for_formulas(params)._registered()

    @classmethod
    def _for_formulas(cls, params: Params) -> Self:
        """An instance with no checks, which need not be a pytree."""
        return _unflatten(cls, [params[name] for name in cls._names()])

    def _registered(self) -> Self:
        if type(self) not in _pytrees:
            _register(type(self))
        return self

    @classmethod
    def _names(cls) -> tuple[str, ...]:
        return tuple(parameter.name for parameter in cls.parameters)

    @classmethod
    def _is_scalable(cls) -> bool:
        return any(p.units != 0 for p in cls.parameters) if cls._scalable is None else cls._scalable

    @property
    def params(self) -> dict[str, Any]:
        """The parameters by name, in the family's order."""
        return dict(zip(self._names(), self._values, strict=True))

    @property
    def batch_shape(self) -> tuple[int, ...]:
        """The shape that the parameters broadcast to."""
        return np.broadcast_shapes(*map(jnp.shape, jax.tree.leaves(self._values)))

    def __getattr__(self, name: str) -> Any:
        if not name.startswith("_") and name not in ("name", "parameters"):
            for own in (names := self._names()):
                if name in (own, python_name(own, names)):
                    return self.params[own]
        raise AttributeError(f"{type(self).__name__} has no attribute {name!r}")

    def __setattr__(self, name: str, value: Any) -> None:
        raise AttributeError("a distribution is immutable; build another with the values you want")

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self._registered()).update(state)

    def __repr__(self) -> str:
        shown = (f"{n}={v:.6g}" if isinstance(v, float) else f"{n}={v}" for n, v in self.params.items())
        return f"{type(self).__name__}({', '.join(shown)})"

    # The mathematics.

    def _check(self) -> None:
        """Raise ``ValueError`` for concrete parameters that are each in range but not allowed together."""

    def _support(self) -> tuple[Any, Any]:
        return 0.0, math.inf

    def _logsf(self, x: Array) -> Array:
        return log1mexp(self._logcdf(x))

    def _logcdf(self, x: Array) -> Array:
        return log1mexp(self._logsf(x))

    def _cdf(self, x: Array) -> Array:
        """The CDF to absolute accuracy, for the distance estimators."""
        return -jnp.expm1(self._logsf(x))

    def _logpdf(self, x: Array) -> Array:
        x = jnp.broadcast_to(x, np.broadcast_shapes(jnp.shape(x), self.batch_shape))
        logsf, slope = jax.jvp(self._logsf, (x,), (jnp.ones_like(x),))
        return logsf + jnp.log(-slope)

    def _log_hazard(self, x: Array) -> Array:
        return self._logpdf(x) - self._logsf(x)

    def _log_cumulative_hazard(self, x: Array) -> Array:
        return log_hazard_from_tails(self._logcdf(x), self._logsf(x))

    def _quantile(self, log_p: Array, log_q: Array) -> Array:
        """The x with ``log F = log_p`` and ``log S = log_q``. Both are given so that either tail is exact."""
        shape = np.broadcast_shapes(jnp.shape(log_p), jnp.shape(log_q), self.batch_shape)
        spread = jax.tree.map(lambda value: jnp.asarray(value, float), self._registered())
        return search_quantile(spread, jnp.broadcast_to(log_p, shape), jnp.broadcast_to(log_q, shape))

    def _sample(self, key: Array, shape: tuple[int, ...]) -> Array:
        """Draws of the full ``shape``, which ends with the batch shape."""
        u = open_uniform(key, shape)
        return self._quantile(jnp.log(u), jnp.log1p(-u))

    # Optional closed forms. None means that the generic method is used.

    def _closed_mean(self) -> Array | None:
        return None

    def _closed_var(self) -> Array | None:
        return None

    def _closed_moment(self, r: Array) -> Array | None:
        return None

    def _closed_mgf(self, t: Array) -> Array | None:
        return None

    def _closed_mode(self) -> Array | None:
        return None

    def _closed_entropy(self) -> Array | None:
        return None

    # How to fit it.

    @classmethod
    def _starts(cls, data: Summary) -> Starts:
        """Starting values by name: scalars for one start, or vectors for several, the most likely first."""
        return scattered_starts(cls.parameters, data, cls._is_scalable())

    @classmethod
    def _limits(cls, low: Array, high: Array) -> dict[str, tuple[Any, Any]]:
        """Further (lower, upper) limits on parameters, or None, for the support to reach low and high."""
        ends = {"lower": (None, low), "upper": (high, None)}
        return {p.name: ends[p.edge] for p in cls.parameters if p.edge}

    @classmethod
    def _canonical(cls, params: Params) -> Params:
        """The one way to report a law that several parameter values describe."""
        return params

    # The formulas on the whole line, which the objectives use.

    def _interior(self) -> Any:
        """A point of the support at which every formula is finite, to stand in for values outside it."""
        low, high = self._support()
        scales = (
            v for p, v in zip(self.parameters, self._values, strict=True) if p.units == 1 and p.low == 0
        )
        if isinstance(low, float) and isinstance(high, float) and (low, high) == (0.0, math.inf):
            return 1.0
        step = next(scales, 1.0)
        one_sided = jnp.where(low > -math.inf, low + step, jnp.where(high < math.inf, high - step, 0.0))
        return lax.stop_gradient(jnp.where(jnp.isfinite(high - low), 0.5 * (low + high), one_sided))

    def _outside(self, x: Any, ends: bool) -> tuple[Array, Array]:
        """Where x is below the support, and where it is anywhere outside."""
        low, high = self._support()
        under = x < low if ends and self._includes_ends[0] else x <= low
        past_low = x >= low if ends and self._includes_ends[0] else x > low
        before_high = (x <= high) & (x < math.inf) if ends and self._includes_ends[1] else x < high
        return under, jnp.logical_not(past_low & before_high)

    def _on_support(
        self, formula: Callable[[Array], Array], x: Any, below: float, above: float, ends: bool = False
    ) -> Array:
        """``formula(x)`` inside the support, with its closed ``ends`` if asked, and the limits outside."""
        under, outside = self._outside(x, ends)
        value = formula(jnp.where(outside, self._interior(), x))
        return jnp.where(outside, jnp.where(under, below, above), value)

    def _logpdf_anywhere(self, x: Any) -> Array:
        return self._on_support(self._logpdf, x, -math.inf, -math.inf, ends=True)

    def _logpdf_for_search(self, x: Any) -> Array:
        """The same values with cheaper derivatives, which mean nothing where the value is -inf."""
        _, outside = self._outside(x, ends=True)
        return self._logpdf(jnp.where(outside, self._interior(), x)) + jnp.where(outside, -math.inf, 0.0)

    def _logcdf_anywhere(self, x: Any) -> Array:
        return self._on_support(self._logcdf, x, -math.inf, 0.0)

    def _logsf_anywhere(self, x: Any) -> Array:
        return self._on_support(self._logsf, x, 0.0, -math.inf)

    def _cdf_anywhere(self, x: Any) -> Array:
        return self._on_support(self._cdf, x, 0.0, 1.0)


def python_name(name: str, names: Collection[str]) -> str:
    """How Python code spells one of a family's parameters: ``lambda`` is ``lambda_``."""
    return f"{name}_" if keyword.iskeyword(name) and f"{name}_" not in names else name


def open_uniform(key: Array, shape: tuple[int, ...]) -> Array:
    """Uniform draws that are never 0 or 1, and whose distance from 1 is exact."""
    u = jax.random.uniform(key, shape)
    return u + 0.5 * jnp.finfo(u.dtype).eps


_pytrees: set[type] = set()
_registering = threading.Lock()


def _register(cls: type) -> None:
    with _registering:
        if cls not in _pytrees:
            jax.tree_util.register_pytree_with_keys(cls, _flatten_with_keys, _unflatten, _flatten)
            _pytrees.add(cls)


def _flatten(d: Core) -> tuple[tuple[Any, ...], type]:
    return d._values, type(d)


def _flatten_with_keys(d: Core) -> tuple[list[tuple[Any, Any]], type]:
    return [(jax.tree_util.GetAttrKey(name), value) for name, value in d.params.items()], type(d)


def _unflatten(cls: Any, values: Any) -> Any:
    d = object.__new__(cls)
    object.__setattr__(d, "_values", tuple(values))
    return d
