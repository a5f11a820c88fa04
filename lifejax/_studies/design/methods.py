"""A study's methods by name, and the intervals that each can have beside Wald's."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from ..._bayes.losses import MEAN, Loss, named_loss
from ..._bayes.marginal import INTERVALS as CREDIBLE
from ..._checks import one_of
from ..._estimators import as_estimator
from ..._estimators.terms import Estimator
from . import checks

_SUITS = {
    "transformed": "a built-in method with standard errors, such as 'mle'",
    "profile": "the method 'mle'",
    "bootstrap": "a built-in method that is not Bayesian",
} | dict.fromkeys(CREDIBLE, "a Bayesian method, such as 'bayes'")
INTERVALS = tuple(_SUITS)


def named_method(text: str) -> Estimator | Loss:
    """An estimator of ``lifejax.fit``; or for ``bayes`` and ``bayes_<loss>``, a loss."""
    if text == "bayes":
        return MEAN
    return named_loss(text.removeprefix("bayes_")) if text.startswith("bayes_") else as_estimator(text)


def interval_kinds(given: Any) -> list[str]:
    """Those that were asked for, apart from Wald's, which every study has."""
    kinds = [] if given is None else checks.sequence(given)
    checked = (one_of(kind, "interval", ("wald", *INTERVALS)) for kind in kinds)
    return [kind for kind in dict.fromkeys(checked) if kind != "wald"]


def with_ends(methods: Sequence[Any], kinds: Sequence[str]) -> tuple[tuple[int, str], ...]:
    """Each kind of interval with the place of each method that has it."""
    pairs = tuple((i, kind) for kind in kinds for i, method in enumerate(methods) if _has(method, kind))
    for kind in kinds:
        if all(kind != other for _, other in pairs):
            raise ValueError(f"the {kind} interval needs {_SUITS[kind]}")
    return pairs


def _has(method: Any, kind: str) -> bool:
    if not isinstance(method, Estimator):
        return isinstance(method, Loss) and kind in CREDIBLE
    return {"transformed": method.has_errors, "profile": method.is_likelihood}.get(kind, kind == "bootstrap")
