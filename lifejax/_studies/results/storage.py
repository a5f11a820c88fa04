"""The file of a saved study: a ZIP archive of a JSON header and NumPy arrays."""

from __future__ import annotations

import math
import os
import zipfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from ..._checks import number
from . import archive
from .records import Records
from .summary import Outcome

FORMAT, VERSION = "lifejax study", 1


def save_study(
    path: Path, design: dict[str, Any], versions: dict[str, str], outcomes: Sequence[Outcome]
) -> None:
    cells = [_describe(each) for each in outcomes]
    header = {"format": FORMAT, "version": VERSION, "versions": versions, "design": design, "cells": cells}
    arrays = {
        f"cell{i}/{name}": array
        for i, each in enumerate(outcomes)
        for name, array in each.records.members().items()
    }
    archive.write(path, header, arrays)


def _describe(outcome: Outcome) -> dict[str, Any]:
    cell: dict[str, Any] = {"with_errors": list(outcome.with_errors), "opening": repr(outcome.checksum)}
    if outcome.with_ends:
        cell["with_ends"] = outcome.with_ends
    if len(outcome.records.p_values):
        cell["tests"] = len(outcome.records.p_values)
    return cell


def read_study(path: str | os.PathLike[str]) -> tuple[dict[str, Any], dict[str, str], list[Outcome]]:
    """What ``save_study`` was given."""
    with open(path, "rb") as file:
        try:
            with zipfile.ZipFile(file) as stored:
                header = archive.read_header(stored)
                if header["format"] != FORMAT:
                    raise ValueError("it has another format")
                if header["version"] <= VERSION:
                    return header["design"], header["versions"], _outcomes(stored, header)
        except (*archive.DAMAGE, TypeError, AttributeError, OSError) as error:
            raise ValueError(f"{path} is not a saved study, or is damaged: {error}") from error
    raise ValueError(
        f"{path} has version {header['version']} of the format, and this lifejax reads up to version "
        f"{VERSION}: upgrade lifejax"
    )


def _outcomes(stored: zipfile.ZipFile, header: dict[str, Any]) -> list[Outcome]:
    design = header["design"]
    number(design["level"], "level", 0, 1)
    sizes = list(zip(design["n"], design["replications"], strict=True))
    places = [(setting, *size) for setting in design["settings"] for size in sizes]
    outcomes = []
    for i, ((setting, n, count), cell) in enumerate(zip(places, header["cells"], strict=True)):
        truth = {
            name: math.nan if value is None else float(value) for name, value in setting["truth"].items()
        }
        with_errors = tuple(cell["with_errors"])
        with_ends = tuple((place, kind) for place, kind in cell.get("with_ends", ()))
        layout = len(design["methods"]), len(with_errors), len(truth), "censoring" in setting
        records = Records.empty(*layout, 0, len(with_ends), cell.get("tests", 0)).read(
            stored, f"cell{i}/", count
        )
        checksum = float(cell["opening"])
        outcomes.append(Outcome(setting["name"], n, truth, with_errors, with_ends, checksum, records))
    return outcomes
