"""Properties at shapes so small that much of the mass lies below the smallest float."""

import numpy as np
import pytest
from scipy.special import digamma, polygamma

import lifejax as lj


@pytest.mark.parametrize("power", [0.03, 0.01, 1e-3, 1e-4])
def test_the_exponentiated_exponential(power):
    d, harmonic = lj.families["exponentiated_exponential"](2.0, power), digamma(power + 1) + np.euler_gamma
    assert d.entropy() == pytest.approx(1 - np.log(power / 2) - 1 / power + harmonic, rel=1e-8)
    assert d.mean() == pytest.approx(2 * harmonic, rel=1e-8)
    assert d.moment(-2 * power) == np.inf


def test_the_gamma():
    assert np.log(lj.Gamma(0.002, 1.0).geometric_mean()) == pytest.approx(digamma(0.002), rel=1e-9)
    assert lj.fisher_information(lj.Gamma(0.01, 3.0))[0, 0] == pytest.approx(polygamma(1, 0.01), rel=1e-8)
