"""What is reported of one fit, as the plain values that both the text and the JSON show."""

import math
from collections.abc import Callable

from .._inference.fit import Fit, RegressionFit
from .._inference.no_failures import has_bound
from .._models.links import Link
from . import quantities
from .fit_text import Findings
from .flags import in_flags
from .request import Request

_STATISTICS = ("ks", "cvm", "ad", "w_star", "a_star")


def of_fit(fit: Fit) -> Findings:
    """The status and the estimates. With no estimate, the numbers are NaN."""
    missing = dict.fromkeys(fit.params, math.nan)
    found = {
        "status": fit.status.name,
        "ok": bool(fit.ok),
        "message": in_flags(fit.message),
        "n": fit.n,
        "failures": fit.sample.failures,
        "params": fit.params if fit.ok else missing | fit.fixed,
        "se": fit.se,
    }
    for name in ("loglik", "objective", "aic", "aicc", "bic", "hqic", "caic"):
        found[name] = getattr(fit, name) if fit.ok else math.nan
    return found if fit.ok else found | {"search_ended_at": fit.params}


def inferences(fit: Fit, request: Request, term_tests: bool = True) -> Findings:
    """All that was asked for. A part that these data cannot give leaves a line in ``notes``."""
    found: Findings = {"fixed": list(fit.fixed)}
    if isinstance(fit, RegressionFit):
        links = {p.name: Link.of(p).name for p in fit.family.parameters if p.name in fit.formula}
        found |= {"formula": fit.formula, "links": links}
    if not fit.ok:
        return found | _exact_bounds(fit, request)
    found |= _intervals(fit, request)
    _attempt(found, "No predictions", lambda: quantities.of_fit(fit, request))
    if isinstance(fit, RegressionFit):
        found["wald_tests"] = fit.coefficients[["z", "p_value"]].dropna().to_dict("index")
        if term_tests:
            _attempt(found, "The terms are not tested", lambda: _terms(fit))
    if request.horizons:
        _attempt(found, "No forecast", lambda: _forecast(fit, request))
    if request.gof:
        found["gof"] = _goodness(fit, request)
    return found


def _attempt(found: Findings, otherwise: str, part: Callable[[], Findings]) -> None:
    try:
        found |= part()
    except ValueError as error:
        found.setdefault("notes", []).append(f"{otherwise}: {in_flags(str(error))}.")


def _intervals(fit: Fit, request: Request) -> Findings:
    if request.interval is None:
        return {}
    found: Findings = {"interval": request.interval, "level": request.level, "side": request.side}
    if request.interval != "bootstrap":
        return found | {"intervals": fit.confint(request.level, request.interval, side=request.side)}
    again = fit.bootstrap(request.refits, seed=request.seed)
    found["bootstrap"] = {"kind": again.kind, "refits": request.refits, "used": again.ok.sum()}
    return found | {"se": again.se, "intervals": again.confint(request.level, side=request.side)}


def _exact_bounds(fit: Fit, request: Request) -> Findings:
    """With no failures and one free parameter, there are bounds though there is no estimate."""
    asked = request.interval == "profile" or (request.side != "both" and request.interval != "bootstrap")
    if not (asked and fit.estimator.is_likelihood and has_bound(fit)):
        return {}
    return _intervals(fit, request) | quantities.of_fit(fit, request) | {"interval": "exact"}


def _terms(fit: RegressionFit) -> Findings:
    return {"terms": fit.drop_terms().reset_index(names="term").to_dict("records")}


def _forecast(fit: Fit, request: Request) -> Findings:
    found = fit.forecast(
        request.horizons, request.level, side=request.side, replications=request.refits, seed=request.seed
    )
    rows = zip(request.horizons, found.expected, found.low, found.high, strict=True)
    forecast = [
        {"horizon": horizon, "running": found.running, "expected": expected, "low": low, "high": high}
        for horizon, expected, low, high in rows
    ]
    return {"forecast": forecast, "level": request.level, "side": request.side}


def _goodness(fit: Fit, request: Request) -> Findings:
    names = [*(name + end for name in _STATISTICS for end in ("", "_p")), "r_squared"]
    try:
        tests = fit.gof(request.bootstrap, request.seed)
    except ValueError as error:
        return dict.fromkeys(names, math.nan) | {"note": f"Not tested: {in_flags(str(error))}."}
    note = in_flags(tests.note)
    if not (math.isnan(tests.w_star) or tests.replications):
        note += " Those of W* and A* allow for estimation, roughly."
    return {name: getattr(tests, name) for name in names} | {"note": note}
