"""How often the default search finds the best of many wide random starts, and what it costs."""

import itertools
import time
import warnings
from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np

import lifejax as lj
from lifejax._catalogue import as_family
from lifejax._fit.diagnosis import is_on_spike

from .jobs import draw_mixture
from .measure import fastest, print_table
from .own_laws import CDFS, own_law

STARTS, MIXTURE_STARTS = 200, 300
_SIZES = (20, 100)
_CENSORED = 0.4
_MISS = 1e-3
# The exponentiated, the transmuted and the shifted Weibull are in the catalogue.
_GENERATORS = (
    *("record_transmuted", "marshall_olkin", "inverse", "reflected_shifted_truncated", "kumaraswamy"),
    *("beta_generated", "alpha_power", "odd_log_logistic", "topp_leone", "cubic_transmuted"),
)
_TRUNCATED = ("truncated(weibull, lower=estimate)", "truncated(weibull, upper=estimate)")
_OTHER_METHODS = ("mps", "ls", "ad")
_BY_OTHER_METHODS = ("weibull", "rtgle", "marshall_olkin(weibull)", "alpha_power_exponential")


def default_jobs() -> list[tuple[str, str]]:
    """Pairs of a family's name and a method."""
    names = [*lj.families, *(f"{generator}(weibull)" for generator in _GENERATORS), *_TRUNCATED, *CDFS]
    return [(name, "mle") for name in names] + list(itertools.product(_BY_OTHER_METHODS, _OTHER_METHODS))


def _anywhere(family: Any, x: np.ndarray, rng: np.random.Generator, spread: float) -> dict[str, np.ndarray]:
    """Random parameters for samples of size about 1, with an axis for the starts."""
    shape, values = (len(x), STARTS), {}
    for p in family.parameters:
        distance = np.exp(rng.normal(0.0, spread, shape))
        if p.edge == "lower":
            least = x.min(axis=1, keepdims=True)
            values[p.name] = least / (1 + distance) if p.low == 0 else least - distance
        elif p.edge == "upper":
            values[p.name] = x.max(axis=1, keepdims=True) + distance
        elif np.isfinite(p.high - p.low):
            values[p.name] = rng.uniform(p.low, p.high, shape)
        elif np.isfinite(p.low) or np.isfinite(p.high):
            values[p.name] = p.low + distance if np.isfinite(p.low) else p.high - distance
        else:
            values[p.name] = np.log(distance)
    return values


def _samples(family: Any, count: int, n: int, rng: np.random.Generator) -> np.ndarray:
    """Half from a lognormal law, and half from the family's fits to those."""
    wrong = np.exp(rng.uniform(0.3, 1.0, (count, 1)) * rng.normal(size=(count, n)))
    if not np.all(lj.fit(family, wrong).status != lj.Status.INVALID_DATA):
        wrong = wrong / (1 + wrong)
    fits = lj.fit(family, wrong)
    own = np.asarray(fits.distribution.ppf(rng.uniform(size=(n, count)))).T
    usable = fits.ok & np.isfinite(own).all(axis=1) & (np.arange(count) % 2 == 0)
    return np.where(usable[:, None], own, wrong)


def _trial(family: Any, method: str, x: np.ndarray, share: float, rng: np.random.Generator) -> Any:
    """Which samples were missed, which of those got an estimate, the iterations and the seconds."""
    others = np.take_along_axis(x, rng.integers(x.shape[1], size=x.shape), axis=1)
    # A unit is withdrawn at the time of another, which alone would censor half of them.
    withdrawal = np.where(rng.uniform(size=x.shape) < 2 * share, others, np.inf)
    times, failed = np.minimum(x, withdrawal), x <= withdrawal

    def data(index: Any) -> Any:
        return lj.Sample.right_censored(times[index], failed[index]) if share else times[index]

    lj.fit(family, data(np.s_[:]), method)
    began = time.perf_counter()
    fit = lj.fit(family, data(np.s_[:]), method)
    seconds = time.perf_counter() - began
    many = lj.fit(family, data(np.s_[:, None]), method, start=_anywhere(family, times, rng, 2.0))
    counts = many.outcome.settled & ~is_on_spike(many) & (many.status < lj.Status.NOT_CONVERGED)
    # The other objectives are put on the scale of a log-likelihood.
    tolerance = _MISS / {"mps": x.shape[1] + 1, "ls": 8}.get(method, 1)
    best = np.where(counts, many.objective, np.inf).min(axis=1)
    missed = ~(fit.objective <= best + tolerance) & np.isfinite(best) | (
        is_on_spike(fit) & many.ok.any(axis=1)
    )
    return missed, missed & fit.ok, fit.iterations, np.full(len(x), seconds / len(x))


def _rows(jobs: Sequence[tuple[str, str]], count: int, rates: list[float]) -> Iterator[Any]:
    for name, method in jobs:
        family, rng = own_law(name) if name in CDFS else as_family(name), np.random.default_rng(0)
        trials = [
            _trial(family, method, _samples(family, count, n, rng), share, rng)
            for n in _SIZES
            for share in (0.0, _CENSORED)
        ]
        missed, wrong, iterations, seconds = map(np.concatenate, zip(*trials, strict=True))
        rates.append(missed.mean())
        cost = f"{iterations.mean():.0f}", f"{1e6 * seconds.mean():.0f}"
        yield name, method, len(missed), missed.sum(), wrong.sum(), *cost


def run(jobs: Sequence[tuple[str, str]] = (), count: int = 50) -> bool:
    """Print the table, and return whether no family missed on more than 0.5% of its samples."""
    print(f"The default search against the best of {STARTS} random starts. A miss is {_MISS} or more.")
    rates: list[float] = []
    header = ("family", "method", "samples", "missed", "of these, with an estimate", "iterations", "µs a fit")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", lj.FitWarning)
        print_table(header, _rows(jobs or default_jobs(), count, rates))
    return max(rates) <= 0.005


def _mixture_rows(count: int, rates: list[float]) -> Iterator[Any]:
    family, rng = lj.mixture("weibull", "weibull"), np.random.default_rng(0)
    for n, end in itertools.product((50, 200), (np.inf, 7.5)):
        x, shape = draw_mixture(rng, (count, n))[0], (count, MIXTURE_STARTS)
        times, failed = np.minimum(x, end), x < end
        start = {f"shape_{i}": np.exp(rng.uniform(-1, 3, shape)) for i in (1, 2)}
        start |= {f"scale_{i}": np.take_along_axis(times, rng.integers(n, size=shape), 1) for i in (1, 2)}
        start["weight"] = rng.uniform(0.05, 0.95, shape)
        many = lj.fit(family, lj.Sample.right_censored(times[:, None], failed[:, None]), start=start)
        fit, seconds = fastest(partial(lj.fit, family, lj.Sample.right_censored(times, failed)), repeats=1)
        best = np.where(many.ok, many.loglik, -np.inf).max(axis=1)
        missed = np.where(fit.ok, fit.loglik, -np.inf) < best - _MISS
        rates.append(missed.mean())
        yield n, f"{1 - failed.mean():.0%}", count, missed.sum(), f"{1e3 * seconds / count:.1f}"


def run_mixtures(count: int = 250) -> bool:
    """The same for a mixture of two Weibulls, where at most 1% may be missed."""
    print(f"Two Weibulls: the default search against the best admissible of {MIXTURE_STARTS} random starts.")
    rates: list[float] = []
    print_table(("n", "censored", "samples", "missed", "ms a fit"), _mixture_rows(count, rates))
    return bool(np.mean(rates) <= 0.01)
