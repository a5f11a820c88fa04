"""``lifejax fit``."""

from __future__ import annotations

import math
import warnings
from argparse import Namespace
from typing import TYPE_CHECKING, Any

from .._status import FitWarning
from . import fit_text
from .data import account, by_group, in_flags, load, speaking_in_flags
from .output import Exit, note, show, show_json, write_report

if TYPE_CHECKING:
    from .._inference.fit import Fit

_REFITS = 1000


def run(arguments: Namespace) -> int:
    _check(arguments)
    records, reading = load(arguments)

    from .._estimators import as_estimator
    from .._files.read import to_sample
    from .._inference.fit import fit
    from .names import family_named, parameter_values, require_double_precision

    require_double_precision()
    if arguments.interval not in (None, "bootstrap") and not as_estimator(arguments.method).has_errors:
        raise ValueError(f"--interval {arguments.interval} needs --method mle; use --interval bootstrap")
    family = family_named(arguments.family)
    fixed = parameter_values(family, arguments.fix, "--fix") or None
    start = parameter_values(family, arguments.start, "--start") or None
    with speaking_in_flags(() if reading.labels else records), warnings.catch_warnings():
        warnings.simplefilter("ignore", FitWarning)
        result = fit(family, to_sample(records, reading), arguments.method, fixed, start)

    with speaking_in_flags():
        if reading.labels:
            found = [
                {"group": label} | _findings(result[i], arguments) for i, label in enumerate(reading.labels)
            ]
        else:
            found = [_findings(result, arguments)]
    for i, (each, members) in enumerate(zip(found, by_group(records).values(), strict=True)):
        if each["status"] == "INVALID_DATA":
            try:  # Alone, the group is refused with the value at fault.
                fit(family, result.sample[i], arguments.method, fixed, start)
            except ValueError as error:
                each["message"] = in_flags(str(error), members)

    head = {"family": family.name, "method": result.method}
    title = f"{family.name} fitted by {result._plan.estimator.description}"
    if arguments.json:
        show_json(head | ({"groups": found} if reading.labels else found[0]) | {"input": account(reading)})
    else:
        show(*(fit_text.of_groups(title, found) if reading.labels else fit_text.of_single(title, found[0])))
    failed = [each for each in found if not each["ok"]]
    for each in failed:
        where = f" for {each['group']!r}" if reading.labels else ""
        note(f"lifejax: no estimate{where}: {each['message']}")
    if arguments.report:
        details = {"labels": reading.labels, "level": arguments.level, "warnings": reading.warnings}
        write_report(result, arguments.report, notes=reading.lines, **details)
    return Exit.NO_ESTIMATE if failed else Exit.OK


def _check(arguments: Namespace) -> None:
    if arguments.bootstrap and not (arguments.gof or arguments.interval == "bootstrap"):
        raise ValueError("--bootstrap sets the number of refits: add --interval bootstrap, --gof or both")


def _findings(fit: Fit, arguments: Namespace) -> dict[str, Any]:
    """Everything that is reported of one fit. With no estimate, the numbers are NaN."""
    missing = dict.fromkeys(fit.params, math.nan)
    found = {
        "status": fit.status.name,
        "ok": bool(fit.ok),
        "message": in_flags(fit.message),
        "n": fit.n,
        "failures": fit.sample.failures,
        "params": fit.params if fit.ok else missing | fit.fixed,
        "se": fit.se,
        "fixed": list(fit.fixed),
    }
    for name in ("loglik", "objective", "aic", "aicc", "bic", "hqic", "caic"):
        found[name] = getattr(fit, name) if fit.ok else math.nan
    if not fit.ok:
        return found | {"search_ended_at": fit.params}
    kind = arguments.interval or ("transformed" if fit._estimator.has_errors else None)
    refits = arguments.bootstrap or _REFITS
    if kind == "bootstrap":
        again = fit.bootstrap(refits, seed=arguments.seed)
        found |= {"se": again.se, "intervals": again.confint(arguments.level)}
        found["bootstrap"] = {"kind": again.kind, "refits": refits, "used": again.ok.sum()}
    elif kind:
        found["intervals"] = fit.confint(arguments.level, kind)
    if kind:
        found |= {"interval": kind, "level": arguments.level}
    if arguments.quantile or arguments.survival:
        found["estimates"] = _quantities(fit, arguments, kind, refits)
    if arguments.gof:
        found["gof"] = _goodness(fit, arguments)
    return found


def _quantities(fit: Fit, arguments: Namespace, kind: str | None, refits: int) -> dict[str, dict[str, Any]]:
    import numpy as np

    found = {}
    positive = fit.distribution._support()[0] >= 0
    for name, method, points, scale in (
        ("quantile", "ppf", arguments.quantile, "log" if positive else None),
        ("survival", "sf", arguments.survival, "logit"),
    ):
        if not points:
            continue

        def function(d: Any, method: str = method, points: Any = points) -> Any:
            return getattr(d, method)(np.array(points))

        if kind is None:
            columns = [np.asarray(function(fit.distribution)), *np.full((3, len(points)), np.nan)]
        else:
            how: dict[str, Any] = {"transform": None if kind == "wald" else scale}
            if kind == "bootstrap":
                how = {"method": kind, "replications": refits, "seed": arguments.seed}
            quantity = fit.estimate(function, arguments.level, **how)
            columns = [quantity.value, quantity.se, quantity.low, quantity.high]
        for point, *values in zip(points, *columns, strict=True):
            found[f"{name}({point:.12g})"] = dict(zip(("value", "se", "low", "high"), values, strict=True))
    return found


def _goodness(fit: Fit, arguments: Namespace) -> dict[str, Any]:
    names = ("ks", "ks_p", "cvm", "cvm_p", "ad", "ad_p")
    try:
        tests = fit.gof(arguments.bootstrap or 0, arguments.seed)
    except ValueError as error:
        return dict.fromkeys(names, math.nan) | {"note": f"Not tested: {in_flags(str(error))}."}
    return {name: getattr(tests, name) for name in names} | {"note": tests.note}
