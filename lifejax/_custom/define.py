"""``lifejax.define``: a family from one formula."""

from __future__ import annotations

import math
import numbers
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import jax
import numpy as np

from .._arrays import require_float64
from .._distributions.base import Family
from .._distributions.parameter import Parameter
from .._distributions.summary import Summary
from .._runtime.kernel import Kernel
from .family import Defined
from .formula import Formula
from .probe import SETTINGS, Probe
from .refusals import refuse_nonsense
from .rewriting import STATEMENTS, Rewriting
from .symmetry import closed_ends, scales, with_locations, with_units

Function = Callable[..., Any]


def define(
    name: str,
    parameters: Mapping[str, Any] | Sequence[Parameter],
    *,
    logsf: Function | None = None,
    sf: Function | None = None,
    cumulative_hazard: Function | None = None,
    cdf: Function | None = None,
    logcdf: Function | None = None,
    support: Sequence[Any] = (0.0, math.inf),
    pdf: Function | None = None,
    logpdf: Function | None = None,
    ppf: Function | None = None,
    start: Mapping[str, Any] | Function | None = None,
) -> Family:
    """Make a family from exactly one of ``logsf``, ``sf``, ``cumulative_hazard``, ``cdf`` and ``logcdf``.

    Each formula takes x and then the parameters by name, is written with ``jax.numpy``, and is called only
    inside the support. How the parameters depend on the data's units is found from the formula.

    Args:
        name: The family's name in tables and messages.
        parameters: Each parameter's range by name: an interval such as ``"[0, 1)"``, a (low, high) pair for
            an open interval, or a ``Parameter``.
        support: The two ends, each a number, a parameter's name or a function of parameters by name.
        pdf: The density, or with ``logpdf`` its logarithm. By default, the derivative of the formula.
        ppf: The quantile function of u. By default, a root search.
        start: Values of some parameters to try first, for data of size about 1; or a function that returns
            them from a summary of the data with ``mean``, ``std``, ``min``, ``max`` and ``log``.

    Raises:
        TypeError: If a function has the wrong arguments, or JAX cannot trace it.
        ValueError: If a range or the support is malformed, or the formula is nowhere what it is said to be,
            is that of a discrete law, or runs past 1 inside the support.
    """
    require_float64()
    if not isinstance(name, str) or not name.strip():
        raise TypeError(f"the first argument is the family's name, such as 'my_weibull', not {name!r:.60}")
    functions = {
        "logsf": logsf,
        "sf": sf,
        "cumulative_hazard": cumulative_hazard,
        "cdf": cdf,
        "logcdf": logcdf,
    }
    stated = [key for key, function in functions.items() if function is not None]
    if len(stated) != 1:
        got = " and ".join(stated) or "none"
        raise TypeError(f"{name}: give exactly one of {', '.join(STATEMENTS)}; got {got}")
    if pdf is not None and logpdf is not None:
        raise TypeError(f"{name}: give pdf or logpdf, not both")
    declared = _parameters(name, parameters)
    names = [p.name for p in declared]
    ends = _ends(name, support, names)
    edges = {end: side for end, side in zip(ends, ("lower", "upper"), strict=True) if isinstance(end, str)}
    declared = tuple(replace(p, edge=edges.get(p.name, p.edge)) for p in declared)  # type: ignore[arg-type]
    formulas = {
        key: Formula(function, names, f"{name}: {key}", "u" if key == "ppf" else "x")
        for key, function in (functions | {"pdf": pdf, "logpdf": logpdf, "ppf": ppf}).items()
        if function is not None
    }
    attributes = {
        "__doc__": f"The {name} family, defined by its {stated[0]}.",
        "__module__": __name__,
        "name": name,
        "parameters": declared,
        "_stated": stated[0],
        "_formulas": formulas,
        "_ends": ends,
        "_start": _start(name, start, declared),
        "_rewriting": Rewriting(declared, ends, stated[0], formulas),
    }
    title = "".join(word[:1].upper() + word[1:] for word in re.split(r"[\W_]+", name)) or "Defined"
    draft = type(title, (Defined,), attributes | {"_closed": (True, True)})
    return type(title, (Defined,), attributes | _inferred(draft))


def _inferred(draft: type[Defined]) -> dict[str, Any]:
    """What a catalogue family declares about itself, found by evaluating the formula."""
    probe = Probe(draft)
    refuse_nonsense(draft, probe)
    parameters, scalable = draft.parameters, False
    if probe.usable.any():
        if any(p.units != 0 for p in parameters):
            scalable = scales(parameters, probe)
        if not scalable and (found := with_units(parameters, probe)):
            parameters, scalable = found, True
        for given, p in zip(draft.parameters, parameters, strict=True):
            if given.units != 0 and not (scalable and (callable(given.units) or given.units == p.units)):
                raise ValueError(
                    f"{draft.name}: the formula does not follow the units given for {p.name} when the data "
                    "are rescaled; leave units out, and they are found from the formula"
                )
        parameters = with_locations(parameters, probe)
    # Second optima come with a third parameter, a mixing weight, unknown units or a support that moves.
    plain = (
        scalable
        and len(parameters) <= 2
        and all(math.isinf(p.high - p.low) for p in parameters)
        and not any(map(callable, draft._ends))
    )
    return {
        **({"_searches": 2, "_candidates": 24} if plain else {}),
        "parameters": parameters,
        "_scalable": scalable,
        "_closed": closed_ends(probe) if probe.usable.any() else (False, False),
        "_ppf_reaches_tail": "ppf" not in draft._formulas or _ppf_reaches_tail(draft, probe),
    }


def _ppf_reaches_tail(draft: type[Defined], probe: Probe) -> bool:
    def returned(log_q: Any, params: Any, _: Any) -> Any:
        d = draft._for_formulas(params)
        return d._logsf_anywhere(d._stated_quantile(log_q))

    log_q = np.broadcast_to([-40.0, -1e-17], (SETTINGS, 2))
    params = {name: column[:, 0] for name, column in probe.params.items()}
    return np.allclose(Kernel(returned)(params, None, log_q), log_q, rtol=1e-9, atol=0)


def _parameters(family: str, given: Any) -> tuple[Parameter, ...]:
    if isinstance(given, list | tuple) and all(isinstance(p, Parameter) for p in given):
        if len({p.name for p in given}) < len(given):
            raise ValueError(f"{family}: two parameters have the same name")
        given = {p.name: p for p in given}
    if not isinstance(given, Mapping) or not given:
        raise TypeError(
            f"{family}: parameters must give each name a range, as in {{'shape': '(0, inf)'}}, "
            f"not {given!r:.60}"
        )
    return tuple(_parameter(family, name, within) for name, within in given.items())


def _parameter(family: str, name: Any, within: Any) -> Parameter:
    if (
        not isinstance(name, str)
        or not name.isidentifier()
        or name.startswith("_")
        or name in ("self", "cls")
    ):
        raise ValueError(f"{family}: {name!r} cannot name a parameter; use a plain word such as 'shape'")
    if isinstance(within, Parameter):
        if within.name != name:
            raise ValueError(f"{family}: the Parameter listed as {name!r} is named {within.name!r}")
        return within
    if isinstance(within, tuple | list) and len(within) == 2:
        low, high = (
            default if end is None else end
            for end, default in zip(within, (-math.inf, math.inf), strict=True)
        )
        if isinstance(low, numbers.Real) and isinstance(high, numbers.Real):
            within = f"({', '.join(repr(float(end)).removesuffix('.0') for end in (low, high))})"
    return Parameter(name, within.strip() if isinstance(within, str) else within)


def _ends(family: str, support: Any, names: Sequence[str]) -> tuple[Any, ...]:
    if not isinstance(support, tuple | list) or len(support) != 2:
        raise TypeError(f"{family}: support must be a pair such as (0, math.inf), not {support!r:.60}")
    ends: list[Any] = []
    for end, side, unbounded in zip(support, ("lower", "upper"), (-math.inf, math.inf), strict=True):
        what = f"{family}: the {side} end of the support"
        if callable(end):
            formula = Formula(end, names, what, None)
            jaxpr = jax.make_jaxpr(formula.of_numbers)(*np.ones(len(names))).jaxpr
            same = [n for n, v in zip(names, jaxpr.invars, strict=True) if v is jaxpr.outvars[0]]
            ends.append(same[0] if same else formula)
        elif isinstance(end, str) and end in names:
            ends.append(end)
        elif end is None or isinstance(end, numbers.Real) or end in ("inf", "-inf"):
            ends.append(unbounded if end is None else float(end))
        else:
            raise ValueError(
                f"{what} must be a number, a function or one of {', '.join(names)}; got {end!r:.60}"
            )
    return tuple(ends)


def _start(family: str, start: Any, parameters: Sequence[Parameter]) -> tuple[Any, ...]:
    if start is None:
        return ()
    given = jax.eval_shape(lambda t: start(Summary(t, t)), np.ones(4)) if callable(start) else start
    if not isinstance(given, Mapping):
        raise TypeError(f"{family}: start must be, or return, a dict by parameter name, not {given!r:.60}")
    by_name = {p.name: p for p in parameters}
    for name, value in given.items():
        if name not in by_name:
            raise ValueError(f"{family}: start names {name!r}, but the parameters are {', '.join(by_name)}")
        if not callable(start):
            by_name[name].check(np.asarray(value, float), f"start of {family}")
    return (start if callable(start) else dict(start),)
