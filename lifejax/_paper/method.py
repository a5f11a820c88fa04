"""The statement of what was computed, and of what it takes to repeat it."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from .._bayes.losses import Loss
from .._report.studies import facts
from .._studies.design.methods import named_method
from .._studies.results.study import Study
from .content import Section, in_words
from .subject import Subject

_LOSSES = {"mean": "the posterior mean", "median": "the posterior median"}


def method_section(subject: Subject, study: Study, use: str, versions: Mapping[str, str]) -> Section:
    design = study.design
    lines = [f"“{label}” stands for {f.name}." for label, f in subject.families.items() if label != f.name]
    lines += [f"“{law.label}” is {law.meaning}." for law in subject.laws if law.meaning]
    methods = "; ".join(f"{name}, {_description(text)}" for name, text in design["methods"].items())
    lines += [f"{_samples(design)} The methods: {methods}. {_search(design)}", study.note(use)]
    for setting in design["settings"]:
        if stated := facts(_beyond_the_law(setting)):
            lines.append(
                f"Setting {subject.setting_label(setting['name'])}. {stated[0].upper()}{stated[1:]}."
            )
    if design.get("intervals") or design.get("tests"):
        lines.append(f"Where a bootstrap is used, it has {design['resamples']:,} resamples.")
    if subject.samples:
        lines.append("On the data, every parameter of every family is estimated, by a global search.")
    libraries = ", ".join(f"{name} {version}" for name, version in versions.items())
    lines.append(f"Seed {design['seed']}. Versions: {libraries}. The whole design is in paper.json.")
    return Section("Method", lines)


def _samples(design: Mapping[str, Any]) -> str:
    counts = [f"{count:,}" for count in design["replications"]]
    each = counts[0] if len(set(counts)) == 1 else in_words(counts)
    return (
        f"For each setting, {each} samples were drawn at n = {in_words(design['n'])}. Every method was "
        "applied to the same samples, and none was drawn again after a failed fit."
    )


def _description(text: str | None) -> str:
    if text is None:
        return "a function supplied by the author"
    method = named_method(text)
    if isinstance(method, Loss):
        return _LOSSES.get(method.name, f"the Bayes estimate under the loss {method}")
    return method.description


def _search(design: Mapping[str, Any]) -> str:
    if any(setting["start"] for setting in design["settings"]):
        return "Where a setting states starting values, the search for an optimum began there."
    return "The search for an optimum began from the data alone, without the true values."


def _beyond_the_law(setting: Mapping[str, Any]) -> dict[str, Any]:
    """What a setting states that its law does not imply."""
    stated = {key: value for key, value in setting.items() if key not in ("name", "law")}
    if stated["family"] == setting["law"].get("family"):
        del stated["family"]
    params = setting["law"].get("params", {})
    stated["truth"] = {name: v for name, v in setting["truth"].items() if v is None or v != params.get(name)}
    return stated
