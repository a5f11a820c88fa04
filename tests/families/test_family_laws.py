"""Every registered family is a probability law whose functions agree with each other."""

import numpy as np
import pytest
from family_harness import (
    LOG_FUNCTIONS,
    assert_close,
    draws,
    each,
    evaluate,
    has_closed_bound,
    quantile,
    settings,
    support,
)
from scipy import stats
from scipy.special import expit, log_expit

import lifejax as lj

pytestmark = each(lj.families)

BODY = np.array([-6.0, -3.0, -1.0, 0.3, 1.5, 3.0, 6.0])
TAILS = np.array([-690.0, -230.0, -80.0, -35.0, -15.0, 15.0, 35.0, 80.0, 230.0, 690.0])


def well_inside(name, params, x):
    """Leave out points whose distance from an end of the support is mostly rounding error."""
    low, high = support(name, params)
    x = x[np.abs(x) < 1e100]
    gap = np.minimum(x - low, high - x)
    return x[(gap > 1e-5 * np.abs(x)) & (gap > 1e-100)]


def test_it_is_registered_under_its_own_name(name):
    family = lj.families[name]
    assert family.name == name
    assert family.__doc__
    for parameter in family.parameters:
        with pytest.raises(ValueError, match=f"{parameter.name} must be in"):
            family(**settings(name)[0] | {parameter.name: parameter.low - 1})


def test_density_integrates_to_the_cdf_and_to_one(name):
    nodes, weights = np.polynomial.legendre.leggauss(12)
    logit = np.linspace(-22, 22, 89)
    for params in settings(name):
        edges = quantile(name, params, logit)
        half = np.diff(edges)[:, None] / 2
        density = np.exp(evaluate(name, params, edges[:-1, None] + half * (1 + nodes)).logpdf)
        masses = np.sum(density * half * weights, axis=1)
        assert_close(masses, np.diff(expit(logit)), 1e-8, 1e-10, params)
        assert_close(masses.sum(), 1.0, 5e-9, note=params)


def test_quantile_inverts_both_tails(name):
    logit = np.concatenate([BODY, TAILS])
    target = log_expit(-np.abs(logit))
    for params in settings(name):
        x = quantile(name, params, logit)
        step = 1e-11 * np.abs(x) + 1e-300
        with np.errstate(invalid="ignore"):
            around = evaluate(name, params, [np.fmin(x - step, 1e300), np.fmax(x + step, -1e300)])
        below, above = np.where(logit < 0, around.logcdf, around.logsf[::-1])
        slack = 1e-11 * np.abs(target)
        missed = ~((below <= target + slack) & (above >= target - slack))
        assert not missed.any(), (params, logit[missed], x[missed])


def test_tails_are_complements_and_have_the_density_as_slope(name):
    for params in settings(name):
        x = well_inside(name, params, quantile(name, params, np.concatenate([BODY, TAILS])))
        at = evaluate(name, params, x, of="logcdf")
        small, large = np.minimum(at.logcdf, at.logsf), np.maximum(at.logcdf, at.logsf)
        assert_close(large, np.log1p(-np.exp(small)), 1e-9, 1e-305, params)
        assert_close(at.cdf, np.exp(at.logcdf), 0.0, 1e-13, params)
        assert_close(at.log_hazard, at.logpdf - at.logsf, 1e-10, 1e-10, params)
        slope = np.where(
            at.logcdf < at.logsf, at.gradient["x"], -evaluate(name, params, x, of="logsf").gradient["x"]
        )
        assert_close(slope, np.exp(at.logpdf - small), 1e-8, note=params)


def test_extreme_arguments_give_no_nan_and_keep_order(name):
    sizes = 10.0 ** np.array([-300, -200, -100, -30, -14, -5, 0, 1, 2, 3, 5, 14, 30, 100, 200, 300])
    for params in settings(name):
        low, high = support(name, params)
        x = np.unique([sizes, -sizes, low + sizes, high - sizes])
        x = x[(x > low) & (x < high)]
        at = evaluate(name, params, x)
        assert not np.isnan([at.logpdf, at.logcdf, at.logsf, at.cdf, at.log_hazard]).any(), params
        assert np.all(at.logpdf < np.inf) and np.all(at.logcdf <= 0) and np.all(at.logsf <= 0), params
        assert np.all(at.logcdf[1:] >= at.logcdf[:-1] * (1 + 1e-12) - 1e-305), params
        assert np.all(at.logsf[1:] <= at.logsf[:-1] * (1 - 1e-12) + 1e-305), params
        alive = at.logpdf > -1e100
        assert np.isfinite([at.logcdf[alive], at.logsf[alive]]).all(), params


def test_hazard_keeps_its_digits_long_after_survival_underflows(name):
    for params in settings(name):
        x = well_inside(name, params, np.array([30.0, 200.0, 1e3, 1e5, 1e9, 1e20]))
        if x.size:
            at = evaluate(name, params, x, of="logsf")
            finite = at.logsf > -1e200
            assert_close(np.exp(at.log_hazard[finite]), -at.gradient["x"][finite], 1e-8, note=params)


def test_outside_the_support(name):
    for params in settings(name):
        low, high = support(name, params)
        x = [[-np.inf, low - 1, low - 1e-9], [np.inf, high + 1, high + 1e-9]]
        at = evaluate(name, params, x)
        assert np.all(at.logpdf == -np.inf)
        assert np.all(at.logcdf == [[-np.inf], [0]]) and np.all(at.logsf == [[0], [-np.inf]])
        assert np.all(at.cdf == [[0], [1]])
        for function in LOG_FUNCTIONS:
            assert not np.any(list(evaluate(name, params, x, of=function).gradient.values())), params


def test_a_closed_end_has_the_limit_of_the_density(name):
    for params in settings(name):
        for end, inward, closed in zip(
            support(name, params), (1, -1), lj.families[name]._includes_ends, strict=True
        ):
            if closed:
                at = evaluate(name, params, [end, end + inward * 1e-12])
                assert_close(*np.exp(at.logpdf), 1e-9, 1e-9, params)
                if at.logpdf[0] > -np.inf:
                    assert np.isfinite([at.gradient[key] for key in params]).all(), params


def test_draws_follow_the_cdf(name):
    for params in settings(name):
        uniform = np.exp(evaluate(name, params, draws(name, params, 4096)).logcdf)
        assert stats.kstest(uniform, "uniform").pvalue > 1e-4, params


def test_derivatives_match_differences(name):
    ranges = {p.name: p for p in lj.families[name].parameters}
    # A one-sided rule of fourth order, so that it also serves on a bound.
    offsets, rule = np.arange(5.0)[:, None], np.array([-25, 48, -36, 16, -3]) / 12
    for params in settings(name):
        logit = BODY[1:-1]
        x = quantile(name, params, logit)
        for key, value in params.items():
            step = 1e-5 if ranges[key].contains(value + 1e-4) else -1e-5
            moved = params | {key: value + step * offsets}
            for function in LOG_FUNCTIONS:
                at = evaluate(name, moved, x, logit, of=function, direction=key)
                note = (params, key, function)
                assert_close(at.gradient[key][0], rule @ getattr(at, function) / step, 1e-6, 1e-7, note)
                if has_closed_bound(lj.families[name]):
                    assert_close(at.bend[0], rule @ at.gradient[key] / step, 1e-5, 1e-6, note)
            assert_close(at.quantile_slope[0], rule @ at.quantile / step, 1e-6, 1e-7, (params, key))


def test_declared_units_and_locations_hold(name):
    family = lj.families[name]
    for params in settings(name):
        x = quantile(name, params, BODY[1:-1])
        expected = evaluate(name, params, x).logcdf
        if family._is_scalable():
            for factor in (1e-9, 1e9):
                scaled = {p.name: p.rescaled(params[p.name], factor, params) for p in family.parameters}
                assert_close(evaluate(name, scaled, x * factor).logcdf, expected, 1e-10, note=params)
        if moved := {p.name: params[p.name] + 5 for p in family.parameters if p.location}:
            assert_close(evaluate(name, params | moved, x + 5).logcdf, expected, 1e-9, note=params)


def test_closed_forms_match_quadrature(name):
    logit = np.arange(-640, 640.1, 0.5)
    log_weights = log_expit(logit) + log_expit(-logit) + np.log(0.5)
    weights = np.exp(log_weights)

    def check(closed, log_terms, note):
        """A sum whose terms do not fall at an end stands for an integral that diverges."""
        kept = log_terms[np.isfinite(log_terms)]
        if kept[0] >= kept[1] or kept[-1] >= kept[-2]:
            assert closed == np.inf, note
        elif max(kept[0], kept[-1]) < kept.max() - 25:
            assert_close(closed, np.exp(kept).sum(), 1e-8, note=note)

    for params in settings(name):
        x, forms = quantile(name, params, logit), evaluate(name, params)
        inside = (x > forms.low) & (x < forms.high)
        logpdf = evaluate(name, params, x[inside]).logpdf
        with np.errstate(divide="ignore", over="ignore", invalid="ignore"):
            mean = np.sum(weights * x)
            if forms.moment is not None and forms.low >= 0:
                for r in (-3.1, -0.4, 1.0, 2.0, 3.3):
                    check(evaluate(name, params, order=r).moment, log_weights + r * np.log(x), (params, r))
            if forms.mgf is not None:
                for t in (-2.1, -0.1, 0.15, 2.1):
                    check(evaluate(name, params, order=t).mgf, log_weights + t * x, (params, t))
            if forms.mean is not None and np.isfinite(forms.mean):
                assert_close(forms.mean, mean, 1e-8, note=params)
            if forms.var is not None:
                check(forms.var, log_weights + 2 * np.log(np.abs(x - mean)), params)
        if forms.entropy is not None:
            assert_close(forms.entropy, -np.sum(weights[inside] * logpdf), 1e-8, 1e-8, params)
        if forms.mode is not None:
            around = np.clip(forms.mode + np.array([0, -1e-5, 1e-5]), x[inside][0], x[inside][-1])
            peak, *beside = evaluate(name, params, around).logpdf
            assert peak >= max(*beside, logpdf.max()) - 1e-12 * (1 + abs(peak)), params
