import math
import pickle
import subprocess
import sys

import pytest
from published import family

import lifejax as lj


def test_a_process_gets_its_own_class_back():
    defined = family("weibull_rate")
    for original in (defined, lj.exponentiated(defined)):
        assert pickle.loads(pickle.dumps(original)) is original
    law = pickle.loads(pickle.dumps(defined(0.5, 3.0)))
    assert type(law) is defined
    assert law.params == {"theta": 0.5, "gamma": 3.0}


def test_another_process_rebuilds_the_family_once():
    defined = family("weibull_rate")
    sent = pickle.dumps([pickle.dumps(defined), pickle.dumps(lj.exponentiated(defined)(0.5, 3.0, 2.0))])
    script = (
        "import pickle, sys; family, d = map(pickle.loads, pickle.load(sys.stdin.buffer));"
        "assert type(d.parent) is family; print(d.cdf(1.5))"
    )
    done = subprocess.run([sys.executable, "-c", script], input=sent, capture_output=True, check=True)
    assert float(done.stdout) == pytest.approx(math.expm1(-0.5 * 1.5**3) ** 2, rel=1e-13)
