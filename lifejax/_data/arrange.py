"""Bringing data into the form that the engine takes: one ``Sample``, sorted and padded."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import jax
import numpy as np

from .._arrays import is_traced, namespace
from .._status import warn
from .sample import KINDS, Sample, as_times


def as_sample(data: Any) -> Sample:
    """A ``Sample`` from a sample, an array of exact times, or a list of either, of any lengths."""
    sample = _converted(data)
    if sample.lower.ndim == 2 and len(sample.lower) > sample.lower.shape[1] == 1 and not is_traced(sample):
        warn(
            f"the data have shape {sample.lower.shape}, so are taken as {len(sample.lower)} samples of one "
            "value each. For one sample, pass a flat array, as from .ravel()",
            UserWarning,
        )
    return sample


def _converted(data: Any) -> Sample:
    if isinstance(data, Sample):
        if not isinstance(data.lower, np.ndarray | jax.Array) or data.lower.dtype.kind != "f":
            raise TypeError(
                "build a Sample with Sample.exact, right_censored, intervals, type2, progressive or records"
            )
        return data
    if _is_from_scipy(data):
        return _from_scipy(data)
    if isinstance(data, list | tuple) and any(map(_is_from_scipy, data[:1])):
        data = list(map(_converted, data))
    if isinstance(data, list | tuple) and data and _is_uneven(data):
        return stack([item if isinstance(item, Sample) else _unchecked(item) for item in data])
    return Sample.exact(data)


def _is_from_scipy(data: Any) -> bool:
    return type(data).__name__ == "CensoredData" and type(data).__module__.startswith("scipy.")


def _from_scipy(data: Any) -> Sample:
    # SciPy has no public way to read the values back.
    exact, left, right, (starts, ends) = data._uncensored, data._left, data._right, data._interval.T
    if not len(left) and not len(starts):
        return Sample.right_censored(np.r_[exact, right], np.arange(len(data)) < len(exact))
    lower = np.r_[exact, right, np.full(len(left), -np.inf), starts]
    return Sample.intervals(lower, np.r_[exact, np.full(len(right), np.inf), left, ends])


def _is_uneven(items: Sequence[Any]) -> bool:
    def is_sequence(item: Any) -> bool:
        return isinstance(item, list | tuple) or getattr(item, "ndim", 0) == 1

    if not all(isinstance(item, Sample) or is_sequence(item) for item in items):
        return False
    return any(isinstance(item, Sample) for item in items) or len({len(item) for item in items}) > 1


def _unchecked(values: Any) -> Sample:
    return Sample(as_times(values, "data")) if len(values) else Sample(np.full(1, np.nan))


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
    used = {name for sample in samples for name in sample.arrays}

    def alike(sample: Sample) -> Sample:
        shape = sample.lower.shape
        neutral = {"upper": sample.lower, "weights": np.ones(shape), "entry": np.full(shape, -np.inf)}
        neutral |= {"limit": np.full(shape, np.inf), "cause": np.zeros(shape)}
        lacking = used - sample.arrays.keys()
        if unknown := lacking - neutral.keys():
            raise ValueError(f"some samples of the list have the {min(unknown)}, and some do not")
        filled = sample.with_arrays({name: neutral[name] for name in lacking})
        return pad(replace(filled, kinds=kinds, scheme=scheme, label=""), length)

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
    return sample.map_arrays(lambda column: namespace(column).pad(column, widths, mode="edge"))


def sort(sample: Sample) -> Sample:
    """Rows in order of time, with padding last. At one time: left-censored, exact, then right-censored."""
    xp = namespace(sample)
    lower, upper = sample.bounds
    padding = ~sample.present
    if len(sample.arrays) == 1:
        # NaN sorts last, so padding must too, or it would take the place of a NaN that is to be reported.
        return replace(
            sample, lower=xp.sort(lower if sample.size is None else xp.where(padding, np.nan, lower))
        )
    time = xp.where(lower == -np.inf, upper, lower)
    return take(sample, xp.lexsort((upper, lower, time, xp.broadcast_to(padding, lower.shape)), axis=-1))


def take(sample: Sample, rows: Any) -> Sample:
    """The rows at these places in each sample. A single sample gives a batch if ``rows`` has more axes."""
    xp = namespace(sample, rows)
    return sample.map_arrays(
        lambda a: xp.take_along_axis(a, rows, axis=-1) if sample.batch_shape else a[rows]
    )


def from_columns(columns: Mapping[str, Any], kinds: tuple[str, ...]) -> Sample:
    return Sample(columns["lower"], kinds=kinds).with_arrays(columns)


def broadcast(sample: Sample, batch_shape: tuple[int, ...]) -> Sample:
    """The sample repeated along new or longer leading axes."""
    rank = len(sample.batch_shape)
    repeated = jax.tree.map(lambda a: namespace(a).broadcast_to(a, batch_shape + a.shape[rank:]), sample)
    # A file's sample keeps its label out of the tree.
    return replace(repeated, label=sample.label)
