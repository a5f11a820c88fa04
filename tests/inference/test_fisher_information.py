import numpy as np
import pytest

import lifejax as lj


def test_maxwell():
    cross = 8 / np.sqrt(np.pi)
    expected = 30 / 2.5**2 * np.array([[6, cross], [cross, 6]])
    np.testing.assert_allclose(lj.fisher_information(lj.Maxwell(-1.0, 2.5), n=30), expected, rtol=1e-8)


def test_modified_muth():
    assert lj.fisher_information(lj.ModifiedMuth(1.7))[0, 0] == pytest.approx(12.100606 / 1.7**2, rel=1e-7)


def test_weibull_of_any_shape_and_scale():
    shape, scale, g = np.array([0.05, 1.0, 3.0, 200.0]), np.array([1.0, 1e-9, 1e9, 2.0]), 1 - np.euler_gamma
    expected = np.array([[(np.pi**2 / 6 + g**2) / shape**2, -g / scale], [-g / scale, (shape / scale) ** 2]])
    np.testing.assert_allclose(lj.fisher_information(lj.Weibull(shape, scale)), expected.T, rtol=1e-8)


def test_type1_censoring_scales_the_exponentials_by_the_share_that_fails():
    d, times = lj.Exponential(1.0), np.array([0.0, 1e-6, 0.7, 5.0, np.inf])
    found = lj.fisher_information(d, n=10, censor_at=times)
    np.testing.assert_allclose(found[:, 0, 0], -10 * np.expm1(-times), rtol=1e-8)


def test_a_threshold_is_regular_only_for_a_shape_above_2():
    shape = np.array([1.0, 1.5, 3.0])
    d = lj.Weibull3._of(**{name: shape if name == "shape" else 1.0 for name in lj.Weibull3._names()})
    edge = next(i for i, parameter in enumerate(d.parameters) if parameter.edge)
    found = lj.fisher_information(d)[:, edge, edge]
    # For a shape k it is (k - 1)^2 Gamma(1 - 2/k).
    np.testing.assert_allclose(found, [np.nan, np.inf, 4 * 2.6789385347077476], rtol=1e-5)


@pytest.mark.parametrize("arguments", [{"n": 0}, {"n": "many"}, {"censor_at": np.nan}])
def test_bad_arguments(arguments):
    with pytest.raises(ValueError, match=f"{next(iter(arguments))} must be"):
        lj.fisher_information(lj.Weibull(2.0, 1.0), **arguments)
