"""Plots and reports call the times what their file does."""

import base64
import io
import re

import pytest
from matplotlib.figure import Figure

import lifejax as lj
from lifejax._report import write_report


def fitted(name):
    return lj.fit("weibull", lj.read(io.StringIO(f"{name},status\n2,F\n4,F\n7,S\n5,F\n")))


@pytest.mark.parametrize("draw", [lj.plot.sf, lj.plot.hazard, lj.plot.weibull])
def test_the_axis_of_a_fit(draw):
    assert draw(fitted("Cycles (k)"), band=False, ax=Figure().subplots()).get_xlabel() == "Cycles (k)"


def test_other_subjects():
    fit = fitted("km")
    assert lj.plot.kaplan_meier(fit.sample, ax=Figure().subplots()).get_xlabel() == "km"
    assert lj.plot.qq(fit, ax=Figure().subplots()).get_ylabel() == "Observed km"
    assert lj.plot.sf([fit, fitted("miles")], ax=Figure().subplots()).get_xlabel() == "km, miles"
    assert lj.plot.sf(fit.distribution, ax=Figure().subplots()).get_xlabel() == "x"


def test_a_report_shows_the_name_as_text(tmp_path):
    write_report(fitted("<b>$km$"), tmp_path / "page.html")
    page = (tmp_path / "page.html").read_text(encoding="utf-8")
    picture = base64.b64decode(re.search('base64,([^"]+)', page)[1]).decode()
    assert "by &lt;b&gt;$km$" in page and "<b>" not in page
    assert ">&lt;b&gt;$km$</text>" in picture
