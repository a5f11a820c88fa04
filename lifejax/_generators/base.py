"""How a generator makes a family from a parent family.

A generator is a subclass of ``Generated`` that states its mathematics through ``self.parent`` and
``self._own``, and a function that passes that subclass to ``generate``.
"""

from __future__ import annotations

import copyreg
import threading
from collections.abc import Mapping
from dataclasses import replace
from itertools import count
from types import SimpleNamespace
from typing import Any, ClassVar

from jax import Array

from .._catalogue import as_family
from .._distributions.base import Distribution, Family
from .._distributions.parameter import Chart, Parameter, Params
from .._distributions.summary import Starts, Summary, cross_starts
from .charts import extended_chart, starts_in_any_units


class _GeneratedType(type):
    """The type of generated families, which lets them be pickled as the call that made them."""

    def __repr__(cls) -> str:
        return f"<family {cls.name}>" if "_recipe" in vars(cls) else super().__repr__()  # type: ignore[attr-defined]


class Generated(Distribution, metaclass=_GeneratedType):
    """A family made from a parent. Its parameters are the parent's and then the added ones.

    The defaults suit a generator that keeps the parent's support.
    """

    _generator: ClassVar[str]
    """The name of the function that users call."""
    _added: ClassVar[tuple[Parameter, ...]] = ()
    _added_starts: ClassVar[tuple[Any, ...]] = ()
    """For each added parameter, a start or a vector of starts, which are crossed with the parent's."""
    _parent_family: ClassVar[Family]

    @property
    def parent(self) -> Distribution:
        """The distribution that this one is made from."""
        family = self._parent_family
        return family._of(**dict(zip(family._names(), self._values, strict=False)))

    @property
    def _own(self) -> tuple[Any, ...]:
        """The values of the added parameters, whatever names nesting gave them."""
        return self._values[len(self._parent_family.parameters) :]

    @classmethod
    def _own_names(cls) -> tuple[str, ...]:
        return cls._names()[len(cls._parent_family.parameters) :]

    @classmethod
    def _declare(cls, parent: Family) -> dict[str, Any]:
        """Class attributes for this parent, or ``ValueError`` if the generator cannot take it.

        ``parameters`` holds the parent's as the new family sees them, without the added ones. The class's
        ``__name__`` and ``__doc__`` may be among them.
        """
        if parent._has_atom:
            raise ValueError(f"{cls._generator} cannot take {parent.name}: apply zero_inflated last")
        return {
            "_may_never_fail": parent._may_never_fail,
            "parameters": parent.parameters,
            "_added": cls._added,
            "_includes_ends": parent._includes_ends,
            "_scalable": parent._is_scalable(),
        }

    @classmethod
    def _parent_data(cls, data: Summary) -> Summary:
        """The data as values of the parent's variable, roughly."""
        return data

    @classmethod
    def _parent_starts(cls, data: Summary) -> Starts:
        """The parent's starts for values of its own variable."""
        return starts_in_any_units(cls._parent_family, data, standardised=cls._is_scalable())

    @classmethod
    def _inherited_chart(cls) -> Chart | None:
        added = cls.parameters[len(cls._parent_family.parameters) :]
        return extended_chart(cls._parent_family, cls, added, cls._parent_data)

    def _check(self) -> None:
        self.parent._check()

    def _support(self) -> tuple[Any, Any]:
        return self.parent._support()

    def _interior(self) -> Any:
        return self.parent._interior()

    @classmethod
    def _starts(cls, data: Summary) -> Starts:
        inherited = cls._parent_starts(cls._parent_data(data))
        own = dict(zip(cls._own_names(), cls._added_starts, strict=True))
        return cross_starts(inherited, own) if own else inherited

    @classmethod
    def _limits(cls, low: Array, high: Array) -> dict[str, tuple[Any, Any]]:
        return cls._parent_family._limits(low, high)

    @classmethod
    def _canonical(cls, params: Params) -> Params:
        parent = cls._parent_family
        return {**params, **parent._canonical({name: params[name] for name in parent._names()})}


_cache: dict[Any, Family] = {}
_lock = threading.RLock()
# cloudpickle copies a class that it cannot find by name, so each is given a name here.
_made = SimpleNamespace()


def generate(template: type[Generated], parent: Any, options: Mapping[str, Any] | None = None) -> Any:
    """The family that a generator makes of ``parent``, a family or its name. Equal calls give one class.

    ``options`` are hashable keyword arguments of the template's ``_declare``.
    """
    recipe = (template, as_family(parent), dict(options or {}))
    key = (*recipe[:2], *sorted(recipe[2].items()))
    with _lock:
        if key not in _cache:
            _cache[key] = _build(*recipe)
        return _cache[key]


def _build(template: type[Generated], parent: Family, options: dict[str, Any]) -> Family:
    declared = {"name": f"{template._generator}({parent.name})", **template._declare(parent, **options)}
    parameters = tuple(declared["parameters"])
    for added in declared["_added"]:
        parameters += (replace(added, name=_unused(added.name, parameters)),)
    slot = f"family{len(_cache)}"
    title = declared.pop("__name__", template.__name__.lstrip("_") + parent.__name__)
    namespace = declared | {
        "parameters": parameters,
        "_parent_family": parent,
        "_recipe": (template, parent, options),
        "__doc__": declared.get("__doc__", template.__doc__),
        "__module__": __name__,
        "__qualname__": f"_made.{slot}",
    }
    family: Any = _GeneratedType(title, (template,), namespace)
    family._chart = family._inherited_chart()
    setattr(_made, slot, family)
    return family


def _unused(name: str, parameters: tuple[Parameter, ...]) -> str:
    taken = {parameter.name for parameter in parameters}
    return name if name not in taken else next(f"{name}{i}" for i in count(2) if f"{name}{i}" not in taken)


def _reduce(family: Any) -> Any:
    return (generate, family._recipe) if "_recipe" in vars(family) else family.__qualname__


copyreg.pickle(_GeneratedType, _reduce)
