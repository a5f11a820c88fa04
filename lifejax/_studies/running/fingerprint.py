"""Recognising the users' code of a study, for the sake of its checkpoint."""

from __future__ import annotations

import functools
import hashlib
from collections.abc import Sequence
from typing import Any

import jax
import numpy as np

from ..._catalogue import is_catalogued
from ..._data.sample import Sample
from ..._distributions.base import Distribution, Family
from ..._models.plain import Plain
from ..._runtime.cache import digest_of_function
from ..._solver.standardise import standardise
from ..design.functions import Routine
from ..design.philox import key_from
from ..design.plans import CensoringPlan
from ..design.regression import RegressionLaw
from ..design.regression_targets import RegressionTargets
from ..design.settings import Setting
from .cell import Cell


def digests(settings: Sequence[Setting], cells: Sequence[Cell]) -> list[str | None]:
    """One for each piece of code that is not the package's; None for one that calls back into Python."""
    settings = [*settings, *(s.stress for s in settings if s.stress)]
    sources = [s.law for s in settings] + [s.outliers[0] for s in settings if s.outliers]
    laws = [law for source in (*sources, *(s.censoring for s in settings)) for law in _drawn_from(source)]
    kinds = {jax.tree.structure(law): law for law in laws if _is_own(law)}
    found = [digest_of_function(_draws, law, np.zeros(3, np.uint32)) for law in kinds.values()]
    for family in dict.fromkeys(s.family for s in settings if not is_catalogued(s.family)):
        found.append(
            digest_of_function(
                functools.partial(_formulas, family), np.ones(len(family.parameters)), np.ones(8)
            )
        )
    priors = {jax.tree.structure(law): law for s in settings for law in s.priors.values()}
    found += [digest_of_function(_density, law, np.ones(8)) for law in priors.values() if _is_own(law)]
    own = dict.fromkeys(item for cell in cells for item in _parts(cell) if isinstance(item, Routine))
    found += [digest_of_function(routine.function, None, routine.example, ()) for routine in own]
    # Where a target looks at a regression is no part of its traced operations.
    places = dict.fromkeys(c.targets.places for c in cells if isinstance(c.targets, RegressionTargets))
    return found + [hashlib.sha256(repr(each).encode()).hexdigest() for each in places]


def _drawn_from(source: Any) -> list[Distribution]:
    """The distributions in a law or a censoring plan."""
    if isinstance(source, RegressionLaw):
        member = source.family._of(**dict.fromkeys(source.family._names(), np.float64(1)))
        return [member, *_drawn_from(source._covariates.drawn)]
    if isinstance(source, CensoringPlan):
        return _drawn_from(source.arguments())
    if isinstance(source, dict):
        return [law for each in source.values() for law in _drawn_from(each)]
    return [source] if isinstance(source, Distribution) else []


def _is_own(law: Distribution) -> bool:
    return not is_catalogued(type(law))


def _parts(cell: Cell) -> list[Any]:
    methods = [method for arm in cell.arms for method in arm.methods]
    return [*methods, cell.targets and cell.targets.with_errors, *cell.tests]


def _density(law: Distribution, x: Any) -> Any:
    return law._logpdf(x), law._support()


def _draws(law: Distribution, words: Any) -> Any:
    return law._sample(key_from(words), (8,))


def _formulas(family: Family, values: Any, x: Any) -> Any:
    d = family._of(**dict(zip(family._names(), values, strict=True)))
    starts = family._starts(standardise(Plain(family), Sample(x))[1])
    ranges = [(p.low, p.high, p.low_closed, p.high_closed) for p in family.parameters]
    return d._logpdf(x), d._logsf(x), d._logcdf(x), d._support(), starts, ranges
