"""Which plots suit a fit, or several, by caption."""

from __future__ import annotations

from collections.abc import Mapping
from functools import partial
from typing import Any

from .. import plot
from .._inference.fit import Fit, RegressionFit
from .._inference.incidence import obstacle
from .._status import Status
from ..plot import _settings as settings
from ..plot._axes import plain
from ..plot._components import has_components
from ..plot._life_stress import stresses_of
from .document import Drawing
from .request import Request

MOST_COVARIATES, _MOST_SETTINGS, _MOST_HISTOGRAMS = 4, 4, 3


def of_one(fit: Fit, request: Request) -> dict[str, Drawing]:
    if isinstance(fit, RegressionFit) and fit.formulas.variables:
        return _of_regression(fit, request)
    life, risk = request.band(fit), request.band(fit, falls_with_life=True)
    # A density neither rises nor falls with life.
    density = life if request.side == "both" else {"band": False}
    return _usual(fit, fit, life, risk, density) | of_parts(fit, request)


def of_several(fits: Mapping[str, Fit], request: Request, share_data: bool) -> dict[str, Drawing]:
    first = next(iter(fits.values()))
    if isinstance(first, RegressionFit):
        drawings = _checks_of_residuals(fits)
        for place, setting in enumerate(_settings(first, request)[:_MOST_SETTINGS]):
            caption = f"Survival at {settings.in_words(setting)}"
            drawings[caption] = partial(_survival_at, fits, request.at, place)
        return drawings
    band = {"level": request.level}
    crowded = len(fits) > _MOST_HISTOGRAMS and not share_data
    return _usual(fits, first, band, band, band | {"data": not crowded})


def of_data(fits: Mapping[str, Fit]) -> dict[str, Drawing]:
    """For fits with no estimate."""
    readable = [fit for fit in fits.values() if fit.status != Status.INVALID_DATA]
    lone = readable[0] if len(fits) == len(readable) == 1 else None
    if isinstance(lone, RegressionFit) and lone.formulas.variables:
        return _by_group(lone, "The data's survival")
    drawings: dict[str, Drawing] = {"The data's survival": partial(plot.sf, fits)} if readable else {}
    if any(fit.sample.failures > 0 for fit in readable):
        drawings["The data on Weibull paper"] = partial(plot.weibull, fits)
    return drawings


def of_bound(fit: Fit, level: float) -> dict[str, Drawing]:
    """For a fit that has no failures, and a bound all the same."""
    return {"The lower bound on survival": partial(plot.sf, fit, level=level, side="lower")}


def of_parts(fit: Fit, request: Request, at: settings.Setting | None = None) -> dict[str, Drawing]:
    """Components and causes, for a regression at one setting."""
    where = f" at {settings.in_words(at)}" if at else ""
    drawings: dict[str, Drawing] = {}
    if has_components(fit.distribution):
        what = "Hazard of each cause" if fit.family._causes else "Components of the density"
        drawings[what + where] = partial(plot.components, fit, at=at)
    if fit.family._causes:
        band = request.band(fit, falls_with_life=True)
        drawings[f"Cumulative incidence{where}"] = partial(plot.cumulative_incidence, fit, at=at, **band)
    elif not obstacle(fit.sample):
        caption = "Aalen-Johansen estimate of the causes, which the fit ignores"
        drawings[caption] = partial(plot.cumulative_incidence, fit.sample, level=request.level)
    return drawings


def _usual(fits: Any, first: Fit, life: Any, risk: Any, density: Any) -> dict[str, Drawing]:
    survival, histogram = "Survival, with the data as steps", "Density, with the data as a histogram"
    if first.sample.scheme == "records":
        survival, histogram = "Survival, with the records as ticks", "Density"
    return {
        survival: partial(plot.sf, fits, **life),
        histogram if density.get("data", True) else "Density": partial(plot.pdf, fits, **density),
        "Hazard": partial(plot.hazard, fits, **risk),
        "Weibull probability plot": partial(plot.weibull, fits, **risk),
        "PP plot": partial(plot.pp, fits),
        "QQ plot": partial(plot.qq, fits),
    }


def _settings(fit: RegressionFit, request: Request) -> list[settings.Setting]:
    return [] if request.at is None else settings.asked_for(fit, request.at)


def _survival_at(fits: Mapping[str, Any], at: Any, place: int, ax: Any) -> None:
    """Each fit goes by its own label, and reads its own covariates from ``at``."""
    first = next(iter(fits.values()))
    laws = {label: fit.at(settings.asked_for(fit, at)[place]) for label, fit in fits.items() if fit.ok}
    plot.sf(laws, ax=ax).set_xlabel(plain(first.sample.label or "x"))


def _checks_of_residuals(fits: Any) -> dict[str, Drawing]:
    return {
        "Cox-Snell residuals, which a good fit puts on the diagonal": partial(plot.residuals, fits),
        "Normal QQ plot of the quantile residuals": partial(plot.residuals, fits, "quantile"),
    }


def _by_group(fit: RegressionFit, caption: str) -> dict[str, Drawing]:
    if settings.in_data(fit):
        return {f"{caption} by group": partial(plot.survival_by_group, fit)}
    names = fit.formulas.variables[:MOST_COVARIATES]
    return {f"{caption} by {name}": partial(plot.survival_by_group, fit, name) for name in names}


def _of_regression(fit: RegressionFit, request: Request) -> dict[str, Drawing]:
    asked, life = _settings(fit, request), request.band(fit)
    shown = asked[: settings.MOST_GROUPS]
    drawings = _by_group(fit, "Fitted survival and the data's steps,")
    if settings.in_data(fit):
        use = {"use": shown[0], **request.band(fit, falls_with_life=True)} if asked else {}
        drawings["Weibull probability plot"] = partial(plot.weibull, fit, **use)
    for name in stresses_of(fit)[:MOST_COVARIATES]:
        drawings[f"Life against {name}"] = partial(
            plot.life_stress, fit, name, use=next(iter(asked), None), **life
        )
    if asked:
        drawings["Predicted survival"] = partial(plot.sf, fit, at=shown, data=False, **life)
        drawings |= of_parts(fit, request, asked[0])
    drawings |= _checks_of_residuals(fit)
    for name in fit.formulas.variables[:MOST_COVARIATES]:
        drawings[f"Deviance residuals against {name}"] = partial(plot.residuals, fit, "deviance", name)
    return drawings
