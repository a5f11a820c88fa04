"""``lifejax fit``."""

from __future__ import annotations

import warnings
from argparse import Namespace
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from .._files.reading import Reading
from .._files.rows import Record, by_group
from .._status import FitWarning
from .._words import listed, quoted
from . import fit_text
from .data import account, load
from .flags import in_flags, speaking_in_flags
from .formula import Formula, columns_of
from .output import Exit, note, show, show_json, write_report

if TYPE_CHECKING:
    from .._distributions.base import Family
    from .._inference.fit import Fit


def run(arguments: Namespace) -> int:
    formulas = [Formula.of(text) for text in arguments.formula]
    records, reading = load(arguments, columns_of(formulas))

    from .._files.read import to_frame
    from . import findings
    from .names import family_named, require_double_precision
    from .request import Request, check_causes

    require_double_precision()
    family, table = family_named(arguments.family), to_frame(records, reading)
    check_causes(family, reading)
    with speaking_in_flags(records):
        request = Request.of(arguments, formulas, reading, table)
        options = _options(arguments, family, formulas, table)
    with speaking_in_flags(() if reading.labels else records):
        result = _fitted(family, records, reading, options)

    found = []
    for i, (label, members) in enumerate(by_group(records).items()):
        one = result[i] if reading.labels else result
        with speaking_in_flags():
            each = findings.of_fit(one) | findings.inferences(one, request)
        if each["status"] == "INVALID_DATA":
            try:  # Alone, the group is refused with the value at fault.
                _fitted(family, members, replace(reading, labels=None), options)
            except ValueError as error:
                each["message"] = in_flags(str(error), members)
        found.append({"group": label} | each if reading.labels else each)

    _show(result, found, reading, arguments.json)
    failed = [each for each in found if not each["ok"]]
    for each in failed:
        where = f" for {each['group']!r}" if reading.labels else ""
        note(f"lifejax: no estimate{where}: {each['message']}")
    if arguments.report:
        details = {"labels": reading.labels, "level": arguments.level, "warnings": reading.warnings}
        with speaking_in_flags():
            write_report(result, arguments.report, notes=reading.lines, **details, **request.for_report)
    return Exit.NO_ESTIMATE if failed else Exit.OK


def _options(arguments: Namespace, family: Family, formulas: list[Formula], table: Any) -> dict[str, Any]:
    from . import covariates
    from .names import parameter_values

    formula = covariates.for_family(family, formulas) if formulas else None
    names = covariates.coefficients(family, formula, table) if arguments.fix or arguments.start else ()
    return {
        "method": arguments.method,
        "formula": formula,
        "fixed": parameter_values(family, arguments.fix, "--fix", names) or None,
        "start": parameter_values(family, arguments.start, "--start", names) or None,
    }


def _fitted(family: Family, records: list[Record], reading: Reading, options: dict[str, Any]) -> Fit:
    from .._files.read import to_sample
    from .._inference.fit import fit

    sample = to_sample(records, reading)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", FitWarning)
        return fit(family, sample, covariates=sample.covariates, **options)


def _show(result: Fit, found: list[fit_text.Findings], reading: Reading, as_json: bool) -> None:
    remark = _on_causes(result.family, reading)
    if as_json:
        head = {"family": result.family.name, "method": result.method}
        show_json(head | ({"groups": found} if reading.labels else found[0]) | {"input": account(reading)})
        if remark:
            note(remark)
        return
    title = f"{result.family.name} fitted by {result.estimator.description}"
    show(
        *(fit_text.of_groups(title, found) if reading.labels else fit_text.of_single(title, found[0])), remark
    )


def _on_causes(family: Family, reading: Reading) -> str:
    if family._causes and reading.causes:
        modes = [f"_{number} for {quoted(label, 20)}" for number, label in enumerate(reading.causes, 1)]
        return f"The parameters of each mode end in {listed(modes)}; --causes gives another order."
    if family._causes:
        return "No failure's cause is taken as known. If a column gives the causes, name it with --cause."
    if reading.causes:
        return f"{family.name} ignores the causes; competing_risks(...) uses them."
    return ""
