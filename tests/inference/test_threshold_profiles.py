"""Profile intervals of the three-parameter Weibull follow its regular maximum, and not its spike."""

import numpy as np
import pytest
from scipy import optimize, stats

import lifejax as lj

FALL = stats.chi2(1).ppf(0.95) / 2


def quantiles(shape, n):
    return 30 + 10 * stats.weibull_min(shape).ppf((np.arange(n) + 0.5) / n)


def test_a_unit_withdrawn_before_the_threshold_changes_nothing():
    x = quantiles(2.5, 80)

    def profile(loc):
        shape, _, scale = stats.weibull_min.fit(x, floc=loc)
        return stats.weibull_min.logpdf(x, shape, loc, scale).sum()

    fit = lj.fit("weibull3", lj.Sample.right_censored([*x, 2.0], [1] * 80 + [0]))
    loc = fit.params["loc"]
    ends = [optimize.brentq(lambda v: fit.loglik - profile(v) - FALL, loc, far) for far in (10, x[0] - 1e-4)]
    assert fit.confint(method="profile")["loc"] == pytest.approx(ends, abs=1e-3)
    assert lj.fit("weibull3", fit.sample, fixed={"loc": loc}).loglik == pytest.approx(fit.loglik, abs=1e-7)
    with pytest.raises(ValueError, match="outside the support"):
        lj.fit("weibull", lj.Sample.right_censored([*x, -2.0], [1] * 80 + [0]))


def test_ends_are_infinite_where_the_extreme_value_limit_is_not_rejected():
    x = quantiles(5.0, 20)
    fit = lj.fit("weibull3", x)
    assert fit.loglik - stats.gumbel_l.logpdf(x, *stats.gumbel_l.fit(x)).sum() < FALL
    ends = fit.confint(method="profile")
    assert (ends["shape"][1], ends["scale"][1], ends["loc"][0]) == (np.inf, np.inf, -np.inf)


def test_an_end_is_never_set_by_rounding_on_the_spike():
    x, found = quantiles(1.6, 20), []
    for shift in (0.0, 1e6):
        fit = lj.fit("weibull3", x + shift)
        # A shape of 1 is the last with a bounded likelihood, and is not rejected.
        assert fit.loglik - stats.expon.logpdf(x, *stats.expon.fit(x)).sum() < FALL
        with pytest.warns(lj.FitWarning, match="end of its range.*unbounded"):
            found.append(fit.confint(method="profile"))
        assert np.isnan(fit.profile("shape", [0.5]).loglik).all()
    assert found[0]["shape"][0] == 0
    for name in ("shape", "scale"):
        assert found[0][name] == pytest.approx(found[1][name], rel=1e-4)
