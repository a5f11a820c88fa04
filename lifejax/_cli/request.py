"""What ``fit`` and ``compare`` are asked to find beyond the estimates, checked before anything is fitted."""

from __future__ import annotations

from argparse import Namespace
from dataclasses import dataclass
from typing import Any

from .._distributions.base import Family
from .._estimators import METHODS, as_estimator
from .._files.reading import Reading
from .._inference.sides import two_sided_level
from .._words import listed, quoted
from .covariates import Point, checked_points, example
from .formula import Formula

_REFITS = 1000
_USUAL_QUANTILES = [0.1, 0.5]


@dataclass(frozen=True)
class Request:
    """``interval`` is None for a method that has no errors, and ``bootstrap`` is 0 unless it was given."""

    interval: str | None
    level: float
    side: str
    quantiles: list[float]
    times: list[float]
    points: list[Point]
    horizons: list[float]
    gof: bool
    bootstrap: int
    seed: int
    causes: tuple[str, ...]

    @classmethod
    def of(cls, arguments: Namespace, formulas: list[Formula], reading: Reading, table: Any) -> Request:
        """``table`` has the covariates of the whole file."""
        _check_method(arguments)
        _check_needs(arguments, reading)
        two_sided_level(arguments.level, arguments.side)
        is_bare = arguments.at and not (arguments.quantile or arguments.survival)
        return cls(
            interval=arguments.interval or ("transformed" if METHODS[arguments.method].has_errors else None),
            level=arguments.level,
            side=arguments.side,
            quantiles=_USUAL_QUANTILES if is_bare else arguments.quantile,
            times=arguments.survival,
            points=checked_points(arguments.at, formulas, table),
            horizons=arguments.forecast,
            gof=arguments.gof,
            bootstrap=arguments.bootstrap or 0,
            seed=arguments.seed,
            causes=reading.causes,
        )

    @property
    def refits(self) -> int:
        return self.bootstrap or _REFITS

    @property
    def for_report(self) -> dict[str, Any]:
        interval = self.interval if self.interval in ("profile", "bootstrap") else "wald"
        return {"at": self.points or None, "interval": interval, "side": self.side}


def _check_method(arguments: Namespace) -> None:
    method, kind = as_estimator(arguments.method), arguments.interval
    if arguments.formula and not method.is_likelihood:
        raise ValueError("--formula needs --method mle")
    if kind == "profile" and not method.is_likelihood:
        raise ValueError("--interval profile needs --method mle; use --interval bootstrap")
    if kind != "bootstrap" and not method.has_errors and (kind or arguments.side != "both"):
        asked = f"--interval {kind}" if kind else f"--side {arguments.side}"
        others = listed([name for name, other in METHODS.items() if other.has_errors])
        raise ValueError(f"{asked} needs a method with standard errors ({others}); use --interval bootstrap")


def _check_needs(arguments: Namespace, reading: Reading) -> None:
    if arguments.bootstrap and not (arguments.gof or arguments.forecast or arguments.interval == "bootstrap"):
        raise ValueError(
            "--bootstrap sets the number of refits: add --interval bootstrap, --gof or --forecast"
        )
    if arguments.at and not arguments.formula:
        raise ValueError("--at gives values of covariates: add a --formula")
    if reading.covariates and (arguments.quantile or arguments.survival) and not arguments.at:
        raise ValueError(f"the life depends on the covariates, so say where: {example(reading.covariates)}")
    if arguments.forecast and "limit" in reading.columns:
        raise ValueError("--forecast needs the units that are still running, which data with a --limit lack")
    if arguments.forecast and not reading.counts["right_censored"]:
        raise ValueError("there is nothing to --forecast: no unit is still running (right-censored)")


def check_causes(family: Family, reading: Reading) -> None:
    if 0 < family._causes < len(reading.causes):
        raise ValueError(
            f"{family.name} has {family._causes} failure modes, but the file has {len(reading.causes)} "
            f"causes: {listed([quoted(label, 20) for label in reading.causes])}. Give it a family for each"
        )
