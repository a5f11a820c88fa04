"""Every registered family can be fitted with no start: to the reference data, and to its own draws."""

from functools import cache

import numpy as np
import pytest
import references
from family_harness import assert_close, draws, each, evaluate, inner_settings

import lifejax as lj

pytestmark = pytest.mark.filterwarnings("ignore::lifejax.FitWarning")

FITS = [
    entry
    for entry in references.entries("fits")
    if not entry.get("censoring") and entry["method"] not in ("mom", "mml")
]
RIDGES = {"rayleigh_pareto", "truncated_rayleigh_pareto"}
# The Lomax parent is barely told from its exponential limit on a short range, so most samples run to that.
SHARE_WITH_ESTIMATE = {"rst_lomax": 0.3}
REPLICATIONS = 60


@pytest.mark.parametrize(
    "entry",
    [
        pytest.param(e, id=references.label(e), marks=pytest.mark.xdist_group(f"family-{e['family']}"))
        for e in FITS
    ],
)
def test_reference_fit(entry):
    fit = lj.fit(entry["family"], references.data_of(entry), entry["method"], references.fixed_of(entry))
    if entry["params"] is None:
        assert fit.status in (lj.Status.NO_OPTIMUM, lj.Status.NOT_IDENTIFIED)
        assert entry["loglik"] - 1e-3 < fit.loglik < entry["loglik"] + 1e-8
    elif entry["method"] != "mle":
        assert lj.Status(fit.status).is_estimate
        assert_close(fit.objective, entry["objective"], 0.0, 1e-6)
    else:
        on_bound = None in entry["se"].values()
        assert fit.status == (lj.Status.BOUNDARY if on_bound else lj.Status.CONVERGED)
        assert_close(fit.loglik, entry["loglik"], 0.0, 1e-6)
        for key, se in entry["se"].items():
            assert np.isnan(fit.se[key]) if se is None else fit.se[key] == pytest.approx(se, rel=1e-3), key


@cache
def trial(name):
    """The truth, draws from it, the fixed values and the fits, shaped to reuse a reference fit's kernel."""
    truth = inner_settings(name)[0]
    mine = [entry for entry in FITS if entry["family"] == name and entry["method"] == "mle"]
    n = max((len(references.values_of(entry)) for entry in mine), default=100)
    fixed = {key: truth[key] for key in (mine and references.fixed_of(mine[0])) or ()}
    x = draws(name, truth, (REPLICATIONS, n))
    return truth, x, fixed, lj.fit(name, x, fixed=fixed)


@each(lj.families)
def test_parameters_are_recovered(name):
    truth, x, fixed, fit = trial(name)
    status = np.asarray(fit.status)
    assert np.all(status <= lj.Status.NO_OPTIMUM)
    ratio = 2 * (fit.loglik - evaluate(name, truth, x).logpdf.sum(axis=1))
    assert ratio.min() > -1e-6
    assert np.median(ratio) < len(truth) - len(fixed) + 2
    if name in RIDGES:
        assert not np.any(status <= lj.Status.BOUNDARY)
        return
    found = status <= lj.Status.BOUNDARY
    assert found.mean() >= SHARE_WITH_ESTIMATE.get(name, 0.9)
    for key in truth.keys() - fixed.keys():
        low, high = np.quantile(fit.params[key][found], [0.05, 0.95])
        # An estimate of an end of the support may always lie on one side of it.
        margin = 0.1 * (high - low)
        assert low - margin < truth[key] < high + margin, key


@each(name for name, family in lj.families.items() if family._is_scalable())
def test_a_fit_does_not_depend_on_the_units(name):
    _, x, fixed, fit = trial(name)
    parameters = lj.families[name].parameters
    for factor in (1e-9, 1e9):
        # An estimate that floating point cannot hold in these units is none.
        restated = np.abs([p.rescaled(fit.params[p.name], factor, fit.params) for p in parameters])
        fits_in = ((restated > 0) | (np.array(list(fit.params.values())) == 0)) & (restated < np.inf)
        found = fit.ok & fits_in.all(axis=0)
        held = {p.name: p.rescaled(fixed[p.name], factor, fixed) for p in parameters if p.name in fixed}
        scaled = lj.fit(name, x * factor, fixed=held)
        assert np.array_equal(np.asarray(scaled.status) <= lj.Status.BOUNDARY, found)
        assert np.array_equal(scaled.status[found], fit.status[found])
        gap = np.abs(scaled.loglik + x.shape[1] * np.log(factor) - fit.loglik)
        # Where the likelihood is unbounded, the value that a search stops at means nothing.
        assert np.all(gap[found] < 1e-6) and np.nanmedian(gap) < 1e-3
        for p in parameters:
            floor = 1e-9 if p.units == 0 else 0.0
            expected = np.asarray(p.rescaled(fit.params[p.name], factor, fit.params))
            assert_close(scaled.params[p.name][found], expected[found], 1e-3, floor, (p.name, factor))
