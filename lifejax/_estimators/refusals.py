"""Refusing censored data, for the methods that have no meaning there."""

from collections.abc import Callable

from .._data.sample import Sample
from .._distributions.base import Family


def needs_complete(method: str, unknown: str) -> Callable[[Family, Sample, tuple[str, ...]], None]:
    """The refusal of a method for complete samples. ``unknown`` says what others hide: "its moments are"."""

    def refuse(family: Family, sample: Sample, fixed: tuple[str, ...]) -> None:
        faults = [f"{kind} censoring" for kind in sample.kinds if kind != "exact"]
        if sample.entry is not None:
            faults.append("late entry")
        if faults:
            raise ValueError(
                f"method {method!r} needs a complete sample: {unknown} unknown under "
                f"{' and '.join(faults)}. Use method='mle'"
            )

    return refuse
