"""How far a fitted law lies from the product-limit estimate of its sample."""

from typing import NamedTuple

import numpy as np

from .._fit.result import FitResult
from .evaluate import log_cdf, log_sf
from .risk_sets import has_order, risk_sets


class Statistics(NamedTuple):
    ks: np.ndarray
    cvm: np.ndarray
    ad: np.ndarray


def statistics(fit: FitResult) -> Statistics:
    """``sup |Fn - F|``, ``n int (Fn - F)^2 dF`` and ``n int (Fn - F)^2 / (F (1 - F)) dF`` for each fit.

    They run over the times at which the data determine ``Fn``: on a complete sample the whole line, which
    gives the usual statistics. With late entry both laws are conditional on reaching the first entry time.
    NaN where the failures have no known order.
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
        found = (
            np.where(known, np.maximum(np.abs(begin), np.abs(end)), 0.0).max(axis=-1),
            sample.n * np.where(known, end**3 - begin**3, 0.0).sum(axis=-1) / 3,
            sample.n * np.where(known, rise - fall - np.diff(u), 0.0).sum(axis=-1),
        )
    valid = has_order(sample) & np.isfinite(fit._estimate.params).all(axis=-1)
    return Statistics(*(np.where(valid, value, np.nan)[()] for value in found))


def _between(first: float, values: np.ndarray, last: float) -> np.ndarray:
    return np.pad(values, [(0, 0)] * (values.ndim - 1) + [(1, 1)], constant_values=(first, last))
