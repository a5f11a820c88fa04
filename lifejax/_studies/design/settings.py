"""The settings of a study: where the data come from, what is fitted, and what is true."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import jax
import numpy as np

from ..._bayes.priors import checked_laws
from ..._catalogue import as_family
from ..._checks import number
from ..._distributions.base import Distribution, Family
from ..._fit.request import make_plan
from ..._inference.fit import RegressionFit
from ..._models.base import Model
from ..._models.formulas import Formulas
from ..._models.plain import Plain
from .causes import shows_causes
from .checks import Count, as_count, count_at, known_keys
from .plans import CensoringPlan
from .regression import RegressionLaw, as_regression
from .regression_sampler import RegressionSampler
from .sampler import Draws, Sampler
from .targets import STRESS_STRENGTH, Target
from .truth import Law, has_exchangeable_parts, stated_truth, true_targets_of

STRESS = "stress_"
"""What the names of the second sample's parameters start with."""


@dataclass(frozen=True)
class Setting:
    """One setting, checked. ``truth`` has every free parameter and target, NaN where it is unknown.

    Attributes:
        stress: The setting of a second, independent sample. Its ``size`` is None if that is n too.
        role: Which of a replication's samples this is: nothing for the first.
        formulas: What is fitted, if the law is a regression.
    """

    name: str
    law: Law
    outliers: tuple[Distribution, Count] | None
    censoring: CensoringPlan | None
    family: Family
    fixed: dict[str, float]
    start: dict[str, float]
    truth: dict[str, float]
    priors: dict[str, Distribution] = field(default_factory=dict)
    stress: Setting | None = None
    size: Count | None = None
    role: str = ""
    formulas: Formulas | None = None
    unknown_causes: float = 0.0

    @property
    def model(self) -> Model:
        return self.formulas.model if self.formulas else Plain(self.family)

    def arms(self, n: int) -> list[tuple[Setting, int]]:
        """The setting and size of each of a replication's samples."""
        return [(self, n), *([(self.stress, stress_size(self.stress.size, n))] if self.stress else [])]

    @property
    def families(self) -> tuple[Family, ...]:
        return (self.family, self.stress.family) if self.stress else (self.family,)

    def sampler(self, seed: int, n: int) -> Draws:
        if isinstance(self.law, RegressionLaw):
            return RegressionSampler.of(seed, n, self.law, self.censoring, self.unknown_causes, self.formulas)
        return Sampler.of(seed, n, self.law, self.outliers, self.censoring, self.role, self.unknown_causes)


def stress_size(size: Count | None, n: int) -> int:
    count = n if size is None else count_at(size, n, "the size of the stress sample")
    if not count:
        raise ValueError(f"the stress sample is empty at n = {n}")
    return count


def make_settings(
    laws: list[tuple[str, Law]], options: Mapping[str, Any], targets: Mapping[str, Target]
) -> list[Setting]:
    """Pair off the laws with the options, each of which is one value or a list."""
    columns: dict[str, list[Any]] = {"d": laws}
    columns |= {key: _per_setting(key, value) for key, value in options.items()}
    if empty := [key for key, column in columns.items() if not column]:
        raise ValueError(f"{empty[0]} is empty")
    count = max(map(len, columns.values()))
    for key, column in columns.items():
        if len(column) not in (1, count):
            raise ValueError(
                f"{key} has {len(column)} entries, but needs 1 or one for each of {count} settings"
            )
    rows = [{key: column[i % len(column)] for key, column in columns.items()} for i in range(count)]
    make = _pair if "stress" in options else _setting
    return _named([make(row.pop("d"), targets, **row) for row in rows])


def _per_setting(key: str, value: Any) -> list[Any]:
    if not isinstance(value, list) or (key == "fixed" and all(isinstance(item, str) for item in value)):
        return [value]
    return value


def named_laws(d: Any) -> list[tuple[str, Law]]:
    """Each law with its name, which is empty if it has none."""
    if isinstance(d, Mapping):
        return [(str(name), _law(law, f"the setting {name!r}")) for name, law in d.items()]
    laws: list[Any] = []
    for law in d if isinstance(d, list | tuple) else [d]:
        if isinstance(law, RegressionLaw | RegressionFit):
            laws.append(law)
            continue
        if not isinstance(law, Distribution):
            raise TypeError(f"d must be a distribution such as lifejax.Weibull(1.5, 2.0), not {law!r:.60}")
        for index in np.ndindex(law.batch_shape):
            chosen = [np.broadcast_to(leaf, law.batch_shape)[index] for leaf in jax.tree.leaves(law)]
            laws.append(jax.tree.unflatten(jax.tree.structure(law), chosen) if index else law)
    return [("", _law(law, "d")) for law in laws]


def own_size(laws: Sequence[Any]) -> int:
    """The n of a study that states none."""
    sizes = {law._covariates.size if isinstance(law, RegressionLaw) else None for law in laws}
    if len(sizes) != 1 or not (size := sizes.pop()):
        raise ValueError("n may be left out only for regressions whose tables of covariates have one size")
    return size


def _law(law: Any, what: str) -> Law:
    if isinstance(law, RegressionFit):
        return as_regression(law)
    return law if isinstance(law, RegressionLaw) else _single(law, what)


def _single(law: Any, what: str) -> Distribution:
    if not isinstance(law, Distribution) or law.batch_shape:
        raise TypeError(f"{what} must be one distribution such as lifejax.Weibull(1.5, 2.0), not {law!r:.60}")
    return jax.tree.map(lambda value: np.asarray(value, float)[()], law)


def _setting(
    source: tuple[str, Law],
    targets: Mapping[str, Target],
    *,
    family: Any,
    formula: Any,
    fixed: Any,
    start: Any,
    truth: Any,
    outliers: Any,
    censoring: Any,
    unknown_causes: Any,
    priors: Any,
) -> Setting:
    name, law = source
    if isinstance(truth, Distribution):
        truth = _single(truth, "truth")
    family, formulas = _fitted(law, family, formula, truth, outliers)
    model = formulas.model if formulas else Plain(family)
    if clash := targets.keys() & set(model.names):
        raise ValueError(f"the target {min(clash)!r} has the name of a parameter of {family.name}")
    if censoring is not None and not isinstance(censoring, CensoringPlan):
        raise TypeError(f"censoring must be a plan from lifejax.censoring, not {censoring!r:.60}")
    if outliers is not None:
        if not isinstance(outliers, tuple) or len(outliers) != 2:
            raise TypeError(f"outliers must be a tuple of a distribution and a count, not {outliers!r:.60}")
        outliers = _single(outliers[0], "the outliers' law"), as_count(outliers[1], "the count of outliers")
    unknown_causes, labelled = _causes(law, family, censoring, unknown_causes)
    # Held values, starts and known causes each say which component is which. Otherwise a fit sorts them.
    is_sorted = has_exchangeable_parts(family) and not (fixed or start or labelled)
    if is_sorted and formulas:
        raise ValueError(
            f"with covariates, the components of {family.name} come in no set order, so their estimates "
            "cannot be averaged: say which is which with start='truth'"
        )
    true, true_law = stated_truth(truth, law, formulas or family, targets, is_sorted)

    def at_truth(names: Any, what: str) -> dict[str, float]:
        known_keys(dict.fromkeys(names), model.names, what)
        if unknown := [each for each in names if each not in true]:
            raise ValueError(f"{what} needs the true {unknown[0]} of {family.name}: state it with truth=")
        return {each: true[each] for each in names}

    if isinstance(fixed, list | tuple):
        fixed = at_truth(fixed, "fixed")
    held = {
        key: number(value[()], f"fixed {key}")
        for key, value in _checked(formulas or family, fixed, None).items()
    }
    free = [each for each in model.names if each not in held]
    if not free:
        raise ValueError(f"every parameter of {family.name} is fixed, so there is nothing to estimate")
    if isinstance(start, str):
        if start != "truth":
            raise ValueError(f"start must be 'truth' or a dict by parameter name, not {start!r:.60}")
        start = at_truth(free, "start='truth'")
    values = _checked(formulas or family, fixed, start)
    started = {key: number(values[key][()], f"start {key}") for key in free if key in values}
    if unstated := {key: target for key, target in targets.items() if key not in true}:
        true |= zip(unstated, true_targets_of(unstated, true_law), strict=True)
    wanted = {key: true.get(key, np.nan) for key in [*free, *targets]}
    laws = checked_laws(model.names, family.name, priors, held)
    setting = Setting(name, law, outliers, censoring, family, held, started, wanted, laws)
    return replace(setting, formulas=formulas, unknown_causes=unknown_causes)


def _fitted(law: Law, family: Any, formula: Any, truth: Any, outliers: Any) -> tuple[Family, Formulas | None]:
    if not isinstance(law, RegressionLaw):
        if formula is not None:
            raise ValueError("a formula needs covariates: the law must be from lifejax.regression")
        return as_family(family or type(truth if isinstance(truth, Distribution) else law)), None
    if outliers is not None:
        raise ValueError("a regression cannot have outliers: give the law a mixture as its family instead")
    family = as_family(family or law.family)
    return family, law._fitted(family, formula)


def _causes(law: Law, family: Family, censoring: CensoringPlan | None, unknown: Any) -> tuple[float, bool]:
    """The share of the causes that is unknown, and whether the fitted family gets any to read."""
    source = law.family if isinstance(law, RegressionLaw) else law
    if unknown is not None and not source._causes:
        raise ValueError(f"unknown_causes needs a law from competing_risks, unlike {source.name}")
    share = 0.0 if unknown is None else number(unknown, "unknown_causes")
    if not 0 <= share <= 1:
        raise ValueError(f"unknown_causes must be a share from 0 to 1, not {share:g}")
    labelled = family._causes > 0 and shows_causes(source, censoring, share)
    if labelled and family._causes < source._causes:
        raise ValueError(
            f"{family.name} has only {family._causes} causes, but the data have {source._causes}: hide them "
            "with unknown_causes=1"
        )
    return share, labelled


def _pair(source: tuple[str, Law], targets: Mapping[str, Target], *, stress: Any, **options: Any) -> Setting:
    """A setting of strengths, with that of the stresses. Outliers and ``truth`` concern only the former."""
    if stress is None:
        raise ValueError("stress is given for some settings, so it is needed for all")
    if isinstance(source[1], RegressionLaw):
        raise ValueError("a regression cannot have a stress sample; state a stress as a covariate")
    law, size = stress if isinstance(stress, tuple) and len(stress) == 2 else (stress, None)
    law, size = (
        _single(law, "stress"),
        None if size is None else as_count(size, "the size of the stress sample"),
    )
    names = as_family(options["family"] or type(law))._names()
    of_strength, of_stress = dict(options), options | {"truth": None, "outliers": None}
    if not law._causes:
        of_stress["unknown_causes"] = None
    for key in ("fixed", "start", "priors"):
        of_strength[key], of_stress[key] = _shared_out(options[key], names)
    of_one = {name: target for name, target in targets.items() if name != STRESS_STRENGTH}
    first, second = _setting(source, of_one, **of_strength), _setting(("", law), {}, **of_stress)
    truth = {name: value for name, value in first.truth.items() if name not in of_one}
    truth |= {STRESS + name: value for name, value in second.truth.items()}
    if clash := first.truth.keys() & {STRESS + name for name in names}:
        raise ValueError(f"{min(clash)!r} names two things in a study with a stress sample")
    truth |= {name: first.truth[name] for name in of_one}
    strength: Any = stated_truth(options["truth"], first.law, first.family, of_one, False)[1]
    truth[STRESS_STRENGTH] = float(strength.stress_strength(law))
    return replace(first, truth=truth, stress=replace(second, size=size, role=STRESS))


def _shared_out(given: Any, stress_names: Sequence[str]) -> tuple[Any, Any]:
    """An option by name for each sample. A plain name serves both, unless also given with ``STRESS``."""
    if isinstance(given, list | tuple):
        return tuple(map(list, _shared_out(dict.fromkeys(given), stress_names)))  # type: ignore[return-value]
    if not isinstance(given, Mapping):
        return given, given
    plain = {name: value for name, value in given.items() if not str(name).startswith(STRESS)}
    own = {name.removeprefix(STRESS): value for name, value in given.items() if name not in plain}
    return plain, {name: value for name, value in plain.items() if name in stress_names} | own


def _checked(fitted: Family | Formulas, fixed: Any, start: Any) -> dict[str, Any]:
    return make_plan(fitted, "mle", fixed, start, None)[1]


def _named(settings: list[Setting]) -> list[Setting]:
    """A setting with no name of its own is called by its law and by what sets it apart from the others."""
    traits = [
        (
            f"{s.outliers[1]} outliers from {s.outliers[0]!r}" if s.outliers else "",
            repr(s.censoring) if s.censoring else "",
            f"{s.unknown_causes:g} of causes unknown" if s.unknown_causes else "",
            f"fitted as {s.family.name}",
            " and ".join(f"{name} ~ {text}" for name, text in s.formulas.texts.items()) if s.formulas else "",
            f"{', '.join(s.fixed)} fixed" if s.fixed else "",
            " and ".join(f"{name} ~ {law!r}" for name, law in s.priors.items()),
            f"stress {s.stress.law!r}" if s.stress else "",
        )
        for s in settings
    ]
    differs = [len(set(column)) > 1 for column in zip(*traits, strict=True)]
    given = Counter(s.name for s in settings)
    used: Counter[str] = Counter()
    named = []
    for s, own in zip(settings, traits, strict=True):
        usual = f"fitted as {(s.law.family if isinstance(s.law, RegressionLaw) else s.law).name}"
        shown = [t for t, d in zip(own, differs, strict=True) if d and t and t != usual]
        name = s.name if s.name and given[s.name] == 1 else ", ".join([s.name or repr(s.law), *shown])
        used[name] += 1
        named.append(replace(s, name=name if used[name] == 1 else f"{name} #{used[name]}"))
    return named
