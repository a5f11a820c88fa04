"""Bringing data into the form that the engine takes: one ``Sample``, sorted and padded."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import jax
import numpy as np

from .._arrays import namespace
from .sample import KINDS, Sample, _times


def as_sample(data: Any) -> Sample:
    """A ``Sample`` from a sample, an array of exact times, or a list of either, of any lengths."""
    if isinstance(data, Sample):
        if not isinstance(data.lower, np.ndarray | jax.Array) or data.lower.dtype.kind != "f":
            raise TypeError(
                "build a Sample with Sample.exact, right_censored, intervals, type2 or progressive"
            )
        return data
    if isinstance(data, list | tuple) and data and _is_uneven(data):
        return stack([item if isinstance(item, Sample) else _unchecked(item) for item in data])
    return Sample.exact(data)


def _is_uneven(items: Sequence[Any]) -> bool:
    def is_sequence(item: Any) -> bool:
        return isinstance(item, list | tuple) or getattr(item, "ndim", 0) == 1

    if not all(isinstance(item, Sample) or is_sequence(item) for item in items):
        return False
    return any(isinstance(item, Sample) for item in items) or len({len(item) for item in items}) > 1


def _unchecked(values: Any) -> Sample:
    return Sample(_times(values, "data")) if len(values) else Sample(np.full(1, np.nan))


def stack(samples: Sequence[Sample]) -> Sample:
    """Single samples of any sizes and designs as one batch."""
    if any(sample.batch_shape for sample in samples):
        raise ValueError("a list of samples must hold single samples, not batches")
    xp = namespace(samples)
    length = max(sample.lower.shape[-1] for sample in samples)
    kinds = tuple(kind for kind in KINDS if any(kind in sample.kinds for sample in samples))
    schemes = {sample.scheme for sample in samples}
    scheme = (
        schemes.pop() if len(schemes) == 1 else "right" if schemes == {"complete", "right"} else "intervals"
    )
    used = {name for name in ("upper", "weights", "entry") for s in samples if getattr(s, name) is not None}

    def alike(sample: Sample) -> Sample:
        shape = sample.lower.shape
        neutral = {"upper": sample.lower, "weights": np.ones(shape), "entry": np.full(shape, -np.inf)}
        missing = {name: neutral[name] for name in used if getattr(sample, name) is None}
        return pad(replace(sample, kinds=kinds, scheme=scheme, label="", **missing), length)

    batch = jax.tree.map(lambda *columns: xp.stack(columns), *map(alike, samples))
    labels = {sample.label for sample in samples}
    return replace(batch, label=labels.pop() if len(labels) == 1 else "")


def with_size(sample: Sample) -> Sample:
    if sample.size is not None:
        return sample
    return replace(sample, size=np.broadcast_to(np.int64(sample.lower.shape[-1]), sample.batch_shape))


def pad(sample: Sample, length: int) -> Sample:
    """The same sample in arrays of a greater length."""
    sample = with_size(sample)
    widths = [(0, 0)] * len(sample.batch_shape) + [(0, length - sample.lower.shape[-1])]
    padded = jax.tree.map(lambda a: namespace(a).pad(a, widths, mode="edge"), replace(sample, size=None))
    return replace(padded, size=sample.size)


def sort(sample: Sample) -> Sample:
    """Rows in order of time, with padding last. At one time: left-censored, exact, then right-censored."""
    xp = namespace(sample)
    lower, upper = sample.bounds
    padding = np.zeros((), bool)
    if sample.size is not None:
        padding = np.arange(lower.shape[-1]) >= sample.size[..., np.newaxis]
    if sample.upper is None and sample.weights is None and sample.entry is None:
        # NaN sorts last, so padding must too, or it would take the place of a NaN that is to be reported.
        return replace(sample, lower=xp.sort(xp.where(padding, np.nan, lower), axis=-1))
    time = xp.where(lower == -np.inf, upper, lower)
    order = xp.lexsort((upper, lower, time, xp.broadcast_to(padding, lower.shape)), axis=-1)
    ordered = jax.tree.map(lambda a: xp.take_along_axis(a, order, axis=-1), replace(sample, size=None))
    return replace(ordered, size=sample.size)


def broadcast(sample: Sample, batch_shape: tuple[int, ...]) -> Sample:
    """The sample repeated along new or longer leading axes."""
    rank = len(sample.batch_shape)
    repeated = jax.tree.map(lambda a: namespace(a).broadcast_to(a, batch_shape + a.shape[rank:]), sample)
    # A file's sample keeps its label out of the tree.
    return replace(repeated, label=sample.label)
