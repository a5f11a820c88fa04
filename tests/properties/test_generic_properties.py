"""The quadrature against closed forms and SciPy, on easy laws and hard ones."""

import math

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from bare_families import Cauchy, Pareto, Reflected, RoundedPareto, Steps
from numpy.testing import assert_allclose, assert_array_equal
from scipy import special, stats

import lifejax as lj
from lifejax._distributions.properties import entropies, moments, shape
from lifejax._distributions.properties.quadrature import expectation
from lifejax._distributions.properties.rows import each_row


def test_weibull_at_extreme_shapes_and_scales():
    k, scale = np.array([[0.05], [0.5], [1.0], [3.6], [40.0]]), np.array([1e-9, 1.0, 1e9])
    d, law = lj.Weibull(k, scale), stats.weibull_min(k, scale=scale)
    assert_allclose(each_row(moments.mean, d), law.mean(), rtol=1e-11)
    assert_allclose(d.central_moment(2), law.var(), rtol=1e-11)
    assert_allclose(d.var(), law.var(), rtol=1e-11)
    assert_allclose(d.skewness(), law.stats("s"), rtol=1e-8)
    assert_allclose(d.kurtosis(), law.stats("k") + 3, rtol=1e-8)
    assert_allclose(each_row(entropies.shannon, d), law.entropy(), rtol=1e-10)
    assert_allclose(each_row(shape.mode, d), scale * np.maximum(1 - 1 / k, 0) ** (1 / k), rtol=1e-12)
    assert_allclose(d.geometric_mean(), scale * np.exp(-np.euler_gamma / k), rtol=1e-8)
    assert_allclose(d.gini_mean_difference(), 2 * law.mean() * (1 - 2 ** (-1 / k)), rtol=1e-11)
    assert_allclose(d.harmonic_mean(), np.where(k > 1, scale / special.gamma(1 - 1 / k), np.nan), rtol=1e-11)


def test_heavy_tails_exist_exactly_when_they_should():
    a = np.array([1.001, 1.1, 2.0, 2.1, 4.1])
    d = Pareto(a, 1.0)
    assert_allclose(d.mean(), 1 / (a - 1), rtol=1e-9)
    assert_allclose(d.var(), stats.lomax(a).var(), rtol=1e-9)
    assert_allclose(d.mean_residual_life(5.0), 6 / (a - 1), rtol=1e-9)
    assert_allclose(d.renyi_entropy(0.5), 2 * np.log(2 * a**0.5 / (a - 1)), rtol=1e-9)
    assert_allclose(d.kurtosis()[2:], [np.nan, np.inf, stats.lomax(4.1).stats("k") + 3], rtol=1e-9)
    endless = Pareto([0.05, 0.9, 1.0], 1.0)
    for value in (endless.mean(), endless.var(), endless.l_moment(2), endless.renyi_entropy(0.5)):
        assert np.isposinf(value).all()
    assert np.isposinf(endless.mean_residual_life(1.0)).all()
    assert np.isnan(endless.skewness()).all()
    assert np.isnan(endless.harmonic_mean()).all()
    assert_allclose(Pareto(3.0, 1.0).moment([-1, -0.5, 3]), [np.inf, 15 * math.pi / 16, np.inf], rtol=1e-10)


def test_a_tail_lost_to_rounding_is_still_judged():
    d = RoundedPareto([0.9, 1.0, 1.1, 3.0])
    assert_allclose(d.mean(), [np.inf, np.inf, 10, 0.5], rtol=1e-3)
    assert_allclose(d.mean()[3], 0.5, rtol=1e-8)
    assert list(d.hazard_shape()) == ["decreasing"] * 4
    assert set(RoundedPareto(3.0).stochastic_orders(Pareto(2.0, 1.0))) == {"smaller"}


def test_mgf_diverges_where_it_should():
    t = np.array([-50, -1, 0.5, 0.999, 1, 1.5])
    assert_allclose(lj.Weibull(1.0, 1.0).mgf(t), [*1 / (1 - t[:4]), np.inf, np.inf], rtol=1e-9)
    assert np.isposinf(lj.Weibull(0.99, 1.0).mgf(0.1))
    assert np.isposinf(each_row(moments.mgf, lj.LogNormal(0.0, [0.001, 1.0]), np.float64(1e-3))).all()


def test_other_supports():
    d = Cauchy(1.0, 2.0)
    for undefined in (d.mean(), d.var(), d.geometric_mean(), d.harmonic_mean(), d.moment(0.5)):
        assert np.isnan(undefined)
    assert_allclose([d.entropy(), d.extropy(), d.mode()], [math.log(8 * math.pi), -1 / (8 * math.pi), 1])
    assert np.isposinf(d.renyi_entropy(0.5))
    d, law = Reflected(2.0), stats.weibull_max(2.0)
    assert_allclose([d.mean(), d.skewness(), d.entropy()], [*law.stats("ms"), law.entropy()], rtol=1e-10)
    assert_allclose(d.harmonic_mean(), -1 / math.sqrt(math.pi), rtol=1e-10)


def test_a_jump_in_the_density():
    d, late = Steps(5.0), math.exp(-1)
    assert_allclose(d.mean(), 1 - late + late / 5, rtol=1e-10)
    assert_allclose(d.entropy(), 1 - late * math.log(5), rtol=1e-9)
    assert_allclose(d.mode(), 1.0, rtol=1e-10)


@pytest.mark.parametrize(("mu", "sigma", "w"), [(3, 1, 0.5), (1e4, 1, 0.501), (0.3, 1e-3, 0.01)])
def test_mixtures_with_gaps_and_spikes(mu, sigma, w):
    d = lj.Mixture([lj.Normal(0.0, 1.0), lj.Normal(mu, sigma)], [1 - w, w])
    parts = [(1 - w, stats.norm(-w * mu, 1)), (w, stats.norm(mu - w * mu, sigma))]
    second, fourth = (sum(p * law.moment(r) for p, law in parts) for r in (2, 4))
    assert_allclose(d.kurtosis(), fourth / second**2, rtol=1e-9)
    overlap = 2 * w * (1 - w) * stats.norm(0, math.hypot(1, sigma)).pdf(mu)
    squared = ((1 - w) ** 2 + w**2 / sigma) / (2 * math.sqrt(math.pi)) + overlap
    assert_allclose(d.extropy(), -squared / 2, rtol=1e-9)


def test_renyi_at_a_pole():
    k = np.array([0.4, 0.5, 0.6])
    finite = -math.log(0.6 * special.gamma(2 - 1 / 0.6) / 2 ** (2 - 1 / 0.6))
    assert_allclose(lj.Weibull(k, 1.0).renyi_entropy(2), [-np.inf, -np.inf, finite], rtol=1e-10)
    assert_allclose(lj.Weibull3(k, 1.0, 7.0).renyi_entropy(2), [-np.inf, -np.inf, finite], rtol=1e-6)
    inside = lj.Mixture([lj.Weibull(1.0, 1.0), lj.Weibull3(k, 1.0, 1.0)], [0.99, 0.01])
    assert not np.isfinite(inside.renyi_entropy(2)[:2]).any()


def test_entropies_meet_shannon_at_order_one():
    d, order = lj.Weibull(1.0, 2.0), np.array([1 - 1e-4, 1 - 1e-7, 1, 1 + 1e-4])
    shannon = 1 + math.log(2)
    assert_allclose(d.renyi_entropy(order), math.log(2) + 1 / special.exprel(np.log(order)), rtol=1e-10)
    found = [d.tsallis_entropy(1), d.arimoto_entropy(1), d.havrda_charvat_entropy(1)]
    assert_allclose(found, [shannon, shannon, shannon / math.log(2)], rtol=1e-12)


def test_mean_residual_life_everywhere():
    x = np.array([0, 1, 1e2, 1e3, 1e4, 1e8, 1e200])
    d = lj.Weibull(2.0, 1.0)
    assert_allclose(d.mean_residual_life(x), math.sqrt(math.pi) / 2 * special.erfcx(x), rtol=1e-8)
    assert_allclose(d.mean_residual_life([-1, np.nan]), [1 + math.sqrt(math.pi) / 2, np.nan])
    # Just under k, the survival function is a cube of the distance to k.
    near = lj.RSTMaxwell(1.5, 5.0).mean_residual_life([5 - 2.0**-40, 5, 6])
    assert_allclose(near, [2.0**-42, 0, 0], rtol=1e-9)


def test_expectation_between_limits_with_trailing_axes():
    d, upper = lj.Weibull(1.0, [1.0, 2.0]), np.array([[0.0], [1.5], [np.inf]])
    found = expectation(d, lambda x: jnp.stack([jnp.ones_like(x), -x], axis=-1), upper=upper)
    z = upper / d.scale
    assert_allclose(found, np.stack([special.gammainc(1, z), -d.scale * special.gammainc(2, z)], -1), 1e-12)
    assert_allclose(expectation(d, lambda x: x, lower=200.0), (200 + d.scale) * np.exp(-200 / d.scale), 1e-11)


def test_derivatives_of_a_batch_under_jit():
    def summaries(a):
        d = Pareto(a, 1.0)
        return jnp.sum(d.mean_residual_life(2.0))

    a = np.array([1.1, 3.0])
    assert_allclose(jax.jit(jax.grad(summaries))(a), -3 / (a - 1) ** 2, rtol=1e-8)


def test_derivatives_of_the_mode_and_second_derivatives():
    def mode(k):
        return shape.mode(lj.Weibull(k, 1.0))

    def log_geometric_mean(k):
        return jnp.log(lj.Weibull(k, 1.0).geometric_mean())

    found = jax.jit(lambda k: (jax.grad(mode)(k), jax.hessian(log_geometric_mean)(k)))(2.0)
    assert_allclose(found, [0.5**0.5 * (1 + math.log(2)) / 4, -np.euler_gamma / 4], rtol=1e-9)


def test_shapes_of_results():
    assert lj.Weibull([1.0, 2.0], 1.0).l_moment([[1], [2], [3]]).shape == (3, 2)
    assert_allclose(lj.Weibull(1.0, 1.0).l_moment([1, 2, 3, 4]), [1, 1 / 2, 1 / 6, 1 / 12], rtol=1e-12)
    assert_array_equal(lj.Weibull(2.0, 1.0).central_moment([0, 1]), [1, 0])


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda d: d.renyi_entropy(0), ValueError, "order must be positive"),
        (lambda d: d.central_moment(1.5), ValueError, "whole number"),
        (lambda d: d.l_moment(0), ValueError, "1 or more"),
        (lambda d: d.moment("2"), ValueError, "numeric"),
        (lambda d: d.order_statistic(6, 5), ValueError, "must not exceed"),
        (lambda d: d.record(0), ValueError, "whole number"),
        (lambda d: d.record_joint_pdf(1.0), ValueError, "last axis"),
        (lambda d: d.stress_strength(lj.Weibull), TypeError, "must be a distribution"),
        (jax.jit(lambda d: d.hazard_shape()), TypeError, "in words"),
    ],
)
def test_bad_arguments(call, error, message):
    with pytest.raises(error, match=message):
        call(lj.Weibull(2.0, 1.0))
