"""Compiled code is made once, found again in another process, and never taken for other code."""

import gc
import os
import subprocess
import sys
import weakref

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from jax import lax

import lifejax as lj
from lifejax._runtime import cache, identity, store

X = np.array([0.4, 1.1, 2.0, 3.5])
SIX = ["mle", "mps", "ls", "wls", "cvm", "ad"]


@pytest.fixture
def empty_cache(tmp_path, monkeypatch):
    """A folder with no entries, and a function that forgets what is in memory, as a new process would."""
    monkeypatch.setenv("LIFEJAX_CACHE", str(tmp_path / "compiled"))
    monkeypatch.setattr(cache, "_memory", type(cache._memory)())
    return tmp_path / "compiled", cache._memory.clear


def exponential(power=1.0):
    return lj.define("mine", {"scale": "(0, inf)"}, logsf=lambda x, scale: -((x / scale) ** power))


def test_a_study_compiles_no_more_for_more_sizes_or_settings(empty_cache, compilations):
    lj.simulate(lj.Exponential(1.0), 10, SIX, replications=3)
    # Drawing, preparing, concluding, one search for ML and spacings, and one for the four distances.
    assert len(compilations) == 5
    laws = [lj.Exponential(scale) for scale in (0.5, 2.0, 7.0)]
    lj.simulate(laws, [3, 33, 150, 1000, 20_000], SIX, replications=lambda n: 1 + 20_000 // n)
    assert len(compilations) == 5
    lj.fit("exponential", X)
    compilations.clear()
    lj.fit("exponential", np.tile(X, 999))
    assert not compilations


def test_another_process_compiles_nothing_and_leaves_the_settings_of_jax(tmp_path):
    script = """
import sys, jax, lifejax as lj
settings, seen = dict(jax.config.values), []
jax.monitoring.register_event_duration_secs_listener(lambda event, *a, **k: seen.append(event))
family = lj.define("mine", {"scale": "(0, inf)"}, logsf=lambda x, scale: -x / scale)
methods = {"mle": "mle", "mean": lambda x: {"scale": x.mean()}}
study = lj.simulate(family(2.0), 20, methods, 50, int(sys.argv[1]), targets={"S": lambda d: d.sf(1.0)})
assert abs(study.estimates(method="mle")["S"] - study.estimates(method="mean")["S"]).max() < 1e-9
assert abs(float(family(2.0).skewness()) - 2) < 1e-8  # Its nodes are large constants.
assert settings == jax.config.values
print(sum(event.endswith("backend_compile_duration") for event in seen))
"""
    environment = os.environ | {"LIFEJAX_CACHE": str(tmp_path)}
    cold, warm = (
        int(subprocess.check_output([sys.executable, "-c", script, s], env=environment)) for s in "12"
    )
    assert cold > 0 == warm


def test_the_switch_turns_the_disk_off(empty_cache, monkeypatch, compilations):
    folder, forget = empty_cache
    lj.Exponential(1.0).sf(X)
    entries = list(folder.iterdir())
    forget()
    monkeypatch.setenv("LIFEJAX_CACHE", "off")
    monkeypatch.chdir(folder)
    lj.Exponential(1.0).sf(X)
    assert len(compilations) == 2 and list(folder.iterdir()) == entries != []


@pytest.mark.parametrize("fault", ["cut short", "another's code", "open to all", "does not run"])
def test_a_rejected_entry_is_rebuilt_quietly(fault, empty_cache, capfd, compilations, monkeypatch):
    (folder, forget), d = empty_cache, lj.Exponential(2.0)
    d.sf(X)
    (entry,) = folder.iterdir()
    if fault == "another's code":
        lj.Weibull(1.0, 2.0).sf(X)
        entry.write_bytes(next(path for path in folder.iterdir() if path != entry).read_bytes())
    elif fault == "cut short":
        entry.write_bytes(entry.read_bytes()[:200])
    elif fault == "open to all":
        entry.chmod(0o666)
    else:
        loaders = iter([lambda *_: int, store._loaded])
        monkeypatch.setattr(store, "_loaded", lambda *arguments: next(loaders)(*arguments))
    for expected in (1, 0):
        forget()
        compilations.clear()
        np.testing.assert_allclose(d.sf(X), np.exp(-X / 2), rtol=1e-15)
        assert len(compilations) == expected
    assert capfd.readouterr().err == ""


def test_only_the_loaders_complaints_are_held_back(capfd):
    with store._without_loader_messages():
        os.write(2, b"E0612 cpu_aot_loader.cc:195] This could lead to SIGILL.\nsomething else\n")
    assert capfd.readouterr().err == "something else\n"


def test_pruning_removes_the_oldest_entries_and_no_other_file(tmp_path, monkeypatch):
    for age, name in enumerate(["new.lifejax", "old.lifejax", "notes.txt"]):
        (tmp_path / name).write_bytes(bytes(10))
        os.utime(tmp_path / name, (1000 - age, 1000 - age))
    monkeypatch.setattr(store, "MAX_BYTES", 15)
    store.prune(tmp_path)
    assert sorted(os.listdir(tmp_path)) == ["new.lifejax", "notes.txt"]


def by_host(statistic):
    def call(x):
        return np.asarray(statistic(np.asarray(x)))

    shape = jax.ShapeDtypeStruct((), float)
    return lambda x: {"scale": jax.pure_callback(call, shape, x, vmap_method="sequential")}


def by_root(power):
    def newton(f, y):
        return lax.fori_loop(0, 60, lambda _, y: y - f(y) / jax.grad(f)(y), y)

    return lambda x: {
        "scale": lax.custom_root(
            lambda s: s**power - jnp.mean(x**power), 1.0, newton, lambda g, y: y / g(1.0)
        )
    }


@pytest.mark.parametrize(
    ("first", "second", "statistic"),
    [
        (by_host(np.mean), by_host(np.max), np.max),
        (by_root(1), by_root(3), lambda x: np.cbrt(np.mean(x**3))),
    ],
    ids=["callback", "root"],
)
def test_estimators_that_look_alike_are_told_apart(first, second, statistic, tmp_path):
    design, seen = {"d": lj.Exponential(1.0), "n": 20, "replications": 8}, []
    study = lj.simulate(**design, methods={"first": first, "second": second})
    for i in range(8):
        assert study.estimates(method="first")["scale"][i] == pytest.approx(study.sample(i).mean())
        assert study.estimates(method="second")["scale"][i] == pytest.approx(statistic(study.sample(i)))
    for _ in range(2):
        lj.simulate(**design, methods={"m": first}, checkpoint=tmp_path, progress=lambda *a: seen.append(a))
    assert seen[-2:] == [(8, 8), (8, 8)]
    with pytest.raises(ValueError, match="has changed"):
        lj.simulate(**design, methods={"m": second}, checkpoint=tmp_path)


def test_families_of_one_name_are_told_apart():
    def subclass(power):
        class Mine(lj.Exponential):
            def _logpdf(self, x):
                return -((x / self.scale) ** power) - power * jnp.log(self.scale)

        return Mine

    for make in (exponential, subclass):
        for power in (1.0, 2.0):
            assert lj.fit(make(power), X).params["scale"] == pytest.approx(np.mean(X**power) ** (1 / power))


def test_a_formula_is_known_in_advance_only_while_it_is_plain_arithmetic():
    def with_rule(slope):
        function = jax.custom_jvp(lambda z: -z)
        function.defjvp(lambda primals, tangents: (-primals[0], -slope * tangents[0]))
        return lj.define("mine", {"scale": "(0, inf)"}, logsf=lambda x, scale: function(x / scale))

    key, powers = identity.lasting_key, [1.0]
    changing = lj.define("mine", {"scale": "(0, inf)"}, logsf=lambda x, scale: -((x / scale) ** powers[0]))
    assert key(changing) == key(exponential()) != key(exponential(2.0)) and key(changing) is not None
    powers[0] = 2.0
    assert key(changing) is None and key(with_rule(1.0)) is None


def test_every_family_of_the_catalogue_is_known_in_advance_as_itself():
    keys = {identity.lasting_key(family) for family in lj.families.values()}
    assert len(keys - {None}) == len(lj.families)


def test_a_dropped_family_is_freed_with_its_code(empty_cache):
    family = exponential(1.25)
    lj.fit(family, X)
    held, alive = len(cache._memory), weakref.ref(family)
    del family
    gc.collect()
    assert alive() is None and len(cache._memory) < held / 2


def test_compiling_is_announced_on_a_terminal_only(empty_cache, capsys, monkeypatch):
    lj.Exponential(1.0).sf(X)
    assert capsys.readouterr().err == ""
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    lj.Exponential(1.0).cdf(X)
    assert "compiling" in (shown := capsys.readouterr().err) and shown.endswith(" \r")
    lj.Exponential(2.0).cdf(X)
    assert capsys.readouterr().err == ""
