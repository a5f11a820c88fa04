"""Every route gives the same answers: tuned, plain, for an accelerator, and after JAX has changed."""

import re
import sys
import threading

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from scipy import stats

import lifejax as lj
from lifejax._runtime import blocks, cache, compiler, kernel, plain
from lifejax._runtime.kernel import Kernel
from lifejax._runtime.rows import Data, Rows

RNG = np.random.default_rng(0)
X, USED = RNG.lognormal(size=(21, 70)), RNG.random((21, 70)) < 0.7
DATA = Data([Rows({"x": X, "w": np.linspace(1, 2, 70)[None]}, USED)], len(X))


def spread(_, power, rows):
    (columns, used), x = rows[0], rows[0].columns["x"] ** power
    mean = jnp.sum(jnp.where(used, columns["w"] * x, 0.0)) / jnp.sum(jnp.where(used, columns["w"], 0.0))
    least = jnp.min(jnp.where(used, x, jnp.inf))
    return {
        "ends": jnp.stack([least, jnp.max(jnp.where(used, x - mean, -jnp.inf))]),
        "far": jnp.any(used & (x > 40)),
    }


def by_place(_, power, rows):
    """Rows are weighed by a constant array, which a loop over chunks would repeat."""
    return jnp.sum(jnp.where(rows[0].used, rows[0].columns["x"] * np.arange(len(rows[0].used)), 0.0))


def count(_, power, rows):
    return jnp.sum(rows[0].used)


def running(_, power, rows):
    return jnp.max(jnp.cumsum(jnp.where(rows[0].used, rows[0].columns["x"] - 2, 0.0)))


def check_spread():
    found, x = Kernel(spread)(np.full(1, 2.0), DATA), np.where(USED, X**2, np.nan)
    mean = np.nansum(x * np.linspace(1, 2, 70), axis=1) / (USED @ np.linspace(1, 2, 70))
    np.testing.assert_allclose(
        found["ends"].T, [np.nanmin(x, axis=1), np.nanmax(x, axis=1) - mean], rtol=1e-13
    )
    assert found["far"].tolist() == (x > 40).any(axis=1).tolist() and 0 < found["far"].sum() < len(X)


@pytest.fixture
def afresh(monkeypatch):
    monkeypatch.setenv("LIFEJAX_CACHE", "off")
    monkeypatch.setattr(cache, "_memory", type(cache._memory)())
    monkeypatch.setattr(compiler, "_failed", set())


@pytest.fixture
def accelerator(monkeypatch):
    """The CPU poses as a device of 6 GB. The list gains the block size and the bytes of every call."""
    calls, call = [], cache.Request.__call__

    def recorded(request, *arrays):
        calls.append((len(arrays[1]), plain.bytes_needed(request.code.compiled())))
        return call(request, *arrays)

    monkeypatch.setenv("LIFEJAX_CACHE", "off")
    monkeypatch.setattr(cache, "_memory", type(cache._memory)())
    monkeypatch.setattr(blocks, "is_cpu", lambda device: False)
    monkeypatch.setattr(blocks, "memory_of", lambda device: 6 * 10**9)
    monkeypatch.setattr("lifejax._runtime.functions.is_cpu", lambda device: False)
    monkeypatch.setattr(cache.Request, "__call__", recorded)
    return calls


def test_reductions_over_rows_of_any_number():
    check_spread()


@pytest.mark.parametrize(
    ("function", "expected"),
    [
        (by_place, (USED * X) @ np.arange(70)),
        (count, USED.sum(axis=1)),
        (running, np.cumsum(USED * (X - 2), axis=1).max(axis=1)),
    ],
)
def test_a_function_that_needs_the_whole_sample_gets_it(function, expected):
    np.testing.assert_allclose(Kernel(function)(np.ones(1), DATA), expected, rtol=1e-12)


def test_an_unknown_option_is_left_out(afresh, monkeypatch):
    monkeypatch.setitem(compiler.TUNED, "xla_cpu_removed_in_a_later_version", True)
    check_spread()


@pytest.mark.parametrize("loss", ["a module", "an operation"])
def test_a_lost_name_means_plain_code_and_one_warning(loss, afresh, monkeypatch):
    if loss == "a module":
        monkeypatch.setitem(sys.modules, "jax.experimental.xla_metadata", None)
    else:
        monkeypatch.delattr("lifejax._runtime.graph.core.Literal")
    with pytest.warns(RuntimeWarning, match="slower, plain code"):
        check_spread()
        np.testing.assert_allclose(lj.Exponential(2.0).sf(X), np.exp(-X / 2), rtol=1e-14)
    check_spread()


def test_code_that_cannot_be_stored_still_runs(afresh, monkeypatch, tmp_path):
    monkeypatch.setenv("LIFEJAX_CACHE", str(tmp_path))
    check_spread()
    cache._memory.clear()
    monkeypatch.setitem(sys.modules, "jaxlib.xla_client", None)
    check_spread()


def test_plain_code_gives_the_same_study(monkeypatch):
    design = {"n": 20, "methods": ["mle", "ad"], "replications": 40, "censoring": lj.censoring.random(0.3)}
    tuned = lj.simulate(lj.Weibull(1.5, 2.0), **design)
    monkeypatch.setenv("LIFEJAX_PLAIN", "1")
    monkeypatch.setattr(Kernel, "_in_tiles", None)
    again = lj.simulate(lj.Weibull(1.5, 2.0), **design)
    for method in design["methods"]:
        np.testing.assert_allclose(again.estimates(method=method), tuned.estimates(method=method), rtol=1e-10)


def test_on_an_accelerator_a_block_is_sized_to_the_work(accelerator):
    fit = lj.fit("exponential", X[0])
    assert fit.params["scale"] == pytest.approx(X[0].mean()) and {size for size, _ in accelerator} == {1}
    accelerator.clear()
    np.testing.assert_allclose(lj.fit("exponential", X).params["scale"], X.mean(axis=1))
    assert {size for size, _ in accelerator} == {64}


def test_on_an_accelerator_a_block_fits_the_memory(accelerator, monkeypatch):
    monkeypatch.setattr(blocks, "memory_of", lambda device: 6 * 10**7)
    study = lj.simulate(lj.Exponential(2.0), 20, replications=100, targets=["mean_residual_life(1)"])
    values = study.estimates()
    np.testing.assert_allclose(values["mean_residual_life(1)"], values["scale"], rtol=1e-8)
    assert max(need for _, need in accelerator) < 6e7 / 4
    assert {size for size, _ in accelerator} & {4, 16} and {size for size, _ in accelerator} & {64, 256}


def test_every_kernel_of_a_study_lowers_for_cuda_with_no_host_callback(accelerator, monkeypatch):
    texts, lower = [], cache._lowered

    def also_for_cuda(function, shapes, device):
        texts.append(jax.export.export(jax.jit(function), platforms=["cuda"])(*shapes).mlir_module())
        return lower(function, shapes, device)

    monkeypatch.setattr(cache, "_lowered", also_for_cuda)
    plan = lj.censoring.progressive([2] * 6)
    study = lj.simulate(lj.Gamma(2.0, 1.0), 18, replications=4, censoring=plan, targets=["sf(1)"])
    sample = study.sample(0)
    shape, _, scale = stats.gamma.fit(
        stats.CensoredData(sample.lower[:6], right=np.repeat(sample.lower[6:], 2)), floc=0
    )
    np.testing.assert_allclose(study.estimates().iloc[0, :2], [shape, scale], rtol=1e-3)
    assert len(texts) >= 6 and not re.search(
        r"custom_call @\w*callback|stablehlo\.(send|recv|outfeed)", "".join(texts)
    )


def test_a_large_fit_returns_to_python_after_each_iteration(monkeypatch):
    x, calls, call = np.tile(X[0], 61_000), [], cache.Request.__call__

    def interrupted(request, *arrays):
        calls.append(request)
        if len(calls) == 3:
            raise KeyboardInterrupt
        return call(request, *arrays)

    assert x.size > kernel._VALUES_A_CALL and lj.fit("weibull", x).iterations > 3
    monkeypatch.setattr(cache.Request, "__call__", interrupted)
    with pytest.raises(KeyboardInterrupt):
        lj.fit("weibull", x)
    assert calls[1].code is calls[2].code and len(calls) == 3


def test_workers_stop_when_the_caller_leaves_and_have_its_precision():
    begun = threading.Event()

    def endless():
        begun.set()
        while True:
            blocks.check_for_stop()

    with jax.enable_x64(False), blocks.workers(2) as submit:
        future, precision = submit(endless), submit(lambda: jnp.ones(1).dtype).result()
        begun.wait()
    assert isinstance(future.exception(), KeyboardInterrupt) and precision == np.float32
