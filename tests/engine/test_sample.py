import jax
import jax.numpy as jnp
import numpy as np
import pandas as pd
import pytest

import lifejax as lj
from lifejax._data.arrange import as_sample, sort

TIMES = [3.0, 1.0, 2.0]


@pytest.mark.parametrize(
    "data",
    [
        TIMES,
        (3, 1, 2),
        np.float32(TIMES),
        jnp.array(TIMES),
        pd.Series(TIMES, dtype="Float64"),
        pd.DataFrame({"t": TIMES}),
    ],
    ids=lambda data: type(data).__name__,
)
def test_usual_containers_give_the_same_sample(data):
    sample = as_sample(data)
    assert sample.lower.dtype == np.float64
    assert sample.lower.tolist() == TIMES


@pytest.mark.parametrize(
    ("data", "reason"),
    [
        ([], "empty"),
        (np.empty((0, 5)), "empty"),
        (2.0, "not a single value"),
        ([1, np.nan, 2], "NaN.*index 1"),
        ([1, None], "missing"),
        (pd.Series([1, pd.NA], dtype="Int64"), "missing"),
        (np.ma.array([1.0, 2.0], mask=[0, 1]), "missing"),
        ([1, np.inf], "infinite"),
        ([1, "2"], "numeric.*'2' at index 1"),
        ([1, 2j], "numeric"),
        (pd.Series(pd.to_timedelta([1, 2], "h")), "durations"),
        (pd.DataFrame({"a": TIMES, "b": TIMES}), "2 columns"),
    ],
)
def test_bad_data_are_refused_with_the_cause(data, reason):
    with pytest.raises(ValueError, match=reason):
        lj.fit("weibull", data)


@pytest.mark.parametrize(
    ("build", "reason"),
    [
        (lambda: lj.Sample.right_censored(TIMES, [1, 2, 0]), "event must be 1.*2 at index 1"),
        (lambda: lj.Sample.right_censored(TIMES, [1, 0]), "event has shape"),
        (lambda: lj.Sample.right_censored([1, np.inf], [1, 0]), "infinite"),
        (lambda: lj.Sample.right_censored(TIMES, [1, 0, 1], entry=[0, 2, 0]), "before its entry"),
        (lambda: lj.Sample.intervals([2], [1]), "above its upper"),
        (lambda: lj.Sample.intervals([None], [None]), "neither"),
        (lambda: lj.Sample.exact(TIMES, weights=[1, -1, 1]), "not negative"),
        (lambda: lj.Sample.exact(TIMES, weights=[0, 0, 0]), "every weight is 0"),
        (lambda: lj.Sample.type2(TIMES, r1=1.5), "r1 must be a whole number"),
        (lambda: lj.Sample.progressive(TIMES, [0, 0, 1]), "increasing order"),
        (lambda: lj.Sample.progressive([1, 2], [0, -1]), "removed must be"),
    ],
)
def test_bad_designs_are_refused_with_the_cause(build, reason):
    with pytest.raises(ValueError, match=reason):
        build()


def test_designs_count_their_units():
    designs = [lj.Sample.type2(TIMES, 1, 2), lj.Sample.progressive([1, 2], [3, 0]), [1.0, 2.0], TIMES]
    batch = as_sample(designs)
    assert batch.n.tolist() == [6, 5, 2, 3]
    assert batch.failures.tolist() == [4, 2, 2, 3]
    assert repr(batch[0]) == "Sample(3 exact, 2 right-censored, 1 left-censored)"


def test_a_sample_does_not_change_with_the_array_that_it_was_built_from():
    times = np.array(TIMES)
    sample, d = lj.Sample.exact(times), lj.Weibull(times, 1.0)
    times[0] = -1
    assert sample.lower[0] == d.shape[0] == 3


def test_sorting_puts_a_failure_before_a_survivor_at_the_same_time():
    ordered = sort(lj.Sample.right_censored([2, 2, 1], [0, 1, 1]))
    assert ordered.upper.tolist() == [1, 2, np.inf]


def test_a_sample_can_be_built_under_jit():
    failures = jax.jit(lambda t, e: lj.Sample.right_censored(t, e).failures)
    assert failures(np.array(TIMES), np.array([1, 0, 1])) == 2
