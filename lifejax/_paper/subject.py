"""The laws, families and data of a paper, checked and named."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from .._catalogue import as_family
from .._compare import families_by_label
from .._data import arrange
from .._data.sample import Sample
from .._distributions.base import Distribution, Family
from .._fit.request import check_support
from .._studies.design.checks import sequence
from .._studies.design.settings import named_laws
from .._studies.results.formats import symbol

RIVALS = ("weibull", "gamma", "lognormal")
# A longer name, as a typed formula has, would crowd out a table's numbers.
_LONGEST_NAME = 40


class Law(NamedTuple):
    """``name`` is what a study calls it. A reader sees ``label``, and is told its ``meaning`` if any."""

    name: str
    label: str
    meaning: str
    distribution: Distribution


@dataclass(frozen=True)
class Subject:
    """``families`` are those that the study fits. They and ``rivals`` are by label."""

    laws: list[Law]
    families: dict[str, Family]
    rivals: dict[str, Family]
    samples: dict[str, Sample]

    @classmethod
    def of(cls, d: Any, name: Any, data: Any, rivals: Any, options: Mapping[str, Any]) -> Subject:
        given: list[tuple[str, Any]] = named_laws(d)
        if not given:
            raise ValueError("d is empty")
        if others := [law for _, law in given if not isinstance(law, Distribution)]:
            raise TypeError(f"a paper is about distributions, not {others[0]!r:.60}")
        families = _families([law for _, law in given], name, options)
        if data is None and rivals is not None:
            raise ValueError("rivals are compared on data: pass data too")
        samples = {} if data is None else _samples(data, families)
        return cls(_named(given, families), families, _rivals(rivals, families) if samples else {}, samples)

    def setting_label(self, setting: str) -> str:
        """A study's name for a setting, with the law in it as a reader sees it."""
        for law in self.laws:
            if law.name == repr(law.distribution) and setting.startswith(law.name):
                return law.label + setting.removeprefix(law.name)
        return setting


def _families(laws: list[Distribution], name: Any, options: Mapping[str, Any]) -> dict[str, Family]:
    """As in a study: the stated family, or else that of the truth, or else that of the law."""
    columns = sequence(options.get("family")), sequence(options.get("truth")), laws
    fitted = []
    for i in range(max(map(len, columns))):
        family, truth, law = (column[i % len(column)] if column else None for column in columns)
        fitted.append(as_family(family or type(truth if isinstance(truth, Distribution) else law)))
    families = families_by_label(fitted)
    if name is not None and (not isinstance(name, str) or not name.strip()):
        raise ValueError(f"name must be some text, not {name!r:.60}")
    if len(families) > 1:
        if name is not None:
            raise ValueError(f"name is for one family, but the study fits {', '.join(families)}")
        return families
    ((label, only),) = families.items()
    return {name or (label if len(label) <= _LONGEST_NAME else "studied family"): only}


def _named(given: list[tuple[str, Distribution]], families: Mapping[str, Family]) -> list[Law]:
    labels = {family: label for label, family in families.items()}
    one_family = len({type(law) for _, law in given} | set(labels)) == 1
    laws: dict[str, Law] = {}
    for place, (name, law) in enumerate(given):
        meaning = _in_full(law, families)
        spelt = _values_of(law) if one_family else meaning
        label = name or (spelt if len(spelt) <= _LONGEST_NAME else f"law {place + 1}")
        own = Law(name or repr(law), label, "" if label == spelt else meaning, law)
        if type(laws.setdefault(own.name, own).distribution) is not type(law):
            raise ValueError(f"laws of two families are both called {own.name}: give each setting a name")
    return list(laws.values())


def _values_of(law: Distribution) -> str:
    return ", ".join(f"{symbol(name)} = {value:.6g}" for name, value in law.params.items())


def _in_full(law: Distribution, families: Mapping[str, Family]) -> str:
    if not law.parameters:
        return repr(law)
    label = next((label for label, family in families.items() if family is type(law)), law.name)
    return f"{label} ({_values_of(law)})"


def _rivals(rivals: Any, families: Mapping[str, Family]) -> dict[str, Family]:
    if isinstance(rivals, list | tuple | Mapping) and not rivals:
        return {}
    return {
        f"{label} (rival)" if label in families else label: family
        for label, family in families_by_label(RIVALS if rivals is None else rivals).items()
        if family not in families.values()
    }


def _samples(data: Any, families: Mapping[str, Family]) -> dict[str, Sample]:
    named = data if isinstance(data, Mapping) else {"data": data}
    if not named:
        raise ValueError("data is empty")
    samples = {}
    for name, values in named.items():
        try:
            samples[str(name)] = sample = arrange.as_sample(values)
            if sample.batch_shape:
                raise ValueError("a data set is one sample, not a batch; give several as a dict by name")
            for family in families.values():
                check_support(family, sample, {})
        except ValueError as error:
            raise ValueError(f"{name}: {error}") from None
    return samples
