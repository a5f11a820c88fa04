"""``lifejax.define_generator``: a generator from one formula in the parent's CDF."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any, ClassVar

import jax.numpy as jnp
import numpy as np
from jax import Array

from .._arrays import require_float64
from .._distributions.base import Family
from .._distributions.parameter import Parameter
from .._generators.base import Generated, generate
from .._generators.tails import parent_tails
from .arguments import Function, checked_name, declared_parameters, one_statement, title_of
from .distortion import Distortion
from .formula import Formula
from .pickling import by_value

_MOST_STARTS = 9
# Stand-ins for the infinite logit of a parent's CDF: where a tail is 0, and where a density has its limit.
_ENDLESS, _AT_END = 1e300, 700.0


def define_generator(
    name: str,
    parameters: Mapping[str, Any] | Sequence[Parameter],
    cdf: Function | None = None,
    *,
    sf: Function | None = None,
    ppf: Function | None = None,
    start: Mapping[str, Any] | None = None,
) -> Generator:
    """Make a generator from its CDF, or its survival function, as a formula in the parent's CDF G.

    The formula takes G and then the added parameters by name, and is written as for ``define``. It keeps its
    digits in both tails, so ``1 - G`` may be typed as it is printed.

    Args:
        name: Its families are named ``name(parent)``.
        parameters: The range of each added parameter, as for ``define``. There may be none.
        ppf: The G at which the CDF is u, as a function of u. By default, quantiles come from a root search.
        start: For some parameters, a value or several to start fits from, the most likely first.

    Returns:
        A function from a family, or its name, to a family. Equal calls give the same class.

    Raises:
        TypeError: If a function has the wrong arguments, or JAX cannot trace it.
        ValueError: If a range is malformed, or the CDF does not rise from 0 to 1 as G does.
    """
    require_float64()
    checked_name(name)
    stated = one_statement(name, {"cdf": cdf, "sf": sf})
    declared = declared_parameters(name, parameters) if parameters else ()
    if any(p.units != 0 or p.location or p.edge for p in declared):
        raise ValueError(f"{name}: a generator's parameters act on a probability, and so have no units")
    names = [p.name for p in declared]
    formulas = {stated: Formula(cdf if stated == "cdf" else sf, names, f"{name}: {stated}", "G")}
    if ppf is not None:
        formulas["ppf"] = Formula(ppf, names, f"{name}: ppf", "u")
    generator = Generator(name, declared, stated, formulas, _starts(name, declared, start or {}))
    if fault := generator.distortion.fault():
        raise ValueError(f"{name}: {fault}")
    return generator


def _starts(name: str, parameters: Sequence[Parameter], given: Any) -> tuple[np.ndarray, ...]:
    """Combinations of each parameter's values, from the first of each outward."""
    if not isinstance(given, Mapping):
        raise TypeError(f"{name}: start must be a dict by parameter name, not {given!r:.60}")
    if unknown := given.keys() - {p.name for p in parameters}:
        raise ValueError(f"{name}: start names {unknown.pop()!r}, which is not a parameter")
    choices = [np.ravel(np.asarray(given.get(p.name, _spread_over(p)), float)) for p in parameters]
    for p, values in zip(parameters, choices, strict=True):
        p.check(values, f"start of {name}")
    places = sorted(itertools.product(*(range(len(values)) for values in choices)), key=np.count_nonzero)
    return tuple(values[[row[i] for row in places[:_MOST_STARTS]]] for i, values in enumerate(choices))


def _spread_over(p: Parameter) -> np.ndarray:
    if math.isfinite(p.high - p.low):
        return p.low + (p.high - p.low) * np.array([0.5, 0.1, 0.9])
    sizes = np.array([1.0, 0.25, 4.0])
    return p.low + sizes if math.isfinite(p.low) else p.high - sizes if math.isfinite(p.high) else sizes - 0.5


class Generator:
    """What ``define_generator`` returns. Call it with a family, or its name, for the generated family."""

    def __init__(
        self,
        name: str,
        parameters: tuple[Parameter, ...],
        stated: str,
        formulas: Mapping[str, Formula],
        starts: tuple[np.ndarray, ...],
    ) -> None:
        self.name, self.parameters, self.starts, self._formulas = name, parameters, starts, formulas
        self.distortion = Distortion(parameters, (), stated, formulas)
        self.inverse = Distortion(parameters, (), "ppf", formulas) if "ppf" in formulas else None
        self.description = f"The {name} generator, defined by its {stated}."
        self.options = ""
        """What follows the parent in a family's name."""
        self.made_by: tuple[Callable[..., Generator], tuple[Any, ...]] | None = None
        """A call that gives this same generator in any process, which its pickle then is."""

    def __call__(self, family: Family | str) -> Family:
        return generate(_Distorted, family, {"generator": self})

    def __repr__(self) -> str:
        return f"<generator {self.name}>"

    def __reduce__(self) -> Any:
        return self.made_by or by_value(self, _Copy(vars(self)))

    def _identity(self) -> Any:
        return self.name, self.parameters, self.starts, self._formulas


class _Copy:
    """Pickles as a new generator with these attributes."""

    def __init__(self, attributes: dict[str, Any]) -> None:
        self._attributes = attributes

    def __reduce__(self) -> Any:
        return object.__new__, (Generator,), self._attributes


class _Distorted(Generated):
    """The law whose CDF is a function of the parent's."""

    _generator = "distorted"
    _by: ClassVar[Generator]

    @classmethod
    def _declare(cls, parent: Family, generator: Any = None) -> dict[str, Any]:
        ends = zip(parent._includes_ends, generator.distortion.closed_ends(), strict=True)
        return super()._declare(parent) | {
            "name": f"{generator.name}({parent.name}{generator.options})",
            "__name__": title_of(generator.name) + parent.__name__,
            "__doc__": generator.description,
            "_by": generator,
            "_added": generator.parameters,
            "_added_starts": generator.starts,
            "_includes_ends": tuple(map(all, ends)),
        }

    def _computed(self, quantity: str, tails: tuple[Array, Array], endless: float = _ENDLESS) -> Array:
        z = tails[0] - tails[1]
        z = jnp.where(jnp.isinf(z), jnp.sign(z) * endless, z)
        return self._by.distortion.compute(quantity, z, self._own)

    def _parent_tails(self, x: Array) -> tuple[Array, Array]:
        return self.parent._logcdf(x), self.parent._logsf(x)

    def _logcdf(self, x: Array) -> Array:
        return self._computed("logcdf", self._parent_tails(x))

    def _logsf(self, x: Array) -> Array:
        return self._computed("logsf", self._parent_tails(x))

    def _cdf(self, x: Array) -> Array:
        return self._computed("cdf", self._parent_tails(x))

    def _logpdf(self, x: Array) -> Array:
        return self.parent._logpdf(x) + self._computed("logpdf", parent_tails(self.parent, x), _AT_END)

    def _log_hazard(self, x: Array) -> Array:
        return self.parent._log_hazard(x) + self._computed("log_hazard", self._parent_tails(x), _AT_END)

    def _quantile(self, log_p: Array, log_q: Array) -> Array:
        if (inverse := self._by.inverse) is None:
            return super()._quantile(log_p, log_q)
        return self.parent._quantile(
            *(inverse.compute(q, log_p - log_q, self._own) for q in ("logcdf", "logsf"))
        )
