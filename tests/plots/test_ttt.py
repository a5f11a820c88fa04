import numpy as np
import pytest
from matplotlib.figure import Figure
from numpy.testing import assert_allclose
from plotted import FAILED, SAMPLES, SEEN, TIMES, fitted
from scipy import special

import lifejax as lj


def lines(subject):
    return {
        line.get_label(): line.get_xydata().T for line in lj.plot.ttt(subject, ax=Figure().subplots()).lines
    }


def test_complete_data_and_their_fit():
    x, fit, rank = np.sort(TIMES), fitted("complete"), np.arange(1, 31)
    expected = [rank / 30, (np.cumsum(x) + (30 - rank) * x) / x.sum()]
    assert_allclose(lines(TIMES)["Data"][:, 1:], expected)
    u, curve = lines(fit)["weibull"][:, :-1]
    assert_allclose(curve, special.gammainc(1 / fit.params["shape"], -np.log1p(-u)), atol=1e-10)


def test_a_test_that_stops_early_is_scaled_to_its_last_failure():
    x, rank = np.sort(TIMES)[:20], np.arange(1, 21)
    fit = lj.fit("weibull", lj.Sample.type2(x, 0, 10))
    total, drawn = np.cumsum(x) + (30 - rank) * x, lines(fit)
    assert_allclose(drawn["Data"][:, 1:], [rank / 20, total / total[-1]])
    u, curve = drawn["weibull"]
    area = special.gammainc(1 / fit.params["shape"], -np.log1p(-u * float(fit.distribution.cdf(x[-1]))))
    assert_allclose(curve, area / area[-1], atol=1e-10)


@pytest.mark.parametrize(
    ("subject", "message"),
    [
        (SAMPLES["grouped"], "interval-censored"),
        (SAMPLES["no failures"], "needs a failure"),
        (lj.Sample.right_censored(SEEN - 5, FAILED), "starts at 0"),
        (lj.Lomax(0.5, 1.0), "no finite mean"),
    ],
)
def test_refusals(subject, message):
    with pytest.raises(ValueError, match=message):
        lines(subject)
