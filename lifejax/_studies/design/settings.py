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
from ..._distributions.base import Distribution, Family
from ..._fit.request import make_plan
from .checks import Count, as_count, count_at, known_keys, number
from .functions import STRESS_STRENGTH, Target, true_values
from .plans import CensoringPlan
from .sampler import Sampler

STRESS = "stress_"
"""What the names of the second sample's parameters start with."""


@dataclass(frozen=True)
class Setting:
    """One setting, checked. ``truth`` has every free parameter and target, NaN where it is unknown.

    Attributes:
        stress: The setting of a second, independent sample. Its ``size`` is None if that is n too.
        role: Which of a replication's samples this is: nothing for the first.
    """

    name: str
    law: Distribution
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

    def arms(self, n: int) -> list[tuple[Setting, int]]:
        """The setting and size of each of a replication's samples."""
        return [(self, n), *([(self.stress, stress_size(self.stress.size, n))] if self.stress else [])]

    @property
    def families(self) -> tuple[Family, ...]:
        return (self.family, self.stress.family) if self.stress else (self.family,)

    def sampler(self, seed: int, n: int) -> Sampler:
        return Sampler.of(seed, n, self.law, self.outliers, self.censoring, self.role)


def stress_size(size: Count | None, n: int) -> int:
    count = n if size is None else count_at(size, n, "the size of the stress sample")
    if not count:
        raise ValueError(f"the stress sample is empty at n = {n}")
    return count


def make_settings(d: Any, options: Mapping[str, Any], targets: Mapping[str, Target]) -> list[Setting]:
    """Pair off the laws with the options, each of which is one value or a list."""
    columns = {"d": _laws(d)} | {key: _per_setting(key, value) for key, value in options.items()}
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


def _laws(d: Any) -> list[tuple[str, Distribution]]:
    if isinstance(d, Mapping):
        return [(str(name), _single(law, f"the setting {name!r}")) for name, law in d.items()]
    laws = []
    for law in d if isinstance(d, list | tuple) else [d]:
        if not isinstance(law, Distribution):
            raise TypeError(f"d must be a distribution such as lifejax.Weibull(1.5, 2.0), not {law!r:.60}")
        for index in np.ndindex(law.batch_shape):
            chosen = [np.broadcast_to(leaf, law.batch_shape)[index] for leaf in jax.tree.leaves(law)]
            laws.append(jax.tree.unflatten(jax.tree.structure(law), chosen) if index else law)
    return [("", _single(law, "d")) for law in laws]


def _single(law: Any, what: str) -> Distribution:
    if not isinstance(law, Distribution) or law.batch_shape:
        raise TypeError(f"{what} must be one distribution such as lifejax.Weibull(1.5, 2.0), not {law!r:.60}")
    return jax.tree.map(lambda value: np.asarray(value, float)[()], law)


def _setting(
    source: tuple[str, Distribution],
    targets: Mapping[str, Target],
    *,
    family: Any,
    fixed: Any,
    start: Any,
    truth: Any,
    outliers: Any,
    censoring: Any,
    priors: Any,
) -> Setting:
    name, law = source
    family = as_family(family or type(truth if isinstance(truth, Distribution) else law))
    if clash := targets.keys() & set(family._names()):
        raise ValueError(f"the target {min(clash)!r} has the name of a parameter of {family.name}")
    if censoring is not None and not isinstance(censoring, CensoringPlan):
        raise TypeError(f"censoring must be a plan from lifejax.censoring, not {censoring!r:.60}")
    if outliers is not None:
        if not isinstance(outliers, tuple) or len(outliers) != 2:
            raise TypeError(f"outliers must be a tuple of a distribution and a count, not {outliers!r:.60}")
        outliers = _single(outliers[0], "the outliers' law"), as_count(outliers[1], "the count of outliers")
    true, true_law = _truth(law if truth is None else truth, law, family, targets)

    def at_truth(names: Any, what: str) -> dict[str, float]:
        known_keys(dict.fromkeys(names), family._names(), what)
        if unknown := [each for each in names if each not in true]:
            raise ValueError(f"{what} needs the true {unknown[0]} of {family.name}: state it with truth=")
        return {each: true[each] for each in names}

    if isinstance(fixed, list | tuple):
        fixed = at_truth(fixed, "fixed")
    held = {key: number(value[()], f"fixed {key}") for key, value in _checked(family, fixed, None).items()}
    free = [each for each in family._names() if each not in held]
    if not free:
        raise ValueError(f"every parameter of {family.name} is fixed, so there is nothing to estimate")
    if isinstance(start, str):
        if start != "truth":
            raise ValueError(f"start must be 'truth' or a dict by parameter name, not {start!r:.60}")
        start = at_truth(free, "start='truth'")
    values = _checked(family, fixed, start)
    started = {key: number(values[key][()], f"start {key}") for key in free if key in values}
    if unstated := {key: target for key, target in targets.items() if key not in true}:
        true |= zip(unstated, true_values(unstated, true_law), strict=True)
    wanted = {key: true.get(key, np.nan) for key in [*free, *targets]}
    laws = checked_laws(family._names(), family.name, priors, held)
    return Setting(name, law, outliers, censoring, family, held, started, wanted, laws)


def _pair(
    source: tuple[str, Distribution], targets: Mapping[str, Target], *, stress: Any, **options: Any
) -> Setting:
    """A setting of strengths, with that of the stresses. Outliers and ``truth`` concern only the former."""
    if stress is None:
        raise ValueError("stress is given for some settings, so it is needed for all")
    law, size = stress if isinstance(stress, tuple) and len(stress) == 2 else (stress, None)
    law, size = (
        _single(law, "stress"),
        None if size is None else as_count(size, "the size of the stress sample"),
    )
    names = as_family(options["family"] or type(law))._names()
    of_strength, of_stress = dict(options), options | {"truth": None, "outliers": None}
    for key in ("fixed", "start", "priors"):
        of_strength[key], of_stress[key] = _shared_out(options[key], names)
    of_one = {name: target for name, target in targets.items() if name != STRESS_STRENGTH}
    first, second = _setting(source, of_one, **of_strength), _setting(("", law), {}, **of_stress)
    truth = {name: value for name, value in first.truth.items() if name not in of_one}
    truth |= {STRESS + name: value for name, value in second.truth.items()}
    if clash := first.truth.keys() & {STRESS + name for name in names}:
        raise ValueError(f"{min(clash)!r} names two things in a study with a stress sample")
    truth |= {name: first.truth[name] for name in of_one}
    stated = first.law if options["truth"] is None else options["truth"]
    truth[STRESS_STRENGTH] = float(_truth(stated, first.law, first.family, of_one)[1].stress_strength(law))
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


def _checked(family: Family, fixed: Any, start: Any) -> dict[str, Any]:
    return make_plan(family, "mle", fixed, start, None)[1]


def _truth(
    truth: Any, law: Distribution, family: Family, targets: Mapping[str, Target]
) -> tuple[dict[str, float], Distribution]:
    """The true values that are stated, and the law whose targets are the true ones."""
    if isinstance(truth, Distribution):
        truth = _single(truth, "truth")
        return {key: float(v) for key, v in truth.params.items() if type(truth) is family}, truth
    known_keys(truth, [*family._names(), *targets], "truth")
    true = _truth(law, law, family, targets)[0] | {key: number(v, f"truth {key}") for key, v in truth.items()}
    if all(key in true for key in family._names()):
        law = family._of(**{key: np.float64(true[key]) for key in family._names()})
    return true, law


def _named(settings: list[Setting]) -> list[Setting]:
    """A setting with no name of its own is called by its law and by what sets it apart from the others."""
    traits = [
        (
            f"{s.outliers[1]} outliers from {s.outliers[0]!r}" if s.outliers else "",
            repr(s.censoring) if s.censoring else "",
            f"fitted as {s.family.name}",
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
        shown = [t for t, d in zip(own, differs, strict=True) if d and t and t != f"fitted as {s.law.name}"]
        name = s.name if s.name and given[s.name] == 1 else ", ".join([s.name or repr(s.law), *shown])
        used[name] += 1
        named.append(replace(s, name=name if used[name] == 1 else f"{name} #{used[name]}"))
    return named
