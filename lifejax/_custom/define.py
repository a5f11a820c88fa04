"""``lifejax.define``: a family from one formula."""

from __future__ import annotations

import math
import numbers
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import jax
import numpy as np

from .._arrays import require_float64
from .._distributions.base import Family
from .._distributions.parameter import Parameter
from .._distributions.summary import Summary
from .._runtime.kernel import Kernel
from .arguments import Function, checked_name, declared_parameters, one_statement, title_of
from .family import Defined
from .formula import Formula
from .implicit import ByDensity, ByHazard, ByQuantile
from .integrand import Integrand
from .probe import SETTINGS, Probe
from .quantiles import Quantiles
from .refusals import refuse_formula, refuse_nonsense
from .rewriting import STATEMENTS, Rewriting
from .symmetry import closed_ends, scales, with_locations, with_units

FORMULAS = (*STATEMENTS, "hazard", "pdf", "logpdf", "ppf")
_BASES = {"pdf": ByDensity, "logpdf": ByDensity, "hazard": ByHazard, "ppf": ByQuantile}


def define(
    name: str,
    parameters: Mapping[str, Any] | Sequence[Parameter],
    *,
    logsf: Function | None = None,
    sf: Function | None = None,
    cumulative_hazard: Function | None = None,
    cdf: Function | None = None,
    logcdf: Function | None = None,
    hazard: Function | None = None,
    support: Sequence[Any] | None = None,
    pdf: Function | None = None,
    logpdf: Function | None = None,
    ppf: Function | None = None,
    start: Mapping[str, Any] | Function | None = None,
) -> Family:
    """Make a family from one formula.

    Give one of ``logsf``, ``sf``, ``cumulative_hazard``, ``cdf``, ``logcdf`` and ``hazard``; or ``pdf``,
    ``logpdf`` or ``ppf`` alone. A hazard or a density alone is integrated, and a quantile function inverted.

    Each formula takes x and then the parameters by name, is written with ``jax.numpy``, and is called only
    inside the support. It takes a parameter called ``lambda`` as ``lambda_``. How the parameters depend on
    the data's units is found from the formula.

    Args:
        name: The family's name in tables and messages.
        parameters: Each parameter's range by name: an interval such as ``"[0, 1)"``, a (low, high) pair for
            an open interval, or a ``Parameter``.
        support: The two ends, each a number, a parameter's name or a function of parameters by name. By
            default 0 and infinity, or the limits of a ``ppf`` that is given alone.
        pdf: The density, or with ``logpdf`` its logarithm. By default, the derivative of the formula.
        ppf: The quantile function of u. By default, a root search.
        start: Values of some parameters to try first, for data of size about 1; or a function that returns
            them from a summary of the data with ``mean``, ``std``, ``min``, ``max`` and ``log``.

    Raises:
        TypeError: If a function has the wrong arguments, or JAX cannot trace it.
        ValueError: If a range or the support is malformed, or the formula is nowhere what it is said to be,
            is that of a discrete distribution, runs past 1 inside the support, or is a density that does
            not integrate to 1.

    Examples:
        >>> Pareto2 = lj.define("pareto2", {"a": "(0, inf)"}, sf=lambda x, a: (1 + x) ** -a)
        >>> print(f"{Pareto2(a=2.0).cdf(1.0):.4f}")
        0.7500
    """
    require_float64()
    checked_name(name)
    given = zip(FORMULAS, (logsf, sf, cumulative_hazard, cdf, logcdf, hazard, pdf, logpdf, ppf), strict=True)
    functions = dict(given)
    stated = _statement(name, functions)
    declared = declared_parameters(name, parameters)
    names = [p.name for p in declared]
    formulas = {
        key: Formula(function, names, f"{name}: {key}", "u" if key == "ppf" else "x")
        for key, function in functions.items()
        if function is not None
    }
    if support is None:
        support = Quantiles(declared, (), stated, formulas).limits() if stated == "ppf" else (0.0, math.inf)
    ends = _ends(name, support, names)
    edges = {end: side for end, side in zip(ends, ("lower", "upper"), strict=True) if isinstance(end, str)}
    declared = tuple(replace(p, edge=edges.get(p.name, p.edge)) for p in declared)  # type: ignore[arg-type]
    attributes = {
        "__doc__": f"The {name} family, defined by its {stated}.",
        "__module__": __name__,
        "name": name,
        "parameters": declared,
        "_stated": stated,
        "_formulas": formulas,
        "_ends": ends,
        "_start": _start(name, start, declared),
        "_rewriting": Rewriting(declared, ends, stated, formulas),
    }
    if stated == "ppf":
        attributes["_quantiles"] = Quantiles(declared, ends, stated, formulas)
    elif stated not in STATEMENTS:
        attributes["_integrand"] = Integrand(declared, ends, stated, formulas)
    title, base = title_of(name), _BASES.get(stated, Defined)
    draft = type(title, (base,), attributes | {"_includes_ends": (True, True)})
    return type(title, (base,), attributes | _inferred(draft))


def _statement(name: str, functions: Mapping[str, Any]) -> str:
    """The formula that the tails come from. A density or a quantile function is only a last resort."""
    given = [key for key in FORMULAS if functions[key] is not None]
    if len(rates := [key for key in ("hazard", "pdf", "logpdf") if key in given]) > 1:
        raise TypeError(f"{name}: give {rates[0]} or {rates[1]}, not both")
    if given and given[0] in ("pdf", "logpdf", "ppf"):
        return given[0]
    return one_statement(name, {key: functions[key] for key in (FORMULAS[:-3] if given else FORMULAS)})


def _inferred(draft: type[Defined]) -> dict[str, Any]:
    """What a catalogue family declares about itself, found by evaluating the formula."""
    refuse_formula(draft)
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
        "_includes_ends": closed_ends(probe) if probe.usable.any() else (False, False),
        "_ppf_reaches_tail": _ppf_reaches_tail(draft, probe),
    }


def _ppf_reaches_tail(draft: type[Defined], probe: Probe) -> bool:
    if "ppf" not in draft._formulas or draft._stated == "ppf":
        return True

    def returned(log_q: Any, params: Any, _: Any) -> Any:
        d = draft._for_formulas(params)
        return d._logsf_anywhere(d._stated_quantile(log_q))

    log_q = np.broadcast_to([-40.0, -1e-17], (SETTINGS, 2))
    params = {name: column[:, 0] for name, column in probe.params.items()}
    return np.allclose(Kernel(returned)(params, None, log_q), log_q, rtol=1e-9, atol=0)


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
