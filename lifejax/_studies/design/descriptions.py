"""Settings and censoring plans as plain values, and back."""

from __future__ import annotations

import inspect
import json
import math
from collections.abc import Mapping, Sequence
from typing import Any

from ..._checks import one_of
from ..._distributions.base import Distribution, Family
from . import censoring
from .checks import Count, as_count, known_keys
from .covariates import build_covariates
from .laws import build_law, describe_law, family_named
from .plans import CensoringPlan
from .regression import RegressionLaw, regression
from .regression_sampler import RegressionSampler
from .sampler import Draws, Sampler
from .settings import STRESS, Setting, stress_size

OF_REGRESSION = ("formula", "covariates", "counts")
"""The keys that a regression has beside those of any law."""


def describe_setting(setting: Setting) -> dict[str, Any]:
    """A setting as JSON holds it. An unknown truth is None, and an infinite one is text."""
    described: dict[str, Any] = {
        "name": setting.name,
        "law": setting.law._describe()
        if isinstance(setting.law, RegressionLaw)
        else describe_law(setting.law),
        "family": setting.family.name,
        "fixed": setting.fixed,
        "start": setting.start,
        "truth": {
            name: value if math.isfinite(value) else None if math.isnan(value) else repr(value)
            for name, value in setting.truth.items()
        },
    }
    if setting.outliers:
        described["outliers"] = describe_law(setting.outliers[0]) | {"count": setting.outliers[1]}
    if setting.formulas:
        described["formula"] = setting.formulas.texts
    if setting.censoring:
        described["censoring"] = _plainly(setting.censoring)
    if setting.unknown_causes:
        described["unknown_causes"] = setting.unknown_causes
    if setting.priors:
        described["priors"] = {name: describe_law(law) for name, law in setting.priors.items()}
    if setting.stress:
        stress = describe_setting(setting.stress)
        kept = {key: value for key, value in stress.items() if key not in ("name", "truth", "censoring")}
        described["stress"] = kept | ({} if setting.stress.size is None else {"n": setting.stress.size})
    return json.loads(json.dumps(described))


def _plainly(value: Any) -> Any:
    """A plan, or one of its arguments."""
    if isinstance(value, CensoringPlan):
        return {"plan": value.name} | _plainly(value.arguments())
    if isinstance(value, Mapping):
        return {key: _plainly(each) for key, each in value.items()}
    return describe_law(value) if isinstance(value, Distribution) else value


def build_source(
    table: Any, where: str, default: Family | None = None, own: Sequence[Family] = ()
) -> Distribution | RegressionLaw:
    """The law of a setting's data, which is a regression if the table has any key of one."""
    if not isinstance(table, Mapping) or not table.keys() & set(OF_REGRESSION):
        return build_law(table, where, default, own)
    known_keys(table, ("family", "params", *OF_REGRESSION), where, ("params", "formula", "covariates"))
    family = family_named(table["family"], own) if "family" in table else default
    if family is None:
        raise ValueError(f"{where} lacks the key 'family'")
    covariates = build_covariates(table["covariates"], f"{where}.covariates", own)
    try:
        return regression(family, table["formula"], table["params"], covariates, table.get("counts"))
    except (TypeError, ValueError) as error:
        raise ValueError(f"{where}: {error}") from None


def build_outliers(
    table: Any, where: str, default: Family | None = None, own: Sequence[Family] = ()
) -> tuple[Distribution, Count]:
    return build_law(table, where, default, own, ("count",)), as_count(table["count"], f"{where}.count")


def build_plan(table: Any, where: str, own: Sequence[Family] = ()) -> CensoringPlan:
    if not isinstance(table, Mapping) or "plan" not in table:
        raise ValueError(
            f"{where} must be a table with the key 'plan', one of {', '.join(censoring.__all__)}"
        )
    make = getattr(censoring, one_of(table["plan"], "censoring plan", censoring.__all__))
    accepted = inspect.signature(make).parameters
    required = [name for name, parameter in accepted.items() if parameter.default is parameter.empty]
    known_keys(table, ("plan", *accepted), where, required)
    arguments = {name: value for name, value in table.items() if name != "plan"}
    for name in ("law", "entry", "limit"):
        if isinstance(arguments.get(name), Mapping):
            arguments[name] = build_law(arguments[name], f"{where}.{name}", own=own)
    if isinstance(plans := arguments.get("plans"), Mapping):
        if isinstance(plans.get("plan"), str):
            arguments["plans"] = build_plan(plans, f"{where}.plans", own)
        else:
            arguments["plans"] = {key: build_plan(p, f"{where}.plans.{key}", own) for key, p in plans.items()}
    try:
        return make(**arguments)
    except ValueError as error:
        raise ValueError(f"{where}: {error}") from None


def build_samplers(setting: Mapping[str, Any], seed: int, n: int, own: Sequence[Family]) -> tuple[Draws, ...]:
    """The sampler of a stored setting, and that of any stresses."""
    try:
        law = build_source(setting["law"], "law", own=own)
        outliers = build_outliers(setting["outliers"], "outliers", own=own) if "outliers" in setting else None
        plan = build_plan(setting["censoring"], "censoring", own) if "censoring" in setting else None
        stress = build_law(setting["stress"]["law"], "stress", own=own) if "stress" in setting else None
    except ValueError as error:
        raise ValueError(
            f"the samples of {setting['name']} cannot be drawn again. If they came from your own family, "
            f"pass it to load_study in families=[...] ({error})"
        ) from None
    unknown = setting.get("unknown_causes", 0.0)
    if isinstance(law, RegressionLaw):
        return (RegressionSampler.of(seed, n, law, plan, unknown),)
    first = Sampler.of(seed, n, law, outliers, plan, "", unknown)
    if stress is None:
        return (first,)
    size = as_count(setting["stress"].get("n", n), "stress.n")
    return first, Sampler.of(seed, stress_size(size, n), stress, None, plan, STRESS, unknown)
