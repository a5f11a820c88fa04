"""Reading a paper's design from a TOML file: a study file with a few more keys."""

from __future__ import annotations

import dataclasses
import os
from collections.abc import Mapping
from datetime import date
from pathlib import Path
from typing import Any

from .. import datasets
from .._checks import number
from .._data.sample import Sample
from .._files.options import ROLES, Options
from .._files.read import read
from .._studies.design import checks
from .._studies.design.laws import family_named
from .._studies.design.toml_file import as_text, design_of, read_toml
from .._words import guess

_KEYS = ("data", "rivals", "output", "name", "measures", "use")
_SOURCES = ("file", "dataset", "values")
_OF_READING = [field.name for field in dataclasses.fields(Options) if field.name != "by"]
# Those of the options for reading a file that take more than text.
_TYPES: dict[str, tuple[type, ...]] = dict.fromkeys((*ROLES, "sheet"), (str, int))
_TYPES |= {"failed": (str, int, list), "skip": (str, int, list), "codes": (str, dict), "until": (str, date)}
_TYPES |= {"header": (int,), "drop_missing": (bool,)}


def read_paper(path: str | os.PathLike[str]) -> dict[str, Any]:
    """The keyword arguments of ``lifejax.paper`` that a file states. Data files are found from its folder.

    Raises:
        ValueError: Naming the file, and any key that is unknown, missing or of the wrong type.
    """
    return read_toml(path, lambda file: _arguments(file, Path(path).parent))


def _arguments(file: dict[str, Any], folder: Path) -> dict[str, Any]:
    of_study = {key: value for key, value in file.items() if key not in _KEYS}
    for key in of_study:
        if meant := guess(key, _KEYS, likeness=0.8):
            raise ValueError(f"unknown key {key!r}{meant}")
    arguments = design_of(of_study)
    arguments |= {key: as_text(file[key], key) for key in ("output", "name", "use") if key in file}
    if "measures" in file:
        arguments["measures"] = file["measures"]
    if isinstance(rivals := file.get("rivals"), Mapping):
        arguments["rivals"] = {label: family_named(text) for label, text in rivals.items()}
    elif rivals is not None:
        arguments["rivals"] = [family_named(text) for text in checks.sequence(rivals)]
    if "data" in file:
        arguments["data"] = _data(file["data"], folder)
    return arguments


def _data(given: Any, folder: Path) -> dict[str, Sample]:
    tables, samples = given if isinstance(given, list) else [given], {}
    for i, table in enumerate(tables):
        where = f"data[{i + 1}]" if isinstance(given, list) else "data"
        if not isinstance(table, Mapping) or len(table.keys() & set(_SOURCES)) != 1:
            raise ValueError(f"{where} must be a table with one of the keys {', '.join(_SOURCES)}")
        checks.known_keys(table, ("name", *_SOURCES, *(_OF_READING if "file" in table else ())), where)
        sample = _sample(table, where, folder)
        usual = table.get("dataset") or Path(table.get("file", "")).stem or where
        if (name := as_text(table.get("name", usual), f"{where}.name")) in samples:
            raise ValueError(f"two data sets have the name {name!r}")
        samples[name] = sample
    return samples


def _sample(table: Mapping[str, Any], where: str, folder: Path) -> Sample:
    if "dataset" in table:
        return Sample.exact(datasets.load(as_text(table["dataset"], f"{where}.dataset")))
    if "values" in table:
        return Sample.exact([number(x, f"each of {where}.values") for x in checks.sequence(table["values"])])
    options = {key: value for key, value in table.items() if key in _OF_READING}
    for key, value in options.items():
        if not isinstance(value, _TYPES.get(key, str)):
            raise ValueError(f"{where}.{key} cannot be {value!r:.60}")
    return read(folder / as_text(table["file"], f"{where}.file"), **options)
