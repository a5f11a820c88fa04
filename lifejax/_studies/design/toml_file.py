"""Reading the design of a study from a TOML file."""

from __future__ import annotations

import os
import tomllib
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from ..._checks import number, whole
from ..._distributions.base import Distribution, Family
from . import checks
from .descriptions import OF_REGRESSION, build_outliers, build_plan, build_source
from .hypotheses import named_test
from .laws import build_law, family_named
from .methods import interval_kinds, named_method
from .regression import RegressionLaw
from .settings import own_size
from .targets import named_target

VERSION = 1
_OF_STUDY = ("n", "methods", "replications", "seed", "level", "targets", "intervals", "tests", "resamples")
_OPTIONS = (
    *("family", "formula", "fixed", "start", "truth"),
    *("outliers", "censoring", "unknown_causes", "priors", "stress"),
)
_OF_SETTING = ("params", "law", "covariates", "counts", *_OPTIONS)


def read_design(path: str | os.PathLike[str]) -> dict[str, Any]:
    """The keyword arguments of ``lifejax.simulate`` that a file states.

    Raises:
        ValueError: Naming the file, and any key that is unknown, missing or of the wrong type.
    """
    return read_toml(path, design_of)


def read_toml(path: str | os.PathLike[str], interpret: Callable[[dict[str, Any]], Any]) -> Any:
    """What a function makes of a file's table. Any fault becomes a ``ValueError`` that names the file."""
    content = Path(path).read_bytes()
    try:
        return interpret(tomllib.loads(content.decode("utf-8-sig")))
    except (UnicodeDecodeError, tomllib.TOMLDecodeError) as error:
        raise ValueError(f"{path} is not a TOML file in UTF-8: {error}") from None
    except RecursionError:
        raise ValueError(f"{path} is nested too deeply") from None
    except (TypeError, ValueError) as error:
        raise ValueError(f"{path}: {error}") from None


def design_of(file: dict[str, Any]) -> dict[str, Any]:
    if whole(file.get("version", VERSION), "version", 1) > VERSION:
        raise ValueError(f"version is {file['version']}, and this lifejax reads up to version {VERSION}")
    checks.known_keys(file, ("version", "settings", *_OF_STUDY, *_OF_SETTING), "the study")
    design = {key: file[key] for key in _OF_STUDY if key in file}
    whole(design.get("seed", 0), "seed")
    number(design.get("level", 0.5), "level", 0, 1)
    whole(design.get("resamples", 2), "resamples", 2)
    interval_kinds(design.get("intervals"))
    for key, check in (("methods", named_method), ("targets", named_target), ("tests", named_test)):
        given = design.get(key, [])
        for item in given.values() if isinstance(given, Mapping) else checks.sequence(given):
            check(as_text(item, f"each of {key}"))

    tables = file.get("settings", [{}])
    if not isinstance(tables, list) or not tables:
        raise ValueError("settings must be one or more [[settings]] tables")
    shared = {key: file[key] for key in _OF_SETTING if key in file}
    settings = [
        _setting(table, shared, f"settings[{i + 1}]" if "settings" in file else "the study")
        for i, table in enumerate(tables)
    ]
    laws = [setting["law"] for setting in settings]
    if "n" not in design and not all(isinstance(law, RegressionLaw) for law in laws):
        raise ValueError("the study lacks the key 'n'")
    checks.replications_by_size(
        design["n"] if "n" in design else own_size(laws), design.get("replications", 1)
    )
    design["d"] = laws
    if any("name" in table for table in tables):
        names = [as_text(table.get("name", f"setting {i + 1}"), "name") for i, table in enumerate(tables)]
        if repeated := [name for name in names if names.count(name) > 1]:
            raise ValueError(f"two settings have the name {repeated[0]!r}")
        design["d"] = dict(zip(names, laws, strict=True))
    stated = (key for key in _OPTIONS if any(key in setting for setting in settings))
    return design | {key: [setting.get(key) for setting in settings] for key in stated}


def _setting(table: Any, shared: dict[str, Any], where: str) -> dict[str, Any]:
    """A setting's law and options. What it leaves out is taken from the top of the file."""
    checks.known_keys(table, ("name", *_OF_SETTING), where)
    replaced = ("params", "law") if table.keys() & {"params", "law"} else ()
    given = {key: value for key, value in shared.items() if key not in replaced} | table

    def place(key: str) -> str:
        return f"{where}.{key}" if key in table else key

    if ("params" in given) == ("law" in given):
        raise ValueError(f"{where} needs either params or law, to say where the data come from")
    family = family_named(given["family"]) if "family" in given else None
    source = given["law"] if "law" in given else {"params": given["params"]}
    if isinstance(source, Mapping):
        source = {key: given[key] for key in OF_REGRESSION if key in given} | dict(source)
    setting: dict[str, Any] = {"law": build_source(source, place("law") if "law" in given else where, family)}
    if "formula" in given:
        setting["formula"] = given["formula"]
    if "unknown_causes" in given:
        setting["unknown_causes"] = number(given["unknown_causes"], place("unknown_causes"))
    if family:
        setting["family"] = family
    if "outliers" in given:
        setting["outliers"] = build_outliers(given["outliers"], place("outliers"), family)
    if "censoring" in given:
        setting["censoring"] = build_plan(given["censoring"], place("censoring"))
    if "priors" in given:
        setting["priors"] = _priors(given["priors"], place("priors"))
    if "stress" in given:
        setting["stress"] = _stress(given["stress"], place("stress"), family)
    for key in ("fixed", "start", "truth"):
        if key in given:
            setting[key] = _values(given[key], key, place(key))
    return setting


def _priors(given: Any, place: str) -> dict[str, Distribution]:
    if not isinstance(given, Mapping):
        raise ValueError(f"{place} must be a table of laws by parameter name, not {given!r:.60}")
    return {name: build_law(table, f"{place}.{name}") for name, table in given.items()}


def _stress(given: Any, place: str, family: Family | None) -> tuple[Distribution, checks.Count | None]:
    if isinstance(given, Mapping) and "n" in given:
        return build_law(given, place, family, extra=("n",)), checks.as_count(given["n"], f"{place}.n")
    return build_law(given, place, family), None


def _values(given: Any, key: str, place: str) -> Any:
    if isinstance(given, Mapping):
        return {name: number(value, f"{place}.{name}") for name, value in given.items()}
    if key == "fixed" and isinstance(given, list):
        return [as_text(name, f"each of {place}") for name in given]
    if key == "start" and given == "truth":
        return given
    other = {"fixed": " or a list of names", "start": " or 'truth'", "truth": ""}[key]
    raise ValueError(f"{place} must be a table of numbers by name{other}, not {given!r:.60}")


def as_text(value: Any, what: str) -> str:
    if not isinstance(value, str):
        raise ValueError(f"{what} must be text in quotes, not {value!r:.60}")
    return value
