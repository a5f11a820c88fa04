"""The built-in tests whose size and power a study can measure. Each starts from the likelihood fits."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..._data.sample import Sample
from ..._distributions.base import Family
from ..._distributions.notation import split
from ..._fit.batches import estimate_all
from ..._fit.request import make_plan
from ..._inference.fit import Fit, fit
from ..._inference.likelihood_ratio import likelihood_ratio_test
from ..._models.formulas import Formulas
from ..._words import suggestion
from .laws import family_named

_STATISTICS = ("ks", "cvm", "ad")
_NAMES = (*_STATISTICS, *(f"{name}_tabulated" for name in _STATISTICS), "lr(...)", "lr_bootstrap(...)")


@dataclass(frozen=True)
class Bootstrap:
    """How many samples each replication draws, and a function that gives a generator for each."""

    resamples: int
    generators: Callable[[], Sequence[np.random.Generator]]


@dataclass(frozen=True)
class GoodnessTest:
    """That the data are of the fitted family."""

    statistic: str
    resampled: bool

    def refuse(self, fitted: Family | Formulas, fixed: dict[str, float], sample: Sample) -> None:
        if not self.resampled and sample.scheme != "complete":
            raise ValueError(f"censored data have no tabulated p-values: use the test {self.statistic!r}")

    def p_values(self, fits: Fit, bootstrap: Bootstrap) -> dict[Any, np.ndarray]:
        """By test, since the three statistics share their refits."""
        found = np.full((len(_STATISTICS), len(fits.ok)), np.nan)

        def of(result: Any) -> list[Any]:
            return [getattr(result, f"{name}_p") for name in _STATISTICS]

        if self.resampled:
            generators = bootstrap.generators()
            for row in np.flatnonzero(fits.ok).tolist():
                found[:, row] = of(fits[row].gof(bootstrap.resamples, generators[row]))
        elif fits.ok.any():
            found[:, fits.ok] = of(fits[fits.ok].gof())
        return {GoodnessTest(name, self.resampled): p for name, p in zip(_STATISTICS, found, strict=True)}


@dataclass(frozen=True)
class RatioTest:
    """That some parameters have given values, or that the data are of a narrower ``family``."""

    family: Family | None
    held: tuple[tuple[str, float], ...]
    resampled: bool

    def refuse(self, fitted: Family | Formulas, fixed: dict[str, float], sample: Sample) -> None:
        if again := [name for name, _ in self.held if name in fixed]:
            raise ValueError(f"{again[0]} is fixed, so a likelihood-ratio test cannot test its value")
        if isinstance(fitted, Formulas):
            if self.family:
                raise ValueError("with covariates, state the null by values, as in 'lr(shape=1)'")
            make_plan(fitted, "mle", fixed | dict(self.held), None, None)
            return
        null, held = self._null(fitted, fixed)
        make_plan(null, "mle", held, None, None)
        if len(null.parameters) - len(held) >= len(fitted.parameters) - len(fixed):
            raise ValueError(
                f"the null of a likelihood-ratio test needs fewer free parameters than the fitted "
                f"{fitted.name}, unlike {null.name}"
            )

    def p_values(self, fits: Fit, bootstrap: Bootstrap) -> dict[Any, np.ndarray]:
        nulls = self._null_fits(fits)
        found = np.array(likelihood_ratio_test(nulls, fits).p_value)
        if self.resampled:
            generators, found = bootstrap.generators(), np.where(nulls.ok, found, np.nan)
            for row in np.flatnonzero(~np.isnan(found)).tolist():
                test = likelihood_ratio_test(nulls[row], fits[row], bootstrap.resamples, generators[row])
                found[row] = test.p_value
        return {self: found}

    def _null_fits(self, fits: Fit) -> Fit:
        if fits.formulas is None:
            family, held = self._null(fits.family, fits.fixed)
            return fit(family, fits.sample, fixed=held)
        plan, held = make_plan(fits.formulas, "mle", fits.fixed | dict(self.held), None, None)
        given = np.stack([np.broadcast_to(held.get(name, 0.0), fits.ok.shape) for name in fits.params], -1)
        return replace(fits, outcome=estimate_all(plan, fits.sample, given), given=given, plan=plan)

    def _null(self, family: Family, fixed: dict[str, Any]) -> tuple[Family, dict[str, Any]]:
        null = self.family or family
        return null, {name: value for name, value in fixed.items() if name in null._names()} | dict(self.held)


Test = GoodnessTest | RatioTest


def named_test(text: str) -> Test:
    """The test that text such as ``"ad"``, ``"lr(shape=1)"`` or ``"lr(exponential)"`` names."""
    if (statistic := text.removesuffix("_tabulated")) in _STATISTICS:
        return GoodnessTest(statistic, statistic == text)
    if not (call := re.fullmatch(r"lr(_bootstrap)?\((.+)\)", text)):
        raise ValueError(f"unknown test {text!r}; {suggestion(text, _NAMES)}")
    if not re.match(r"\s*\w+(\[.*\])?\s*=", call[2]):
        return RatioTest(family_named(call[2]), (), bool(call[1]))
    pairs = (pair.rpartition("=") for pair in split(call[2]))
    try:
        return RatioTest(None, tuple((name.strip(), float(value)) for name, _, value in pairs), bool(call[1]))
    except ValueError:
        raise ValueError(f"the test {text!r} needs numbers by name, as in 'lr(shape=1, scale=2)'") from None
