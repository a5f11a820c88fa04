import base64
import os
from html.parser import HTMLParser
from xml.etree import ElementTree

import numpy as np
import pytest
from plotted import MOTORS, SAMPLES, TIMES, fitted, motors, small_study
from scipy import constants, stats

import lifejax as lj
from lifejax._report import write_report

MARKUP = '<script src="x.js">$\\bad{$</script>'
TAGS = {
    *("html", "head", "meta", "link", "title", "style", "body", "h1", "h2", "p", "div", "footer"),
    *("table", "thead", "tbody", "tr", "th", "td", "figure", "img", "figcaption"),
}


class Page(HTMLParser):
    """A written report, checked to hold only known tags, well-formed pictures and no outside address."""

    def __init__(self, path):
        super().__init__()
        self.texts, self.pictures = [], []
        self.feed(path.read_text(encoding="utf-8"))
        self.text = " ".join(self.texts)

    def handle_starttag(self, tag, attrs):
        assert tag in TAGS
        assert all(value.startswith("data:") for name, value in attrs if name in ("src", "href"))
        if tag == "img":
            picture = ElementTree.fromstring(base64.b64decode(dict(attrs)["src"].partition(",")[2]))
            self.pictures.append(" ".join(picture.itertext()))

    def handle_data(self, data):
        self.texts.append(data)

    def after(self, cell):
        return self.texts[self.texts.index(cell) + 1]


@pytest.fixture
def report(tmp_path):
    def written(*arguments, **options):
        write_report(arguments[0], tmp_path / "report.html", *arguments[1:], **options)
        return Page(tmp_path / "report.html")

    return written


def test_a_fit(report):
    page = report(fitted("complete"), [MARKUP], level=0.9)
    shape, _, scale = stats.weibull_min.fit(TIMES, floc=0)
    assert float(page.after("shape")) == pytest.approx(shape, rel=1e-4)
    assert float(page.after("10%")) == pytest.approx(stats.weibull_min(shape, scale=scale).ppf(0.1), rel=1e-4)
    assert MARKUP in page.texts and "90% low" in page.texts and "Anderson-Darling" in page.texts
    assert len(page.pictures) == 6 and "90% band" in page.pictures[0]


def test_an_interval_censored_fit(report):
    page = report(fitted("grouped"))
    assert len(page.pictures) == 6 and "Turnbull" in page.pictures[0]
    assert "Goodness of fit" not in page.texts


def test_a_fit_with_no_estimate(report):
    page = report(fitted("no failures"))
    assert "No estimate. NO_OPTIMUM" in page.text and "Quantiles" not in page.texts
    assert len(page.pictures) == 1


def test_no_failures_and_a_known_shape_give_bounds(report):
    sample = SAMPLES["no failures"]
    page = report(lj.fit("weibull", [sample], fixed={"shape": 2.0})[0])
    expected = np.sqrt(np.sum(sample.lower**2) * np.log(0.9) / np.log(0.05))
    assert float(page.after("10%")) == pytest.approx(expected, rel=1e-5)
    assert "95% lower bound" in page.pictures[0]


def test_groups_of_every_status(report):
    groups = [SAMPLES["right"], TIMES, SAMPLES["no failures"], np.array([1.0, np.nan])]
    page = report(lj.fit(lj.Weibull, groups), labels=[MARKUP, "\x00二", "twin", "twin"])
    assert page.after(MARKUP) == "CONVERGED"
    assert "NO_OPTIMUM" in page.texts and "INVALID_DATA" in page.texts
    assert len(page.pictures) == 6
    assert all(MARKUP in picture and "twin (2): no estimate" in picture for picture in page.pictures)


def test_a_comparison(report):
    page = report(lj.compare(TIMES - TIMES.min() - 0.5, {MARKUP: "normal", "weibull": "weibull"}))
    assert page.after(MARKUP) == "CONVERGED" and page.after("weibull") == "INVALID_DATA"
    assert len(page.pictures) == 5 and "Not drawn: Weibull probability plot" in page.text


def test_a_regression_with_predictions(report):
    fit = motors()
    page = report(fit, at=[{"temp": 130}, {"temp": 150}], side="lower")
    assert "Formula: log(scale) ~ arrhenius(temp)" in page.texts and "Not drawn" not in page.text
    shape, intercept, energy = fit.params.values()
    law = stats.weibull_min(shape, scale=np.exp(intercept + energy / (constants.k / constants.e * 403.15)))
    first = page.texts.index("temp = 130")
    assert float(page.texts[first + 2]) == pytest.approx(law.ppf(0.01), rel=1e-5)
    assert "95% low" in page.texts and "Likelihood-ratio tests of the terms" in page.texts
    assert len(page.pictures) == 7 and "use: temp = 130" in page.pictures[1]
    assert "upper bound" in page.pictures[1] and "lower bound" in page.pictures[2]
    with pytest.raises(ValueError, match="no column 'temp'"):
        report(fit, at=[{"tmp": 130}])


def test_regressions_compared_keep_their_levels_as_text(report):
    table = {"$a$": np.where(MOTORS.temp > 180, MARKUP, "_cool")}
    sample = lj.Sample.right_censored(MOTORS.time, MOTORS.event)
    ranking = lj.compare(sample, ["weibull"], covariates=table, formula="`$a$`")
    page = report(ranking, at=[{"$a$": MARKUP}])
    assert "Not drawn" not in page.text and f"$a$ = {MARKUP}" in page.texts
    assert "The best family: weibull" in page.texts and MARKUP in page.pictures[-1]


def test_regressions_by_group(report):
    batch = lj.Sample.right_censored([MOTORS.time, 2 * MOTORS.time], MOTORS.event)
    fits = lj.fit("weibull", batch, covariates=MOTORS, formula="arrhenius(temp)")
    page = report(fits, labels=["a", "b"], at={"temp": 130})
    once, twice = (float(page.texts[i + 1]) for i, text in enumerate(page.texts) if text == "50%")
    assert twice == pytest.approx(2 * once, rel=1e-4) and len(page.pictures) == 3


def test_a_study(report):
    study = small_study()
    page = report(study)
    assert "<i>$wear$</i>" in page.texts and study.note() in page.texts
    mean, error = page.after("60").replace("(", "").replace(")", "").split()
    estimates, rounding = study.estimates(n=10, method="mle")["shape"], 0.5 / 10 ** len(mean.split(".")[1])
    assert (float(mean), float(error)) == pytest.approx(
        (estimates.mean(), stats.sem(estimates)), abs=rounding
    )
    assert len(page.pictures) == 6 and "_$own$" in page.pictures[0]


def test_a_failed_write_keeps_the_old_page(tmp_path, monkeypatch):
    def full(descriptor):
        raise OSError(28, "No space left on device")

    path = tmp_path / "report.html"
    path.write_text("old")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(OSError, match="cannot write"):
        write_report(fitted("no failures"), path)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]


def test_mistakes_are_named(report):
    with pytest.raises(TypeError, match="a fit, a comparison or a study"):
        report(lj.Weibull(1, 1))
    with pytest.raises(ValueError, match="has none"):
        report(fitted("complete"), at=[{"temp": 130}])
    with pytest.raises(ValueError, match="1 labels for 2 fits"):
        report(lj.fit(lj.Weibull, [TIMES, TIMES]), labels=["a"])
