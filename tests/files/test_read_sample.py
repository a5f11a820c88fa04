"""What ``lifejax.read`` returns is a sample like any other."""

import io
import subprocess
import sys

import jax
import numpy as np
import pytest

import lifejax as lj


def read(text, **options):
    return lj.read(io.StringIO(text), **options)


def test_the_simplest_design_that_holds_the_data_is_used():
    assert read("time,event,count\n5,1,1\n6,1,1\n").kinds == ("exact",)
    assert read("time,event,count\n5,1,1\n6,1,1\n").weights is None
    assert read("lower,upper\n5,5\n6,\n").scheme == "right"
    assert read("lower,upper\n5,7\n6,\n").scheme == "intervals"


def test_groups_are_fitted_as_one_batch():
    data = read("time,event,site\n2,1,b\n10,1,a\n4,0,b\n30,1,a\n6,1,b\n", by="site")
    assert data.labels == ("b", "a")
    assert (data["b"].n, data["b"].failures, data[1].n) == (3, 2, 2)
    # With shape 1, the scale is the total time over the number of failures.
    np.testing.assert_allclose(lj.fit("weibull", data, fixed={"shape": 1}).params["scale"], [6, 20])
    np.testing.assert_allclose(lj.fit("weibull", read("2 4+ 6"), fixed={"shape": 1}).params["scale"], 6)
    with pytest.raises(KeyError, match="no group 'c'"):
        data["c"]


def test_two_files_share_one_compilation():
    assert jax.tree.structure(read("1 2 3")) == jax.tree.structure(read("time\n4\n5\n6\n"))


def test_parsing_imports_neither_jax_nor_numpy():
    code = "import sys, lifejax._files.records; sys.exit(bool({'jax', 'numpy', 'pandas'} & set(sys.modules)))"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


def test_a_doubt_is_a_python_warning_at_the_callers_line():
    text = "hours,tila\n4,rikki\n9,ehjä\n5,rikki\n8,ehjä\n"
    with pytest.warns(lj.ReadWarning, match="column 'tila'.*event='tila' failed='rikki'") as caught:
        data = read(text)
    assert (data.failures, caught[0].filename) == (4, __file__)
    assert "warning: " in str(data)


def test_the_name_of_the_times_reaches_the_fit_and_compiles_nothing(caplog):
    lj.fit("weibull", read("hours\n2\n4\n7\n"))
    with jax.log_compiles():
        fit = lj.fit("weibull", read("km\n3\n4\n9\n"))
    assert (fit.sample.label, caplog.records) == ("km", [])
    groups = read("km,site\n2,a\n4,a\n3,b\n7,b\n", by="site")
    assert groups["b"].label == lj.fit("weibull", groups)[1].sample.label == "km"
    assert lj.fit("weibull", [read("hours\n2\n4\n"), read("km\n3\n4\n9\n")]).sample.label == ""
