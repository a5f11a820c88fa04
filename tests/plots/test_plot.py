import matplotlib
import numpy as np
import pytest
from matplotlib.figure import Figure
from plotted import ENTRY, FAILED, SEEN, TIMES, fitted, points, small_study
from scipy import integrate, optimize, stats

import lifejax as lj
from lifejax.plot._empirical import histogram
from lifejax.plot._subjects import Subject

KAPLAN_MEIER = stats.ecdf(stats.CensoredData.right_censored(SEEN, ~FAILED)).sf


@pytest.fixture
def ax():
    return Figure().subplots()


def legend(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def reference(fit):
    return stats.weibull_min(fit.params["shape"], scale=fit.params["scale"])


def loglik(shape, scale):
    return stats.weibull_min(shape, scale=scale).logpdf(TIMES).sum()


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("pdf", lambda d, x: d.pdf(x)),
        ("cdf", lambda d, x: d.cdf(x)),
        ("sf", lambda d, x: d.sf(x)),
        ("hazard", lambda d, x: d.pdf(x) / d.sf(x)),
        ("cumulative_hazard", lambda d, x: -d.logsf(x)),
        ("reversed_hazard", lambda d, x: d.pdf(x) / d.cdf(x)),
        ("mean_residual_life", lambda d, x: [integrate.quad(d.sf, t, np.inf)[0] / d.sf(t) for t in x]),
    ],
)
def test_curves_of_a_batch(ax, name, expected):
    x = [0.5, 1.0, 3.0]
    assert getattr(lj.plot, name)(lj.Weibull([0.8, 2.0], 2.0), x, ax=ax) is ax
    for shape in (0.8, 2):
        found = points(ax, f"shape={shape}, scale=2")
        assert found[1] == pytest.approx(expected(stats.weibull_min(shape, scale=2), x), rel=1e-7)


def test_a_new_figure_is_made_without_axes():
    import matplotlib.pyplot as plt

    matplotlib.use("agg")
    ax = lj.plot.pdf(lj.Weibull(0.5, 1e-9), color="red")
    assert ax.figure is plt.gcf() and ax.lines[0].get_color() == "red"
    assert ax.get_xlim()[0] == 0 and 5e-9 < ax.get_xlim()[1] < 3e-8
    assert ax.get_ylim()[1] < np.nanmax(ax.lines[0].get_ydata())
    plt.close(ax.figure)


def test_steps_and_band_of_a_censored_fit(ax):
    fit = fitted("right")
    lj.plot.sf(fit, [4.0, 8.0, 12.0], level=0.9, ax=ax)
    x, y = points(ax, "Kaplan-Meier")
    assert [y[x == t].min() for t in SEEN] == pytest.approx(KAPLAN_MEIER.evaluate(SEEN))

    def log_log(v):
        return stats.gumbel_r.ppf(stats.weibull_min(v[0], scale=v[1]).sf(8.0))

    estimate = np.array(list(fit.params.values()))
    slope = optimize.approx_fprime(estimate, log_log, 1e-7)
    ends = stats.gumbel_r.cdf(stats.norm(log_log(estimate), np.sqrt(slope @ fit.cov @ slope)).interval(0.9))
    outline = ax.collections[0].get_paths()[0].vertices
    assert np.unique(outline[outline[:, 0] == 8.0, 1]) == pytest.approx(ends, rel=1e-5)


def test_histograms_allow_for_censoring():
    def bars(name, **options):
        ax = lj.plot.pdf(fitted(name), band=False, ax=Figure().subplots(), **options)
        return np.array([(bar.get_height(), bar.get_width()) for bar in ax.patches]).T

    assert bars("complete", bins=5)[0] == pytest.approx(np.histogram(TIMES, 5, density=True)[0])
    assert bars("right").prod(axis=0).sum() == pytest.approx(1 - KAPLAN_MEIER.probabilities[-1])
    assert bars("grouped").prod(axis=0) == pytest.approx(np.array([4, 10, 8, 5]) / 30)


def test_current_status_data_get_no_spikes():
    seen = TIMES[::-1]
    sample = lj.Sample.intervals(np.where(seen > TIMES, -np.inf, seen), np.where(seen > TIMES, seen, np.inf))
    edges = histogram(Subject("", None, sample), None)[1]
    assert len(edges) > 2 and np.ptp(np.diff(edges)) < 1e-9


def test_late_entry_conditions_the_curve_and_adjusts_the_points(ax):
    fit = fitted("late")
    law = reference(fit)
    x, y = points(lj.plot.sf(fit, band=False, ax=ax), "weibull")
    assert y == pytest.approx(law.sf(x) / law.sf(ENTRY.min()))
    assert "first entry" in ax.get_ylabel()
    at_risk = np.less(ENTRY, TIMES.min()).sum()
    observed = points(lj.plot.pp(fit, ax=Figure().subplots()), "weibull")[0]
    assert observed[0] == pytest.approx(1 - law.sf(ENTRY.min()) * (1 - 0.5 / at_risk))


def test_pp_and_qq_use_mid_step_positions():
    fit, hazen = fitted("complete"), (np.arange(30) + 0.5) / 30
    pp, qq = (points(plot(fit, ax=Figure().subplots()), "weibull") for plot in (lj.plot.pp, lj.plot.qq))
    assert pp == pytest.approx(np.array([hazen, reference(fit).cdf(np.sort(TIMES))]))
    assert qq == pytest.approx(np.array([reference(fit).ppf(hazen), np.sort(TIMES)]))


def test_a_weibull_fit_is_straight_on_weibull_paper(ax):
    lj.plot.weibull(fitted("right"), ax=ax)
    failures = np.sort(SEEN[FAILED])
    middle = 1 - (KAPLAN_MEIER.evaluate(failures) + KAPLAN_MEIER.evaluate(failures - 1e-9)) / 2
    assert points(ax, "Failures") == pytest.approx(np.array([failures, middle]))
    x, y = ax.transData.transform(points(ax, "weibull").T).T
    assert y == pytest.approx(np.polyval(np.polyfit(x, y, 1), x), abs=1e-6)


def test_interval_data_are_plotted_at_the_inspections(ax):
    expected = [[4, 8, 12, 16], np.array([4, 14, 22, 27]) / 30]
    assert points(lj.plot.weibull(fitted("grouped").sample, ax=ax), "Failures") == pytest.approx(
        np.array(expected)
    )
    boxes = lj.plot.kaplan_meier(fitted("grouped").sample, ax=Figure().subplots()).patches
    assert [box.get_height() for box in boxes] == pytest.approx(-np.array([4, 10, 8, 5]) / 30)


def test_a_large_sample_is_thinned_but_keeps_its_tails(ax):
    times = np.sort(np.random.default_rng(0).weibull(2.0, 50_000))
    x = points(lj.plot.weibull(times, ax=ax), "Failures")[0]
    assert len(x) <= 1500
    assert [*x[:20], *x[-20:]] == [*times[:20], *times[-20:]]


@pytest.mark.parametrize("name", ["pdf", "sf", "hazard", "pp", "qq", "weibull"])
def test_a_fit_with_no_estimate_has_no_curve(ax, name):
    getattr(lj.plot, name)(fitted("no failures"), ax=ax)
    assert points(ax, "weibull: no estimate").size == 0
    assert "weibull: no estimate" in legend(ax)


def test_profile(ax):
    lj.plot.profile(fitted("complete"), "shape", ax=ax)
    shapes, values = points(ax, "weibull")
    assert values == pytest.approx([loglik(k, np.mean(TIMES**k) ** (1 / k)) for k in shapes])
    assert points(ax, "95% cutoff")[1] == pytest.approx(values.max() - stats.chi2(1).ppf(0.95) / 2)


def test_contour_is_the_likelihood_ratio_region(ax):
    fit = fitted("complete")
    lj.plot.contour(fit, levels=[0.9], ax=ax)
    outline = ax.collections[-1].get_paths()[0].vertices
    falls = [2 * (fit.loglik - loglik(*point)) for point in outline]
    assert len(falls) > 20
    assert falls == pytest.approx([stats.chi2(2).ppf(0.9)] * len(falls), rel=0.02)
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("shape", "scale")


def test_study_measures_with_their_errors(ax):
    study = small_study()
    lj.plot.study(study, "bias", "shape", ax=ax)
    errors = [study.estimates(n=n, method="mle")["shape"] - 1.8 for n in (10, 30)]
    line, _, (bars,) = ax.containers[0]
    assert list(line.get_ydata()) == pytest.approx([e.mean() for e in errors])
    assert [np.ptp(bar[:, 1]) for bar in bars.get_segments()] == pytest.approx(
        [4 * stats.sem(e) for e in errors]
    )
    hollow = [line for line in ax.lines if line.get_markerfacecolor() == "white"]
    assert [line.get_color() for line in hollow] == [ax.containers[1][0].get_color()]


def test_labels_are_never_mathtext_or_hidden(ax, tmp_path):
    labels = [r"$\nonsense{$", "_first", "5$ to 9$"]
    lj.plot.sf(dict.fromkeys(labels, lj.Weibull(2.0, 1.0)), ax=ax).legend()
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        ax.figure.savefig(tmp_path / "plot.svg")
    drawn = (tmp_path / "plot.svg").read_text(encoding="utf-8")
    assert all(f"{label}</text>" in drawn for label in labels)


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda ax: lj.plot.pdf(lj.Weibull, ax=ax), TypeError, "give the family parameter values"),
        (lambda ax: lj.plot.pdf([], ax=ax), ValueError, "nothing to plot"),
        (lambda ax: lj.plot.pdf(lj.Weibull(np.ones(99), 1), ax=ax), ValueError, "99 curves"),
        (lambda ax: lj.plot.pdf(lj.Weibull(1, 1), (0, np.inf), ax=ax), ValueError, "finite"),
        (lambda ax: lj.plot.pdf(lj.Weibull(1, 1), ax=[ax]), TypeError, "one matplotlib Axes"),
        (lambda ax: lj.plot.sf(fitted("right"), band="exact", ax=ax), ValueError, "band"),
        (lambda ax: lj.plot.qq(lj.Weibull(1, 1), ax=ax), ValueError, "no data of its own"),
        (lambda ax: lj.plot.weibull([-1.0, 2.0], ax=ax), ValueError, "not positive"),
        (lambda ax: lj.plot.profile(fitted("right"), ax=ax), ValueError, "shape, scale"),
        (lambda ax: lj.plot.study(small_study(), ax=ax), ValueError, "which parameter"),
        (lambda ax: lj.plot.study(small_study(), "rsme", ax=ax), ValueError, "rmse"),
    ],
)
def test_mistakes_are_named(ax, call, error, message):
    with pytest.raises(error, match=message):
        call(ax)
