import os
import pickle
import subprocess
import sys

import jax
import jax.numpy as jnp
import numpy as np
import optax
import pytest
from scipy import optimize

import lifejax as lj
from lifejax import Status

pytestmark = pytest.mark.xdist_group("fit")
ROWS = 2.0 * np.random.default_rng(0).weibull(1.5, (6, 30))
X = ROWS[0]


def weibull_mle(x):
    """The root of the profile score."""
    shape = optimize.brentq(
        lambda k: 1 / k + np.log(x).mean() - x**k @ np.log(x) / np.sum(x**k), 0.1, 50, xtol=1e-14
    )
    return shape, np.mean(x**shape) ** (1 / shape)


def vector(fit):
    return np.stack(list(fit.params.values()), axis=-1)


def test_single_fit_with_its_errors_and_criteria():
    fit = lj.fit(lj.Weibull, X)
    assert fit.status is Status.CONVERGED
    np.testing.assert_allclose(vector(fit), weibull_mle(X), rtol=1e-10)
    np.testing.assert_allclose(
        fit.cov, np.linalg.inv(lj.observed_information(fit.distribution, X)), rtol=1e-5
    )
    deviance = -2 * float(fit.distribution.logpdf(X).sum())
    penalties = [4, 4 + 12 / 27, 2 * np.log(30), 4 * np.log(np.log(30)), 2 * np.log(30) + 2]
    np.testing.assert_allclose([fit.aic, fit.aicc, fit.bic, fit.hqic, fit.caic], np.add(deviance, penalties))


def test_a_batch_keeps_its_axes_and_equals_the_single_fits():
    batch = lj.fit("weibull", ROWS.reshape(2, 3, 30))
    assert batch.cov.shape == (2, 3, 2, 2)
    assert batch.status.shape == batch.aic.shape == batch.se["shape"].shape == (2, 3)
    np.testing.assert_allclose(vector(batch).reshape(6, 2), [weibull_mle(x) for x in ROWS], rtol=1e-10)
    assert batch[1, 2].params == lj.fit("weibull", ROWS[5]).params


def test_a_bad_row_does_not_touch_the_others():
    rows = [X, np.r_[X[:9], np.nan], np.r_[X, np.inf], -X, np.r_[0.0, X], [], np.full(5, 2.0), X[:12]]
    batch = lj.fit("weibull", rows)
    assert batch.status.tolist() == [
        Status.CONVERGED,
        *[Status.INVALID_DATA] * 5,
        Status.NO_OPTIMUM,
        Status.CONVERGED,
    ]
    assert np.isnan(vector(batch)[1:6]).all() and np.isnan(batch.se["shape"][1:7]).all()
    np.testing.assert_allclose(vector(batch)[[0, 7]], [weibull_mle(X), weibull_mle(X[:12])], rtol=1e-10)


def test_many_blocks_on_any_number_of_threads(monkeypatch):
    rows = np.tile(ROWS, (500, 1))
    expected = np.tile(vector(lj.fit("weibull", ROWS)), (500, 1))
    for threads in ("1", "3"):
        monkeypatch.setenv("LIFEJAX_THREADS", threads)
        np.testing.assert_array_equal(vector(lj.fit("weibull", rows)), expected)


def test_fixed_values_broadcast_and_are_not_counted():
    shapes = np.array([0.5, 1.0, 3.0])
    fit = lj.fit("weibull", 1e6 * X, fixed={"shape": shapes})
    scales = 1e6 * np.mean(X ** shapes[:, None], axis=1) ** (1 / shapes)
    np.testing.assert_allclose(fit.params["scale"], scales, rtol=1e-10)
    np.testing.assert_allclose(fit.se["scale"], scales / shapes / np.sqrt(30), rtol=1e-5)
    assert np.isnan(fit.se["shape"]).all()
    np.testing.assert_allclose(fit.aic, 2 - 2 * fit.loglik)


def test_a_fixed_value_whose_units_depend_on_a_free_one():
    x = 1e3 * X
    fit = lj.fit("rt_weibull", x, fixed={"theta": 1e-5, "p": 0.0})
    shape = optimize.brentq(lambda k: np.sum(1 / k + np.log(x) * (1 - 1e-5 * x**k)), 0.5, 3, xtol=1e-14)
    assert fit.params == pytest.approx({"theta": 1e-5, "gamma": shape, "p": 0.0}, rel=1e-9)


def test_everything_fixed_gives_the_likelihood():
    fit = lj.fit("weibull", X, fixed={"shape": 1.0, "scale": 4.0})
    assert fit.loglik == pytest.approx(-30 * np.log(4) - X.sum() / 4)


def test_a_far_start_still_arrives():
    shape, scale = np.meshgrid([0.01, 1.0, 30.0], [1e-3, 1.0, 1e6])
    fit = lj.fit("weibull", X, start={"shape": shape, "scale": scale})
    assert (fit.status == Status.CONVERGED).all()
    np.testing.assert_allclose(vector(fit).reshape(9, 2), [weibull_mle(X)] * 9, rtol=1e-9)


def test_inside_jit_and_vmap_with_derivatives_in_the_data():
    def fit_and_slope(x):
        return jax.jvp(lambda c: lj.fit("weibull", c * x).params, (1.0,), (1.0,))[1], lj.fit("weibull", x)

    slope, fit = jax.jit(jax.vmap(fit_and_slope))(ROWS)
    np.testing.assert_allclose(vector(fit), [weibull_mle(x) for x in ROWS], rtol=1e-10)
    assert (fit.status == Status.CONVERGED).all()
    np.testing.assert_allclose(slope["scale"], fit.params["scale"], rtol=1e-5)
    np.testing.assert_allclose(slope["shape"], 0, atol=1e-5)


@pytest.mark.parametrize("solver", [optax.lbfgs(), optax.adam(0.02)], ids=["lbfgs", "adam"])
def test_an_optax_solver_reaches_a_closed_bound(solver):
    x = X**2
    fit = lj.fit("linear_exponential", x, solver=solver)
    assert fit.status == Status.BOUNDARY and fit.params["beta"] == 0
    assert fit.params["alpha"] == pytest.approx(1 / x.mean(), rel=1e-4)
    assert "beta = 0" in fit.message


def test_a_solver_that_stops_early_is_not_believed():
    with pytest.warns(lj.FitWarning, match="gave up"):
        fit = lj.fit("exponential", X, start={"scale": 9.0}, solver=optax.sgd(1e-9))
    assert fit.status == Status.NOT_CONVERGED and np.isnan(fit.se["scale"])


class Ridge(lj.Distribution):
    name = "ridge"
    parameters = (lj.Parameter("a"), lj.Parameter("b"), lj.Parameter("shape"))

    def _logsf(self, x):
        return -(self.a + self.b**2) * jnp.exp(self.shape * jnp.log(x))


def test_a_ridge_names_the_parameters_that_trade_off():
    with pytest.warns(lj.FitWarning, match="a and b cannot be told apart"):
        fit = lj.fit(Ridge, X)
    assert fit.status == Status.NOT_IDENTIFIED
    assert fit.params["shape"] == pytest.approx(weibull_mle(X)[0], rel=1e-6)


def test_no_failures_is_no_optimum():
    with pytest.warns(lj.FitWarning, match="no failures"):
        assert lj.fit("weibull", lj.Sample.right_censored(X, 0)).status == Status.NO_OPTIMUM


@pytest.mark.parametrize(
    ("arguments", "error", "reason"),
    [
        ({"family": "weibul"}, ValueError, "did you mean 'weibull'"),
        ({"family": lj.Weibull(1, 1)}, TypeError, "without values"),
        ({"method": "ml"}, ValueError, "did you mean"),
        ({"fixed": {"rate": 1}}, ValueError, "'rate'.*shape, scale"),
        ({"fixed": {"shape": -1}}, ValueError, r"shape must be in \(0, inf\)"),
        ({"start": [1, 2]}, TypeError, "dict by parameter name"),
        ({"solver": "bfgs"}, TypeError, "optax"),
        ({"data": [1, -2, 3]}, ValueError, r"support of weibull \(x > 0\).*-2 at index 1"),
        ({"family": "maxwell", "fixed": {"mu": 1.0}}, ValueError, r"x > 1"),
    ],
)
def test_bad_arguments_are_named(arguments, error, reason):
    with pytest.raises(error, match=reason):
        lj.fit(**{"family": "weibull", "data": X} | arguments)


def test_invalid_parameters_are_named_with_their_range():
    with pytest.raises(ValueError, match=r"p must be in \[0, 1\], but is 1.2"):
        lj.RTGLE(1, 1, 1, [0.5, 1.2])
    with pytest.raises(ValueError, match="not both 0"):
        lj.RTGLE(0, 0, 1, 0.5)
    with pytest.raises(TypeError, match="shape, scale; got shape"):
        lj.Weibull(shape=1)


def test_nothing_compiles_for_nearby_sizes_other_values_or_batch_sizes(compilations):
    lj.fit("weibull", X, start={"shape": 1.0, "scale": 1.0})
    compilations.clear()
    for data, shape in ((X[:23], 2.0), (ROWS, 3), (np.tile(ROWS, (400, 1))[:, :28], 0.7), ([X, X[:20]], 1.0)):
        lj.fit("weibull", data, start={"shape": shape, "scale": 5.0})
    assert compilations == []
    jax.jit(lambda x: x + 1)(1.0)
    assert len(compilations) == 1


def test_single_precision_is_respected_and_refused():
    code = "import lifejax as lj; print(lj.Weibull(2, 1).sf(1.0).dtype); lj.fit('weibull', [1, 2, 3])"
    done = subprocess.run(
        [sys.executable, "-c", code], env=os.environ | {"JAX_ENABLE_X64": "0"}, capture_output=True, text=True
    )
    assert done.stdout == "float32\n"
    assert "double precision" in done.stderr


def test_a_fit_can_be_sent_to_another_process():
    fit = pickle.loads(pickle.dumps(lj.fit("weibull", X)))
    assert (fit.method, fit.status) == ("mle", Status.CONVERGED)
    np.testing.assert_allclose(vector(fit), weibull_mle(X), rtol=1e-10)
