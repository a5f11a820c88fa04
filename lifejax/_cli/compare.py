"""``lifejax compare``."""

from __future__ import annotations

from argparse import Namespace
from typing import TYPE_CHECKING, Any

from .._status import Status
from .data import account, by_group, in_flags, load, speaking_in_flags
from .output import Exit, note, show, show_json, write_report

if TYPE_CHECKING:
    from .._compare import Comparison


def run(arguments: Namespace) -> int:
    if arguments.report and arguments.by:
        raise ValueError("a --report shows one comparison: leave out --by, or use it with 'lifejax fit'")
    records, reading = load(arguments)

    from .._compare import compare
    from .._files.read import to_sample
    from .names import family_named, require_double_precision

    require_double_precision()
    named = arguments.families
    families = "all" if named == ["all"] else named and [family_named(name) for name in named]
    sample, fixed = to_sample(records, reading), _fixed(arguments.fix)
    found: list[dict[str, Any]] = []
    results = []
    for label, members in by_group(records).items():
        with speaking_in_flags(members):
            one = sample[label] if reading.labels else sample
            result = compare(one, families, arguments.method, arguments.criterion, fixed)
        for row in result.rows:
            row["message"] = in_flags(row["message"], members)
        results.append(result)
        found.append({"group": label} if reading.labels else {})
        found[-1] |= {"best": _best(result), "families": result.rows}

    if arguments.json:
        head: dict[str, Any] = {"method": arguments.method, "criterion": arguments.criterion}
        show_json(head | ({"groups": found} if reading.labels else found[0]) | {"input": account(reading)})
    elif reading.labels:
        show(*(f"Group {label}\n{result}" for label, result in zip(reading.labels, results, strict=True)))
    else:
        show(str(results[0]))
    failed = [each for each in found if each["best"] is None]
    for each in failed:
        note("lifejax: no family has an estimate" + (f" for {each['group']!r}" if reading.labels else ""))
    if arguments.report:
        write_report(results[0], arguments.report, notes=reading.lines, warnings=reading.warnings)
    if not any(result.fits for result in results):
        return Exit.BAD_INPUT
    return Exit.NO_ESTIMATE if failed else Exit.OK


def _best(result: Comparison) -> str | None:
    first = result.rows[0]
    return first["family"] if first["status"] in (Status.CONVERGED.name, Status.BOUNDARY.name) else None


def _fixed(pairs: list[tuple[str, float]]) -> dict[str, dict[str, float]]:
    from .names import family_named, parameter_values

    by_family: dict[Any, list[tuple[str, float]]] = {}
    for path, value in pairs:
        family, _, name = path.rpartition(".")
        if not family:
            raise ValueError(f"--fix must name the family, as in weibull.{name}={value:g}")
        by_family.setdefault(family_named(family), []).append((name, value))
    return {family.name: parameter_values(family, values, "--fix") for family, values in by_family.items()}
