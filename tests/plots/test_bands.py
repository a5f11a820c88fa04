import numpy as np
import pytest
from numpy.testing import assert_allclose
from plotted import FAILED, SAMPLES, SEEN, TIMES, band_at, drawn, fitted, points
from scipy import optimize, stats

import lifejax as lj

X = [4.0, 8.0, 12.0]


def test_a_likelihood_ratio_band_is_where_the_profile_falls():
    fit = fitted("right")

    def fall(survival):
        def loss(shape):
            law = stats.weibull_min(shape, scale=8 / (-np.log(survival)) ** (1 / shape))
            return -np.where(FAILED, law.logpdf(SEEN), law.logsf(SEEN)).sum()

        return 2 * (fit.loglik + optimize.minimize_scalar(loss, bounds=(0.5, 6)).fun)

    ends = band_at(drawn(lj.plot.sf, fit, X, band="profile"), 8.0)
    assert_allclose([fall(end) for end in ends], [stats.chi2(1).ppf(0.95)] * 2, rtol=1e-4)


@pytest.mark.parametrize("plot", [lj.plot.sf, lj.plot.cdf])
def test_a_lower_bound_is_the_lower_edge_of_a_wider_band(plot):
    bound = points(drawn(plot, fitted("right"), X, side="lower"), "95% lower bound")[1]
    assert bound[1] == pytest.approx(band_at(drawn(plot, fitted("right"), X, level=0.9), 8.0)[0])


@pytest.mark.filterwarnings("ignore:The confidence interval is undefined")
def test_a_one_sided_bound_on_the_steps():
    steps = stats.ecdf(stats.CensoredData.right_censored(SEEN, ~FAILED)).sf
    x, y = points(drawn(lj.plot.kaplan_meier, SAMPLES["right"], side="lower"), "95% lower bound")
    assert y[10] == pytest.approx(steps.confidence_interval(0.9, method="log-log").low.evaluate(x[10]))


def test_no_failures_and_a_known_shape_give_the_weibayes_bound():
    fit = lj.fit("weibull", [SAMPLES["no failures"]], fixed={"shape": 2.0})[0]
    x, y = points(drawn(lj.plot.sf, fit, X, side="lower"), "95% lower bound")
    assert_allclose(y, 0.05 ** (x**2 / np.sum(SEEN**2)), rtol=1e-6)


def test_spacings_have_walds_band_but_no_likelihood_ratio():
    fit = lj.fit("weibull", TIMES, "mps")
    low, high = band_at(drawn(lj.plot.sf, fit, X), 8.0)
    assert low < fit.distribution.sf(8.0) < high
    with pytest.raises(ValueError, match="needs a fit by mle"):
        drawn(lj.plot.sf, fit, band="profile")
