"""Rank regression against stored values, and against lines fitted in NumPy."""

import json

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from cases import ROOT, sample_of
from numpy.testing import assert_allclose
from scipy import special, stats

import lifejax as lj

CASES = json.loads((ROOT / "tests/reference/estimators.json").read_text())["rank_regression"]
METHODS = {
    "rrx": ("benard", "x_on_y"),
    "rry": ("benard", "y_on_x"),
    "rrx_exact": ("exact", "x_on_y"),
    "rry_exact": ("exact", "y_on_x"),
}
X = np.sort(lj.datasets.load("windmill"))
P = (np.arange(1, len(X) + 1) - 0.3) / (len(X) + 0.4)
GUMBEL = np.log(-np.log1p(-P))
TIMES, FAILED, COUNTS = (
    np.array([5.0, 2, 3, 3, 9, 7]),
    np.array([1, 1, 0, 1, 0, 1]),
    np.array([4, 1, 2, 3, 5, 2]),
)


def estimates(*arguments, **options):
    return list(lj.fit(*arguments, **options).params.values())


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["name"])
@pytest.mark.parametrize(("family", "method"), [*(("weibull", m) for m in METHODS), ("lognormal", "rry")])
def test_stored_lines(case, family, method):
    positions, direction = METHODS[method]
    fit, expected = lj.fit(family, sample_of(case), method), case["expect"]["fits"][family][positions]
    assert fit.params == pytest.approx(expected[direction], rel=1e-11)
    assert fit.gof().r_squared == pytest.approx(expected["r_squared"], rel=1e-11)


def test_counts_are_successive_ranks_also_in_a_batch_and_under_jit():
    time, failed = np.repeat(TIMES, COUNTS), np.repeat(FAILED, COUNTS)
    order, rank, ranks = np.lexsort((1 - failed, time)), 0.0, []
    for place in np.flatnonzero(failed[order]):
        rank += (18 - rank) / (18 - place)
        ranks.append(rank)
    line = stats.linregress(
        np.log(-np.log1p(-(np.array(ranks) - 0.3) / 17.4)), np.log(np.sort(time[failed > 0]))
    )
    expected = [1 / line.slope, np.exp(line.intercept)]

    counted = lj.Sample.right_censored(TIMES, FAILED, COUNTS)
    one_time = lj.Sample.right_censored([0.3, 0.3, 2], [1, 1, 0], [2, 5, 1])
    fits = lj.fit("weibull", [counted, lj.Sample.right_censored(time, failed), one_time, [1, np.nan]], "rrx")
    assert list(fits.status) == [0, 0, lj.Status.NO_OPTIMUM, lj.Status.INVALID_DATA]
    assert_allclose(np.transpose(list(fits.params.values()))[:2], [expected] * 2, rtol=1e-12)
    assert_allclose(fits.gof().r_squared, [line.rvalue**2] * 2 + [np.nan] * 2, rtol=1e-12)
    assert_allclose(jax.jit(lambda data: estimates("weibull", data, "rrx"))(counted), expected, rtol=1e-12)


def test_held_parameters_constrain_the_line():
    assert_allclose(
        estimates("weibull", X, "rry", fixed={"shape": 2})[1], np.exp(np.mean(np.log(X) - GUMBEL / 2))
    )
    logs = np.log(X / 1.5)
    assert_allclose(estimates("weibull", X, "rry", fixed={"scale": 1.5})[0], logs @ GUMBEL / (logs @ logs))
    slope, intercept = np.polyfit(GUMBEL, np.log(X + 1), 1)
    assert_allclose(estimates("weibull3", X, "rrx", fixed={"loc": -1}), [1 / slope, np.exp(intercept), -1])


def test_linear_time_axes():
    heights = np.exp(GUMBEL)
    assert_allclose(estimates("exponential", X, "rrx"), X @ heights / (heights @ heights))
    assert_allclose(estimates("normal", X, "rrx"), np.polyfit(special.ndtri(P), X, 1)[::-1])


class ByMean(lj.Distribution):
    """A Weibull law whose shape moves the line as well as tilting it, with no quantile function."""

    name = "weibull_by_mean"
    parameters = (lj.Parameter("shape"), lj.Parameter("average", units=1))

    def _logsf(self, x):
        return -jnp.exp(self.shape * (jnp.log(x / self.average) + jax.lax.lgamma(1 + 1 / self.shape)))


def test_the_paper_of_an_own_family_is_found():
    slope, intercept = np.polyfit(GUMBEL, np.log(X), 1)
    assert_allclose(estimates(ByMean, X, "rrx"), [1 / slope, np.exp(intercept) * special.gamma(1 + slope)])
    with pytest.raises(ValueError, match="cannot fit shape of weibull_by_mean alone"):
        lj.fit(ByMean, X, "rrx", fixed={"average": 1})


@pytest.mark.parametrize(
    ("family", "data", "message"),
    [
        ("lomax", X, "lomax has none. Hold shape with"),
        ("weibull3", X, "weibull3 has none. Hold shape or loc with"),
        ("weibull", lj.Sample.intervals(X, X + 1), "interval-censored"),
        ("weibull", lj.Sample.exact(X, weights=1e9), "too many"),
    ],
)
def test_refusals(family, data, message):
    with pytest.raises(ValueError, match=message):
        lj.fit(family, data, "rry")
