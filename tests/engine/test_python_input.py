"""Data and calls as users of NumPy, pandas and SciPy write them."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import lifejax as lj

X = np.array([12, 35, 47, 58, 66, 71, 89, 104, 130, 171.0])
FAILED = np.arange(10) % 3 > 0


@pytest.mark.parametrize("far", [9999.0, 1e15])
def test_a_far_upper_bound_is_as_good_as_none(far):
    sample = lj.Sample.intervals(np.arange(7), [1, 2, 3, 4, 5, 6, far], [4, 11, 9, 14, 12, 10, 35])
    fit = lj.fit("gompertz", sample)  # The values are those of SciPy's Nelder-Mead.
    assert fit.params == pytest.approx({"shape": 0.285426, "rate": 0.0636225}, rel=1e-5)
    assert fit.loglik == pytest.approx(-168.378872, abs=1e-6)


def test_a_column_vector_is_pointed_out():
    with pytest.warns(UserWarning, match="10 samples of one value each") as caught:
        np.testing.assert_allclose(lj.fit("exponential", X[:, None]).params["scale"], X)
    assert caught[0].filename == __file__


def test_masked_values_in_a_list_are_not_fitted():
    masked = np.ma.masked_equal(X, 47)
    for data in ([masked, X], [[masked, X]], (list(masked), X)):
        assert lj.fit("exponential", data).status.ravel().tolist() == [lj.Status.INVALID_DATA, 0]


def test_pandas_columns_are_paired_by_their_labels():
    table = pd.DataFrame({"time": X, "failed": FAILED, "count": np.arange(1, 11)})
    sample = lj.Sample.right_censored(table["time"], table["failed"].sort_values(), table["count"][::-1])
    np.testing.assert_array_equal([sample.upper < np.inf, sample.weights], [FAILED, np.arange(1, 11)])
    with pytest.warns(UserWarning, match="time and event have different indexes"):
        sample = lj.Sample.right_censored(table["time"], table["failed"].set_axis(range(5, 15)))
    np.testing.assert_array_equal(sample.upper < np.inf, FAILED)


@pytest.mark.parametrize("dtype", [float, "Float64", object])
def test_a_gap_in_a_column_of_bounds_is_an_open_end(dtype):
    sample = lj.Sample.intervals(pd.Series([None, 1, 2], dtype=dtype), pd.Series([1, 2, None], dtype=dtype))
    assert [list(bound) for bound in sample.bounds] == [[-np.inf, 1, 2], [1, 2, np.inf]]
    with pytest.raises(ValueError, match="missing value"):
        lj.Sample.exact(pd.Series([1, None], dtype=dtype))


@pytest.mark.parametrize("more", [{}, {"left": [20.0], "interval": [[30.0, 60.0]]}])
def test_censored_data_of_scipy(more):
    data = stats.CensoredData(X[FAILED], right=X[~FAILED], **more)
    assert lj.fit("exponential", data).params["scale"] == pytest.approx(
        stats.expon.fit(data, floc=0)[1], 1e-5
    )


def test_the_methods_of_scipy():
    d, peer = lj.Weibull(1.5, 2.0), stats.weibull_min(1.5, scale=2.0)
    np.testing.assert_allclose(d.interval(0.9), peer.interval(0.9), rtol=1e-12)
    np.testing.assert_allclose([*d.stats("mvsk"), d.stats("v")], [*peer.stats("mvsk"), peer.var()], rtol=1e-8)
    draws = d.rvs(2000, random_state=np.random.default_rng(1))
    assert stats.kstest(draws, peer.cdf).pvalue > 1e-3 and not np.array_equal(d.rvs(2000), d.rvs(2000))
    with pytest.raises(ValueError, match="size must end with"):
        lj.Weibull([1.0, 2.0], 1.0).rvs(5)


def test_a_seed_that_looks_like_a_size_is_pointed_out():
    d = lj.Weibull(1.5, 2.0)
    with pytest.warns(UserWarning, match=r"sample\(seed, 1000\)"):
        assert d.sample(1000) == d.sample(1000, ())


def test_negative_times_in_a_survival_curve_are_pointed_out():
    with pytest.warns(UserWarning, match="negative times, down to -999"):
        assert lj.kaplan_meier([-999, 1, 2, 3]).sf(0) == 0.75


def test_a_class_may_close_its_support_by_the_first_release_s_name():
    class Uniform(lj.Distribution):
        name, parameters, _closed = "uniform", (lj.Parameter("end", units=1, edge="upper"),), (True, True)

    assert Uniform._includes_ends == (True, True) != lj.Weibull._includes_ends
