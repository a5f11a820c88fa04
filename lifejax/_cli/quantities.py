"""Quantiles, survival and cumulative incidence of a fitted law, with their intervals."""

from collections.abc import Callable
from typing import Any, NamedTuple

import jax.numpy as jnp
import numpy as np

from .._inference.fit import Fit, RegressionFit
from .request import Request

Estimates = dict[str, dict[str, Any]]
_PARTS = ("value", "se", "low", "high")


class _Wanted(NamedTuple):
    """A function from a law to a value for each name, and the scale that keeps them in their range."""

    names: list[str]
    function: Callable[[Any], Any]
    transform: str | None


def of_fit(fit: Fit, request: Request) -> dict[str, Any]:
    """The ``estimates`` of the one law, or ``predictions`` at each point of the covariates."""
    if isinstance(fit, RegressionFit) and request.points:
        return {"predictions": _predictions(fit, request)}
    if fit.formulas is not None and fit.formulas.variables:
        return {}
    (estimates,) = _estimates(fit, request, None)
    return {"estimates": estimates} if estimates else {}


def _predictions(fit: RegressionFit, request: Request) -> list[dict[str, Any]]:
    import pandas as pd

    at = pd.DataFrame(request.points)
    params, estimates = fit.at(at).params, _estimates(fit, request, at)
    return [
        {
            "at": point,
            "params": {name: values[i] if fit.ok else np.nan for name, values in params.items()},
            "estimates": estimates[i],
        }
        for i, point in enumerate(request.points)
    ]


def _estimates(fit: Fit, request: Request, at: Any) -> list[Estimates]:
    found: list[Estimates] = [{} for _ in range(1 if at is None else len(at))]
    for wanted in _wanted(fit, request):
        parts = np.reshape(_estimated(fit, request, wanted, at), (len(_PARTS), len(found), -1))
        for estimates, rows in zip(found, parts.transpose(1, 2, 0), strict=True):
            for name, row in zip(wanted.names, rows, strict=True):
                estimates[name] = dict(zip(_PARTS, row, strict=True))
    return found


def _estimated(fit: Fit, request: Request, wanted: _Wanted, at: Any) -> list[Any]:
    if request.interval is None:
        value = np.asarray(wanted.function(fit.distribution))
        return [value, *np.full((3, *value.shape), np.nan)]
    value, se, low, high = fit.estimate(
        wanted.function,
        request.level,
        "wald" if request.interval == "transformed" else request.interval,
        at=at,
        side=request.side,
        transform=None if request.interval == "wald" else wanted.transform,
        replications=request.refits,
        seed=request.seed,
    )
    return [np.where(fit.ok, value, np.nan), se, low, high]


def _wanted(fit: Fit, request: Request) -> list[_Wanted]:
    shares, times = np.array(request.quantiles), np.array(request.times)
    wanted = []
    if shares.size:
        positive = np.all(fit.distribution._support()[0] >= 0)
        names = [f"quantile({p:.12g})" for p in shares]
        wanted.append(_Wanted(names, lambda d: d.ppf(shares), "log" if positive else None))
    if times.size:
        wanted.append(_Wanted([f"survival({t:.12g})" for t in times], lambda d: d.sf(times), "logit"))
    if hasattr(fit.family, "cumulative_incidence"):
        wanted.append(_incidence(fit, request, times if times.size else _last_time(fit)))
    return wanted


def _incidence(fit: Fit, request: Request, times: np.ndarray) -> _Wanted:
    labels = dict(enumerate(request.causes, 1)) if fit.sample.cause is not None else {}
    causes = range(1, fit.family._causes + 1)

    def function(d: Any) -> Any:
        # Quadrature may pass 1 by a rounding error.
        return jnp.minimum(jnp.concatenate([d.cumulative_incidence(times, cause) for cause in causes]), 1.0)

    names = [f"incidence({t:.12g}, {labels.get(cause, f'cause {cause}')})" for cause in causes for t in times]
    return _Wanted(names, function, "logit")


def _last_time(fit: Fit) -> np.ndarray:
    times = np.array(fit.sample.bounds)[:, fit.sample.counts > 0]
    return times[np.isfinite(times)].max(keepdims=True)
