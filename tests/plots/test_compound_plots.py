"""Compound families, truncated samples and records."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from plotted import ENTRY, TIMES, drawn, fitted, points
from scipy import integrate, special, stats

import lifejax as lj
from lifejax.plot._empirical import histogram
from lifejax.plot._subjects import Subject

P = lj.plot
EARLY, LATE = stats.weibull_min(1.2, scale=9), stats.weibull_min(4, scale=12)
PARTS = {"shape_1": 1.2, "scale_1": 9.0, "shape_2": 4.0, "scale_2": 12.0}
WITH_ZEROS = np.append(TIMES, np.zeros(10))
DEAD_ON_ARRIVAL = lj.zero_inflated("weibull")(shape=4, scale=12, zero=0.25)


def test_components_carry_their_weights():
    law = lj.cure(lj.mixture("weibull", "weibull"))(**PARTS, weight=0.3, cure=0.5)
    x, y = points(drawn(P.components, law, (0, 20)), "2: weibull, 35%")
    assert_allclose(y, 0.35 * LATE.pdf(x))


def test_incidence_is_given_entry_and_its_steps_allow_for_unknown_causes():
    sample = lj.Sample.exact(TIMES, entry=ENTRY, cause=np.arange(30) % 3)
    fit = lj.fit(lj.competing_risks("weibull", "weibull"), sample, fixed=PARTS)
    ax, entry = drawn(P.cumulative_incidence, fit, band=False), ENTRY.min()
    x, y = points(ax, "Cause 2")
    expected = integrate.quad(lambda t: LATE.pdf(t) * EARLY.sf(t), entry, x[100])[0]
    assert y[100] == pytest.approx(expected / (EARLY.sf(entry) * LATE.sf(entry)))
    known = points(drawn(P.cumulative_incidence, sample), "Cause 1")[1]
    assert_allclose(ax.lines[1].get_ydata(), known * 30 / 20)


def test_a_cured_share_leaves_the_range_and_the_points_finite():
    law = lj.cure("weibull")(shape=4, scale=12, cure=0.6)
    assert LATE.ppf(0.99) < drawn(P.sf, law).get_xlim()[1] < 2 * LATE.ppf(0.99)
    (line, _) = drawn(P.qq, law, TIMES).lines
    assert line.get_label().endswith("(18 at infinity)")
    assert_allclose(line.get_xdata(), LATE.ppf((np.arange(12) + 0.5) / 12))
    assert drawn(P.mean_residual_life, law).lines[0].get_label().endswith(": infinite")


def test_failures_at_zero_count_but_have_no_density():
    x, y = points(drawn(P.weibull, DEAD_ON_ARRIVAL, WITH_ZEROS), "Failures, after 25% at 0")
    assert_allclose([x, y], [np.sort(TIMES), (np.arange(10, 40) + 0.5) / 40])
    assert_allclose(drawn(P.pp, DEAD_ON_ARRIVAL, WITH_ZEROS).lines[0].get_xydata()[0], [0.25, 0.25])
    x, y = drawn(P.pdf, DEAD_ON_ARRIVAL).lines[0].get_xydata().T
    assert_allclose(y, 0.75 * LATE.pdf(x))
    heights, edges = histogram(Subject("", DEAD_ON_ARRIVAL, lj.Sample.exact(WITH_ZEROS)), None)
    assert heights @ np.diff(edges) == pytest.approx(0.75)
    u, area = drawn(P.ttt, DEAD_ON_ARRIVAL).lines[1].get_xydata()[:-1].T
    assert_allclose(area, special.gammainc(1 / 4, np.maximum(np.log(0.75 / (1 - u)), 0)), atol=1e-6)


def test_truncated_data_and_their_fit_share_a_window():
    sample = lj.Sample.exact(TIMES[(TIMES > 3) & (TIMES < 12)], entry=3, limit=12)
    fit, count = lj.fit("weibull", sample, fixed={"shape": 4, "scale": 12}), int(sample.n)
    chance = LATE.cdf(12) - LATE.cdf(3)
    ax = drawn(P.cdf, fit, band=False)
    x, y = points(ax, "weibull")
    assert_allclose(y, (LATE.cdf(x) - LATE.cdf(3)) / chance, atol=1e-12)
    assert ax.get_ylabel().endswith("in the window")
    x, y = points(drawn(P.pdf, fit, band=False), "weibull")
    assert_allclose(y, LATE.pdf(x) / chance)
    observed = points(drawn(P.pp, fit), "weibull")[0]
    assert_allclose(observed, LATE.cdf(3) + chance * (np.arange(count) + 0.5) / count)
    with pytest.raises(ValueError, match="right truncation"):
        drawn(P.ttt, fit)


def test_records_are_placed_by_their_own_law():
    records = lj.Sample.records([2.0, 5.0, 9.0])
    y = points(drawn(P.weibull, records), "Records")[1]
    assert_allclose(-np.log1p(-y), stats.gamma([1, 2, 3]).median())
    ax = drawn(P.sf, lj.fit("weibull", records, fixed={"shape": 4, "scale": 12}), band=False)
    assert [line.get_label() for line in ax.lines] == ["Records", "weibull"]


@pytest.mark.parametrize(
    ("plot", "message"), [(P.components, "a mixture or competing"), (P.cumulative_incidence, "no causes")]
)
def test_a_simple_family_has_no_parts(plot, message):
    with pytest.raises(ValueError, match=message):
        drawn(plot, fitted("right"))
