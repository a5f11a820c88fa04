"""What became of the units in the rows that were left out."""

import math
from dataclasses import replace

from . import events
from .cells import Row, is_missing, is_number
from .profile import Profile
from .questions import Doubt
from .roles import Columns
from .rows import Record
from .text import split


def of_dropping(columns: Columns, records: list[Record]) -> list[Doubt]:
    """A doubt if the rows left out hold most of the survivors or of the failures."""
    if not (rows := _left_out(columns)):
        return []
    left_out = _units(rows, columns)
    survivors = sum(record.units for record in records if record.upper == math.inf)
    kept = {"survivors": survivors, "failures": sum(record.units for record in records) - survivors}
    for kind, count in kept.items():
        if left_out[kind] > count:
            problem = f"the rows left out hold {left_out[kind]:g} of the {left_out[kind] + count:g} {kind}"
            return [Doubt(problem, is_loss=True)]
    for kind, count in kept.items():
        if left_out["unknown"] > max(count, 1):
            problem = (
                f"the rows left out hold {left_out['unknown']:g} units of unknown fate, which may be most "
                f"of the {kind}, since {count:g} remain"
            )
            return [Doubt(problem, is_loss=True)]
    return []


def _left_out(columns: Columns) -> list[Row]:
    table, rows = columns.table, []
    for row, why in [] if table.is_list or table.chart else table.skipped:
        if why == "a missing value":
            rows.append(row)
        elif why == "as asked" and row.line > (table.header.line if table.header else 0):
            whole = split(row.cells, table.separator) if table.separator else [row]
            rows += [each for each in whole if each.has_number or len(each.cells) == len(columns.all) > 1]
    return rows


def _units(rows: list[Row], columns: Columns) -> dict[str, float]:
    """The survivors, failures and units of unknown fate in rows that were not read, as far as they show."""
    table = replace(columns.table, rows=rows)
    found = {role: Profile(table, column.index) for role, column in columns.roles.items()}
    left_out = dict.fromkeys(("survivors", "failures", "unknown"), 0.0)
    if "n_failed" in found:
        sums = {role: sum(column.present) for role, column in found.items()}
        left_out["failures"] = sums["n_failed"]
        left_out["survivors"] = sums.get("n_removed", 0) + sums.get("n_passed", 0)
        if "n_inspected" in sums:
            left_out["survivors"] = sums["n_inspected"] - sums["n_failed"]
        return left_out
    counts = found["count"].numbers if "count" in found else [1.0] * len(rows)
    for fate, count in zip(_fates(found, columns), counts, strict=True):
        left_out[fate] += 1 if math.isnan(count) else count
    return left_out


def _fates(found: dict[str, Profile], columns: Columns) -> list[str]:
    for role, known in columns.states.items():
        column = found[role]
        states = events.by_words(column, role) | known
        if columns.options.failed is not None:
            states = dict.fromkeys(column.values, "right") | known
        names = {None: "unknown", "right": "survivors"}
        return [names.get(states.get(cell), "failures") for cell in column.cells]
    for role, other in (("failed_on", "installed"), ("upper", "lower"), ("time", "censored_time")):
        if role in found and other in found:
            return ["failures" if filled else "survivors" for filled in found[role].filled]
    time = found.get("time") or found["installed"]
    # With no status, a blank, a dash or a word for a time may well mean that the unit has yet to fail.
    vague = [not is_number(cell) and (cell in ("", "-") or not is_missing(cell)) for cell in time.cells]
    unknown = "unknown" if 5 * sum(vague) > len(columns.table.rows) else "failures"
    return [
        "survivors" if cell.endswith("+") or cell.startswith(">") else unknown if is_vague else "failures"
        for cell, is_vague in zip(time.cells, vague, strict=True)
    ]
