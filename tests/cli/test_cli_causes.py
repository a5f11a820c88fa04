"""Two failure modes, from the command line and in the example, against a likelihood written with SciPy."""

import runpy
import sys
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
from pytest import approx
from scipy import integrate, optimize, stats

EXAMPLES = Path(__file__).parents[2] / "examples"
FILE = EXAMPLES / "data" / "gearboxes.csv"
UNITS = pd.read_csv(FILE, comment="#")
HOURS, FAILED = UNITS.hours.to_numpy(), (UNITS.status == "failed").to_numpy()
POSSIBLE = np.array([UNITS["mode"] != "seal", UNITS["mode"] != "bearing"])
RISKS = "'competing_risks(weibull, weibull)'"


def cumulative_hazards(logs, t):
    """Of the bearing and the seal, from the logarithms of each one's shape and scale."""
    shapes, scales = np.exp(logs).reshape(2, 2, 1).transpose(1, 0, 2)
    return shapes, (np.atleast_1d(t) / scales) ** shapes


def survival(logs, t):
    return np.exp(-cumulative_hazards(logs, t)[1].sum(axis=0))


def deviance(logs):
    shapes, spent = cumulative_hazards(logs, HOURS)
    return 2 * (spent.sum() - np.log((POSSIBLE * shapes * spent / HOURS).sum(axis=0))[FAILED].sum())


@cache
def best():
    return optimize.minimize(deviance, np.log([3, 9000, 1, 40000]), jac="3-point", tol=1e-8).x


def test_causes_in_a_chosen_order_with_their_incidence(lifejax):
    command = f"fit -f {RISKS} --cause mode --causes seal,bearing --survival 5000"
    found = lifejax(f"{command} --json", FILE.read_text()).json
    assert found["input"]["causes"] == ["seal", "bearing"]
    assert list(found["params"].values()) == approx(np.exp(best())[[2, 3, 0, 1]], rel=1e-4)

    def density(t):
        shapes, spent = cumulative_hazards(best(), t)
        return (shapes[1] * spent[1] / t * survival(best(), t))[0]

    seal = integrate.quad(density, 0, 5000)[0]
    assert found["estimates"]["incidence(5000, seal)"]["value"] == approx(seal, rel=1e-4)
    assert "_1 for 'seal', _2 for 'bearing'" in lifejax(command, FILE.read_text()).out


def test_a_family_that_ignores_the_causes_says_so(lifejax):
    for command, remark in (("fit", "weibull ignores the causes"), ("compare", "The causes are ignored")):
        assert remark in lifejax(f"{command} -f weibull --cause mode", FILE.read_text()).out


def test_commas_and_points_inside_brackets_belong_to_the_family(lifejax):
    steps = "step_stress(weibull, changes=[0.5, 2])"
    result = lifejax(f"compare -f 'weibull,{steps}' --fix '{steps}.scale3=1'", "1 2 3")
    assert f"{steps} has no parameter 'scale3'; did you mean 'scale_3'" in result.err


def test_more_causes_than_modes(lifejax):
    for command in ("fit", "compare"):
        result = lifejax(f"{command} -f {RISKS} --cause why", "hours,why\n5,x\n6,y\n7,z\n")
        assert result.code == 2 and "the file has 3 causes: 'x', 'y', 'z'" in result.err


def test_the_example(monkeypatch):
    monkeypatch.setattr(sys, "argv", ["two_failure_modes.py"])
    found = runpy.run_path(str(EXAMPLES / "two_failure_modes.py"), run_name="__main__")
    b10 = found["b10"]
    assert survival(best(), b10.value) == approx(0.9, abs=1e-5)
    on_bound = {"type": "eq", "fun": lambda logs: survival(logs, b10.low) - 0.9}
    held = optimize.minimize(deviance, best(), method="SLSQP", constraints=on_bound, tol=1e-10)
    assert b10.low < b10.value
    assert held.fun - deviance(best()) == approx(stats.norm.ppf(0.95) ** 2, abs=1e-3)
    ages = HOURS[~FAILED]
    expected = np.sum(1 - survival(best(), ages + 1000) / survival(best(), ages))
    assert found["forecast"].expected == approx(expected, rel=1e-4)
    assert found["forecast"].low < expected < found["forecast"].high
