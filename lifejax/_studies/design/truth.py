"""What a setting's estimates are compared with."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ..._checks import number
from ..._distributions.base import Distribution, Family
from ..._models.formulas import Formulas
from .checks import known_keys
from .regression import RegressionLaw
from .regression_targets import true_targets
from .targets import Target, true_values

Law = Distribution | RegressionLaw


def stated_truth(
    truth: Any, law: Law, fitted: Family | Formulas, targets: Mapping[str, Target], is_sorted: bool
) -> tuple[dict[str, float], Law]:
    """The true values that are stated, and the law whose targets are the true ones.

    Args:
        is_sorted: Whether fits put the components in the family's own order, as the truth then must be.
    """
    if isinstance(law, RegressionLaw):
        assert isinstance(fitted, Formulas)
        names = fitted.model.names
        true = (law.params if fitted is law._formulas else fitted.held) | _stated(truth, [*names, *targets])
        if all(name in true for name in names):
            law = replace(law, _formulas=fitted, params={name: true[name] for name in names})
        return true, law
    assert not isinstance(fitted, Formulas)
    if isinstance(truth, Distribution):
        law, truth = truth, None
    true = {name: float(value) for name, value in law.params.items() if type(law) is fitted}
    true |= _stated(truth, [*fitted._names(), *targets])
    if not all(name in true for name in fitted._names()):
        return true, law
    if is_sorted:
        ordered = fitted._canonical({name: true[name] for name in fitted._names()})
        true |= {name: float(value) for name, value in ordered.items()}
    return true, fitted._of(**{name: np.float64(true[name]) for name in fitted._names()})


def _stated(truth: Any, names: list[str]) -> dict[str, float]:
    if truth is None:
        return {}
    known_keys(truth, names, "truth")
    return {name: number(value, f"truth {name}") for name, value in truth.items()}


def true_targets_of(targets: Mapping[str, Target], law: Law) -> list[float]:
    return true_targets(targets, law) if isinstance(law, RegressionLaw) else true_values(targets, law)


def has_exchangeable_parts(family: Family) -> bool:
    """Whether it has, at any depth, two components of one family."""
    parts = getattr(family, "_families", ())
    inner = parts or filter(None, [getattr(family, "_parent_family", None)])
    return len(set(parts)) < len(parts) or any(map(has_exchangeable_parts, inner))
