"""``lifejax compare``."""

from __future__ import annotations

from argparse import Namespace
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from .._distributions.notation import split
from .._files.reading import Reading
from .._files.rows import Record, by_group
from .._status import Status
from . import fit_text
from .data import account, load
from .flags import in_flags, speaking_in_flags
from .formula import Formula, columns_of
from .output import Exit, note, show, show_json, write_report

if TYPE_CHECKING:
    from .._compare import Comparison
    from .._distributions.base import Family
    from .request import Request

_FURTHER = ("formula", "interval", "quantile", "survival", "forecast", "gof")
"""The options that ask for more of each family than its rank."""
_CAUSES_IGNORED = "The causes are ignored: likelihoods with them can be ranked only among competing risks."


def run(arguments: Namespace) -> int:
    if arguments.report and arguments.by:
        raise ValueError("a --report shows one comparison: leave out --by, or use it with 'lifejax fit'")
    formulas = [Formula.of(text) for text in arguments.formula]
    records, reading = load(arguments, columns_of(formulas))

    from .._compare import families_by_label
    from .._files.read import to_frame
    from .names import family_named, require_double_precision
    from .request import Request, check_causes

    require_double_precision()
    named, table = arguments.families, to_frame(records, reading)
    families = families_by_label(
        "all" if named == ["all"] else named and [family_named(name) for name in named]
    )
    uses_causes = all(family._causes for family in families.values())
    for family in families.values() if uses_causes else ():
        check_causes(family, reading)
    remark = _CAUSES_IGNORED if reading.causes and not uses_causes else ""
    with speaking_in_flags(records):
        request = Request.of(arguments, formulas, reading, table)
        formula = _by_family(formulas, families) if formulas else None
        fixed = _fixed(arguments.fix, formula or {}, table)
    options = {
        "method": arguments.method,
        "criterion": arguments.criterion,
        "fixed": fixed,
        "formula": formula,
    }
    further = arguments.side != "both" or any(getattr(arguments, name) for name in _FURTHER)

    results, found, paragraphs = [], [], []
    for label, members in by_group(records).items():
        result = _compared(members, reading, families, options)
        details = _details(result, request) if further else {}
        rows = [row | details.get(row["family"], {}) for row in result.rows]
        results.append(result)
        found.append(({"group": label} if reading.labels else {}) | {"best": _best(result), "families": rows})
        paragraphs.append(f"Group {label}\n{result}" if reading.labels else str(result))
        paragraphs += fit_text.tables([row for row in rows if row["family"] in details], "family")

    if arguments.json:
        head: dict[str, Any] = {"method": arguments.method, "criterion": arguments.criterion}
        show_json(head | ({"groups": found} if reading.labels else found[0]) | {"input": account(reading)})
        if remark:
            note(remark)
    else:
        show(*paragraphs, remark)
    failed = [each for each in found if each["best"] is None]
    for each in failed:
        note("lifejax: no family has an estimate" + (f" for {each['group']!r}" if reading.labels else ""))
    if arguments.report:
        with speaking_in_flags():
            write_report(
                results[0],
                arguments.report,
                notes=reading.lines,
                warnings=reading.warnings,
                **request.for_report,
            )
    if not any(result.fits for result in results):
        return Exit.BAD_INPUT
    return Exit.NO_ESTIMATE if failed else Exit.OK


def _compared(
    records: list[Record], reading: Reading, families: dict[str, Family], options: dict[str, Any]
) -> Comparison:
    from .._compare import compare
    from .._files.read import to_sample

    if not any(record.units for record in records):
        raise ValueError(f"{reading.source}: every count in the group {records[0].group!r} is 0")
    with speaking_in_flags(records):
        sample = to_sample(records, replace(reading, labels=None))
        result = compare(sample, families, covariates=sample.covariates, **options)
    for row in result.rows:
        row["message"] = in_flags(row["message"], records)
    return result


def _details(result: Comparison, request: Request) -> dict[str, fit_text.Findings]:
    """What was asked of each family that has an estimate. The terms are tested in the best."""
    from . import findings

    with speaking_in_flags():
        return {
            label: findings.inferences(fit, request, term_tests=label == _best(result))
            for label, fit in result.fits.items()
            if fit.ok
        }


def _best(result: Comparison) -> str | None:
    first = result.rows[0]
    return first["family"] if first["status"] in (Status.CONVERGED.name, Status.BOUNDARY.name) else None


def _parted(path: str) -> tuple[str, str]:
    """The family and the parameter in ``weibull.scale[site[T.north]]``."""
    *family, name = split(path, ".")
    return ".".join(family), name


def _by_family(formulas: list[Formula], families: dict[str, Family]) -> dict[str, Any]:
    from . import covariates
    from .names import family_named

    own: dict[str, list[Formula]] = {label: [] for label in families}
    for target, terms in formulas:
        owner, name = _parted(target)
        for label in [family_named(owner).name] if owner else families:
            if label not in own:
                raise ValueError(f"--formula names {label}, which is not among {', '.join(families)}")
            own[label].append(Formula(name, terms))
    return {label: covariates.for_family(families[label], each) or "1" for label, each in own.items()}


def _fixed(
    pairs: list[tuple[str, float]], formula: dict[str, Any], table: Any
) -> dict[str, dict[str, float]]:
    from . import covariates
    from .names import family_named, parameter_values

    by_family: dict[Family, list[tuple[str, float]]] = {}
    for path, value in pairs:
        owner, name = _parted(path)
        if not owner:
            raise ValueError(f"--fix must name the family, as in weibull.{name}={value:g}")
        by_family.setdefault(family_named(owner), []).append((name, value))
    return {
        family.name: parameter_values(
            family, values, "--fix", covariates.coefficients(family, formula.get(family.name), table)
        )
        for family, values in by_family.items()
    }
