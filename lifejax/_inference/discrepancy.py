"""How far a fitted law lies from the product-limit estimate of its sample."""

from typing import NamedTuple

import jax
import numpy as np

from .._data import arrange
from .._data.sample import Sample
from .._estimators.failures import Failures
from .._estimators.paper import paper_of
from .._fit.result import FitResult
from .evaluate import log_cdf, log_sf, time_at
from .risk_sets import RiskSets, has_order, risk_sets


class Statistics(NamedTuple):
    ks: np.ndarray
    cvm: np.ndarray
    ad: np.ndarray
    w_star: np.ndarray
    a_star: np.ndarray


def complete_size(sample: Sample) -> np.ndarray:
    """n for a complete sample with whole counts, and NaN for any other."""
    counts = np.asarray(sample.counts)
    plain = np.asarray(sample.rows_of("exact")) & (counts == np.round(counts))
    if sample.entry is not None:
        plain &= np.asarray(sample.entry) == -np.inf
    return np.where((plain | (counts == 0)).all(axis=-1) & (sample.n > 0), sample.n, np.nan)[()]


def statistics(fit: FitResult) -> Statistics:
    """``sup |Fn - F|``, ``n int (Fn - F)^2 dF`` and ``n int (Fn - F)^2 / (F (1 - F)) dF`` for each fit.

    They run over the times at which the data determine ``Fn``: on a complete sample the whole line, which
    gives the usual statistics. With late entry both laws are conditional on reaching the first entry time.
    NaN where the failures have no known order. W* and A* are NaN unless the sample is complete.
    """
    sample = fit.sample
    with np.errstate(all="ignore"):
        rows = risk_sets(sample)
        used = rows.counts > 0
        time = np.where(used, rows.time, np.where(used, rows.time, -np.inf).max(axis=-1, keepdims=True))
        log_q = log_sf(fit, time)
        if sample.entry is not None:
            origin = np.where(sample.counts > 0, sample.entry, np.inf).min(axis=-1, keepdims=True)
            log_q = np.minimum(log_q - log_sf(fit, origin), 0.0)
        log_p = np.log(-np.expm1(log_q))
        if sample.entry is None and np.any(log_q == 0):
            log_p = np.where(log_q == 0, log_cdf(fit, time), log_p)
        found = (
            *_distances(rows, log_p, log_q, sample.n),
            *_starred(rows, log_p, log_q, complete_size(sample)),
        )
    valid = has_order(sample) & np.isfinite(fit.outcome.params).all(axis=-1)
    return Statistics(*(np.where(valid, value, np.nan)[()] for value in found))


def _distances(rows: RiskSets, log_p: np.ndarray, log_q: np.ndarray, n: np.ndarray) -> tuple[np.ndarray, ...]:
    # Piece i runs from row i-1 to row i, and Fn is level on it. The last runs to the end of the support.
    log_p, log_q = _between(-np.inf, log_p, 0.0), _between(0.0, log_q, -np.inf)
    alive = _between(1.0, rows.survival, 0.0)[..., :-1]
    level, u = 1 - alive, np.exp(log_p)
    known = np.concatenate([~rows.hidden, alive[..., -1:] == 0], axis=-1)
    begin, end = u[..., :-1] - level, u[..., 1:] - level
    rise, fall = (
        np.where((weight > 0) & (logs[..., 1:] != logs[..., :-1]), weight**2 * np.diff(logs), 0.0)
        for weight, logs in ((level, log_p), (alive, log_q))
    )
    return (
        np.where(known, np.maximum(np.abs(begin), np.abs(end)), 0.0).max(axis=-1),
        n * np.where(known, end**3 - begin**3, 0.0).sum(axis=-1) / 3,
        n * np.where(known, rise - fall - np.diff(u), 0.0).sum(axis=-1),
    )


def _starred(rows: RiskSets, log_p: np.ndarray, log_q: np.ndarray, n: np.ndarray) -> tuple[np.ndarray, ...]:
    """W* and A* (Chen and Balakrishnan 1995), which test the normal scores of F for normality."""
    if np.isnan(n).all():
        return n, n
    from scipy.special import log_ndtr, ndtri_exp

    scores = np.where(log_p < log_q, 1.0, -1.0) * ndtri_exp(np.minimum(log_p, log_q))
    scores = _centred(scores, rows.counts)
    scores /= np.sqrt(np.sum(rows.counts * scores**2, axis=-1) / (n - 1))[..., np.newaxis]
    _, cvm, ad = _distances(rows, log_ndtr(scores), log_ndtr(-scores), n)
    return cvm * (1 + 0.5 / n), ad * (1 + 0.75 / n + 2.25 / n**2)


def r_squared(fit: FitResult) -> np.ndarray:
    """The squared correlation of the failures on probability paper, for a method that fits a line there."""
    position = fit.estimator.position
    paper = position and paper_of(fit.family, fit.fixed)
    if position is None or paper is None:
        return np.full(fit.sample.batch_shape, np.nan)[()]
    fixed = {name: np.expand_dims(value, -1) for name, value in fit.fixed.items()}
    with np.errstate(all="ignore"):
        sample, counts, rank, _, n = Failures.of(arrange.sort(jax.tree.map(np.asarray, fit.sample)))
        # The fitted line's times are a linear function of the heights, and so have the same correlation.
        line = time_at(fit, np.broadcast_to(np.log1p(-position(rank, n)), sample.lower.shape))
        x, y = (_centred(paper.time_axis(times, fixed), counts) for times in (sample.lower, line))
        x, y = (np.where(counts > 0, a, 0.0) for a in (x, y))
        x, y = (a / np.abs(a).max(axis=-1, keepdims=True) for a in (x, y))
        value = np.sum(x * y, axis=-1) ** 2 / (np.sum(x * x, axis=-1) * np.sum(y * y, axis=-1))
    return np.where(fit.ok, value, np.nan)[()]


def _centred(values: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """Less their mean. It is taken from the least, so that equal values come to exactly 0."""
    values = values - np.where(counts > 0, values, np.inf).min(axis=-1, keepdims=True)
    total = np.where(counts > 0, counts * values, 0.0).sum(axis=-1, keepdims=True)
    return values - total / counts.sum(axis=-1, keepdims=True)


def _between(first: float, values: np.ndarray, last: float) -> np.ndarray:
    return np.pad(values, [(0, 0)] * (values.ndim - 1) + [(1, 1)], constant_values=(first, last))
