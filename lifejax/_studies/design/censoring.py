"""The functions of ``lifejax.censoring``, which check their arguments and build a plan."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from ..._checks import number, one_of, whole
from ..._distributions.base import Distribution
from . import checks, levels, plans, selection
from .plans import CensoringPlan
from .population import never_failing

__all__ = [
    "adaptive",
    "by_level",
    "first_failure",
    "hybrid",
    "progressive",
    "random",
    "records",
    "truncated",
    "type1",
    "type2",
]
_NOT_BY_LEVEL = (levels.ByLevel, plans.FirstFailure, selection.Selection)


def type1(time: float | None = None, *, rate: float | None = None) -> CensoringPlan:
    """The test stops at ``time``, or when a share ``rate`` of the units are expected to be alive."""
    if (time is None) == (rate is None):
        raise ValueError("type1 needs either time or rate")
    if rate is None:
        return plans.TypeI(number(time, "time"), None)
    return plans.TypeI(None, number(rate, "rate", 0, 1))


def type2(*, r1: float | Mapping[int, int] = 0, r2: float | Mapping[int, int] = 0) -> CensoringPlan:
    """The ``r1`` smallest and ``r2`` largest lifetimes are not seen, as in ``Sample.type2``."""
    return plans.TypeII(checks.as_count(r1, "r1"), checks.as_count(r2, "r2"))


def progressive(removed: Sequence[int] | Mapping[int, Sequence[int]]) -> CensoringPlan:
    """At the i-th failure, ``removed[i]`` survivors are withdrawn at random.

    The failures and withdrawals must add up to n, so several sizes need a dict of schemes by n.
    """
    return plans.Progressive(_schemes(removed))


def adaptive(removed: Sequence[int] | Mapping[int, Sequence[int]], time: float) -> CensoringPlan:
    """As ``progressive`` until ``time``. After it nobody is withdrawn before the last failure, to end sooner.

    This is the adaptive Type-II progressive plan of Ng, Kundu and Chan (2009).
    """
    return plans.Adaptive(_schemes(removed), number(time, "time"))


def first_failure(removed: Sequence[int] | Mapping[int, Sequence[int]], group_size: int) -> CensoringPlan:
    """Each of n groups leaves at its first failure, and ``removed[i]`` others leave with the i-th to fail.

    This is the progressive first-failure plan of Wu and Kus (2009). A sample has ``n * group_size`` units.
    """
    return plans.FirstFailure(_schemes(removed), whole(group_size, "group_size", 1))


def _schemes(removed: Any) -> tuple[int, ...] | dict[int, tuple[int, ...]]:
    def scheme(counts: Sequence[int]) -> tuple[int, ...]:
        return tuple(whole(count, "each entry of removed") for count in checks.sequence(counts))

    if isinstance(removed, Mapping):
        return {n: scheme(each) for n, each in checks.by_size(removed, "removed").items()}
    return scheme(removed)


def hybrid(time: float, failures: float | Mapping[int, int], stop: str = "first") -> CensoringPlan:
    """The test stops at ``time`` or after a number of ``failures``.

    ``stop`` says which: the ``"first"`` to come (Type-I hybrid censoring) or the ``"last"`` (Type-II hybrid).
    """
    stop = one_of(stop, "stop", ("first", "last"))
    return plans.Hybrid(number(time, "time"), checks.as_count(failures, "failures"), stop)


def random(rate: float | None = None, law: str | Distribution = "exponential") -> CensoringPlan:
    """Each unit is censored at its own independent time.

    Args:
        rate: The expected share censored. The times are stretched to give it, and count from the lower end of
            the lifetimes' support, or from 0 if there is none. Without a rate, they follow ``law`` as it is.
        law: ``"exponential"``, ``"uniform"`` or a distribution.
    """
    if not isinstance(law, Distribution):
        one_of(law, "law of censoring times", ("exponential", "uniform"))
        if rate is None:
            raise ValueError("random censoring needs a rate, or a distribution as its law")
    elif law.batch_shape:
        raise ValueError("the law of censoring times must be one distribution, not a batch")
    return plans.Random(None if rate is None else number(rate, "rate", 0, 1), law)


def truncated(
    *,
    entry: float | Distribution | None = None,
    limit: float | Distribution | None = None,
    width: float | None = None,
) -> CensoringPlan:
    """A unit is seen only if it fails after ``entry`` and by ``limit``. n is the number that is seen.

    Each lifetime is drawn from the law given its window, so nothing is thrown away.

    Args:
        entry: A time, for left truncation; or the distribution of the entry times among the units seen.
        limit: The same for right truncation.
        width: In place of ``limit``, how long after its entry each unit's window closes.
    """
    if (entry is None and limit is None) or (width is not None and (entry is None or limit is not None)):
        raise ValueError("truncated needs an entry, a limit, both, or an entry and a width")
    entry, limit = _end(entry, "entry"), _end(limit, "limit")
    if entry is not None and limit is not None:
        latest = float(entry.support()[1]) if isinstance(entry, Distribution) else entry
        earliest = float(limit.support()[0]) if isinstance(limit, Distribution) else limit
        if latest > earliest or entry == limit:
            raise ValueError("each limit must come after each entry; for windows that move, give a width")
    return selection.Truncated(entry, limit, None if width is None else number(width, "width", 0))


def _end(given: Any, what: str) -> Any:
    if not isinstance(given, Distribution):
        return None if given is None else number(given, what)
    if given.batch_shape or never_failing([(1.0, given)]):
        raise ValueError(f"the law of {what} must be one distribution of finite times")
    return given


def records() -> CensoringPlan:
    """Only the first n upper records of an endless sequence are seen, as in ``Sample.records``."""
    return selection.UpperRecords()


def by_level(covariate: str, plans: CensoringPlan | Mapping[Any, CensoringPlan]) -> CensoringPlan:
    """For a regression: the units at each level of a covariate, such as each stress, have their own test.

    Args:
        plans: One for all the levels, or a dict with one for each. Its n, shares and rates are the level's.
    """
    if not isinstance(covariate, str):
        raise ValueError(f"covariate must be the name of one, not {covariate!r:.60}")
    for plan in plans.values() if isinstance(plans, Mapping) else [plans]:
        if not isinstance(plan, CensoringPlan) or isinstance(plan, _NOT_BY_LEVEL):
            raise ValueError(f"by_level takes plans that censor n single units, not {plan!r:.60}")
    named = {str(level): plan for level, plan in plans.items()} if isinstance(plans, Mapping) else plans
    return levels.ByLevel(covariate, named)
