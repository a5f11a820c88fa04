"""The classes that generators make: their parameters, identity, pickling and refusals."""

import pickle
import subprocess
import sys

import cloudpickle
import numpy as np
import pytest

import lifejax as lj


def names(family):
    return [parameter.name for parameter in family.parameters]


def test_parameters_are_flat_and_a_clash_gets_a_suffix():
    thrice = lj.transmuted(lj.transmuted(lj.transmuted(lj.Weibull)))
    assert names(thrice) == ["shape", "scale", "lam", "lam2", "lam3"]
    assert thrice(2, 3, 0.1, 0.2, 0.3).parent.params == {"shape": 2, "scale": 3, "lam": 0.1, "lam2": 0.2}
    assert names(lj.truncated(lj.Weibull, 1, "estimate")) == ["shape", "scale", "upper"]
    assert lj.shifted(lj.truncated("weibull", lower=1)).name == "shifted(truncated(weibull, lower=1.0))"


def test_equal_calls_give_one_class():
    assert lj.transmuted(lj.Weibull) is lj.transmuted("weibull")
    assert lj.truncated(lj.Weibull, 1) is lj.truncated(lj.Weibull, lower=np.float64(1))
    assert lj.truncated(lj.Weibull, 1) is not lj.truncated(lj.Weibull, 2)
    assert lj.truncated(lj.Weibull, 0, np.inf) is lj.Weibull


@pytest.mark.parametrize("module", [pickle, cloudpickle])
def test_pickling_keeps_the_class(module):
    nested = lj.exponentiated(lj.truncated(lj.Weibull3, upper=9))
    for family, values in ((nested, (2, 3, 1, 4)), (lj.RSTMaxwell, (2, 3))):
        assert module.loads(module.dumps(family)) is family
        d = module.loads(module.dumps(family(*values)))
        assert type(d) is family
        assert tuple(d.params.values()) == values


def test_another_process_rebuilds_a_family_made_from_a_local_one():
    class Local(lj.Exponential):
        name = "local"

    sent = cloudpickle.dumps((lj.exponentiated(Local)(2.0, 3.0), lj.inverse(lj.Weibull)))
    script = (
        "import pickle, sys, lifejax as lj; lj.shifted(lj.Gamma); d, family = pickle.load(sys.stdin.buffer);"
        "assert family is lj.inverse(lj.Weibull); print(d.cdf(1.0))"
    )
    done = subprocess.run([sys.executable, "-c", script], input=sent, capture_output=True, check=True)
    assert float(done.stdout) == pytest.approx((1 - np.exp(-0.5)) ** 3, rel=1e-13)


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: lj.transmuted("weibul"), ValueError, "did you mean 'weibull'"),
        (lambda: lj.transmuted(lj.Weibull(2, 3)), TypeError, "pass Weibull itself"),
        (lambda: lj.transmuted(lj.Weibull)(2, 3, 1.5), ValueError, r"lam must be in \[-1, 1\]"),
        (lambda: lj.transmuted(lj.RTGLE)(0, 0, 1, 0.5, 0), ValueError, "alpha.*beta"),
        (lambda: lj.truncated(lj.Weibull), ValueError, "needs lower=, upper= or both"),
        (lambda: lj.truncated(lj.Weibull, 3, 2), ValueError, "lower must be below upper"),
        (lambda: lj.truncated(lj.Weibull, upper=-1), ValueError, "weibull has no values below -1"),
        (lambda: lj.truncated(lj.Weibull, upper="max"), ValueError, "one number, 'estimate' or None"),
        (lambda: lj.truncated(lj.Weibull, True), ValueError, "one number, 'estimate' or None"),
        (lambda: lj.truncated(lj.Weibull, np.nan), ValueError, "one number, 'estimate' or None"),
        (lambda: lj.truncated(lj.Weibull, [1, 2]), ValueError, "one number, 'estimate' or None"),
        (
            lambda: lj.truncated(lj.Weibull, "estimate", "estimate")(2, 3, 5, 4),
            ValueError,
            "no values are left",
        ),
        (lambda: lj.truncated(lj.Weibull3, upper=4)(2, 3, 5), ValueError, "no values are left"),
        (lambda: lj.reflected_shifted_truncated(lj.Weibull3)(2, 3, 5, 4), ValueError, "k must be above"),
        (lambda: lj.inverse(lj.Normal), ValueError, "normal takes negative ones"),
        (lambda: lj.inverse("rayleigh_lomax"), ValueError, "takes negative ones"),
        (lambda: lj.inverse(lj.Weibull3)(2, 3, -1), ValueError, r"loc must be in \[0, inf\)"),
        (lambda: lj.fit(lj.truncated(lj.Weibull, upper=4), [1, 2, 5]), ValueError, "x <= 4.*5 at index 2"),
    ],
)
def test_refusals_name_the_cause(call, error, message):
    with pytest.raises(error, match=message):
        call()
