"""``lifejax.simulate``."""

from __future__ import annotations

import contextlib
import os
import platform
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

import jax
import numpy as np

from ..._arrays import require_float64
from ..._bayes.losses import Loss
from ..._checks import number, whole
from ..._distributions.base import Distribution
from ..._inference.fit import RegressionFit
from ..._runtime.blocks import default_device, in_parallel
from ..._runtime.store import build_digest
from ..._status import FitWarning
from ..._version import __version__
from ..design import checks
from ..design.descriptions import describe_setting
from ..design.hypotheses import named_test
from ..design.methods import interval_kinds, named_method, with_ends
from ..design.regression import RegressionLaw
from ..design.regression_targets import RegressionTargets
from ..design.reliability import stress_strength
from ..design.settings import Setting, make_settings, named_laws, own_size
from ..design.targets import STRESS_STRENGTH, Targets, named_target
from ..results.records import Records
from ..results.study import Outcome, Study
from . import fingerprint, memory, replay, runner
from .arm import begin
from .cell import Analysis, Cell
from .checkpoint import Checkpoint, Layout

_Law = Distribution | RegressionLaw | RegressionFit


def simulate(
    d: _Law | Sequence[_Law] | Mapping[str, _Law],
    n: int | Sequence[int] | None = None,
    methods: Any = "mle",
    replications: int | Sequence[int] | Mapping[int, int] | Callable[[int], int] = 1000,
    seed: int = 0,
    *,
    family: Any = None,
    formula: Any = None,
    fixed: Any = None,
    start: Any = None,
    truth: Any = None,
    outliers: Any = None,
    censoring: Any = None,
    unknown_causes: Any = None,
    priors: Any = None,
    stress: Any = None,
    targets: Any = None,
    intervals: str | Sequence[str] | None = None,
    tests: Any = None,
    resamples: int = 1000,
    level: float = 0.95,
    checkpoint: str | os.PathLike[str] | None = None,
    executor: Any = None,
    progress: bool | Callable[[int, int], Any] | None = None,
) -> Study:
    """Run a Monte Carlo study: settings by sample sizes by methods, every method on the same samples.

    A replication's sample depends only on the seed, its setting, n and its index. Each argument from
    ``family`` to ``stress`` is one value for all settings, or a list with a value for each.

    Args:
        d: The law of the data: one, a list, or a dict by name. Each is a setting. A law is a
            distribution, a ``lifejax.regression``, or a single fit with covariates.
        n: The sample sizes. For a regression on a table, by default the number of its units.
        methods: Names as in ``lifejax.fit``, and your own JAX functions; or a dict of these by name. A
            function gets one sample (an array, or a ``Sample`` if censored) and returns a dict of estimates,
            that dict and one of standard errors, a distribution or a ``Fit``. ``"bayes"`` is the posterior
            mean, and shares its posterior with ``"bayes_median"``, ``"bayes_linex(c)"`` and
            ``"bayes_general_entropy(k)"``.
        replications: One number, a list or dict with one for each n, or a function of n.
        family: What to fit. By default the family of ``truth`` or of ``d``.
        formula: For a regression, the one to fit, if not the law's own.
        fixed: Values to hold, by name; or a list of names to hold at the truth.
        start: ``"truth"`` or a dict, for a local search. By default the search is the family's global one.
        truth: What to compare estimates with, if not d: a distribution, or a dict by parameter and target.
        outliers: A law and how many values of each sample it gives (a count, a share or a dict by n).
        censoring: A plan from ``lifejax.censoring``.
        unknown_causes: For competing risks, the chance that a failure's cause is not recorded; 0 by default.
        priors: For the Bayesian methods, as in ``lifejax.posterior``.
        stress: The law of a second, independent sample, or that and its size. Its parameters are studied as
            ``stress_<name>``, and the chance that a value of the first exceeds one of its own as
            ``stress_strength``.
        targets: Functions of the distribution to study too: a list such as ``["sf(1.5)", "quantile(0.1)"]``,
            or a dict of such texts and JAX functions by name. For a regression each says where, as in
            ``"quantile(0.1) at temp=130"`` or ``lambda d: d.at({"temp": 130}).ppf(0.1)``.
        intervals: Kinds to study beside Wald's, for each method that has them: ``"transformed"``,
            ``"profile"``, ``"bootstrap"``, and the credible ``"equal_tail"`` and ``"hpd"``.
        tests: Those whose size or power ``Study.rejections`` gives: ``"ks"``, ``"cvm"`` and ``"ad"``;
            text such as ``"lr(shape=1)"`` or ``"lr(exponential)"``; and JAX functions from a sample to a
            p-value.
        resamples: The size of each replication's bootstrap, for intervals and tests.
        level: That of the intervals.
        checkpoint: A folder for finished blocks. The same call resumes from it, also with more replications.
        executor: A Dask client, or a ``concurrent.futures`` executor, to run the blocks.
        progress: Whether to show a bar, by default on a terminal; or a function of (done, total).

    Raises:
        ValueError: For a design that is invalid or too large for memory, or another study's checkpoint.

    Examples:
        >>> study = lj.simulate(lj.Weibull(1.5, 2.0), n=[20, 50], replications=200)
        >>> print(study.sizes, len(study.estimates(n=20)))
        [20, 50] 200
    """
    require_float64()
    laws = named_laws(d)
    counts = checks.replications_by_size(own_size([law for _, law in laws]) if n is None else n, replications)
    seed, level = whole(seed, "seed"), number(level, "level", 0, 1)
    executor, kinds = runner.as_executor(executor), interval_kinds(intervals)
    methods, targets, tests = _named(methods, "method"), _named(targets, "target"), _named(tests, "test")
    if not methods:
        raise ValueError("methods is empty")
    chosen, functions = _resolved(methods, named_method), _resolved(targets, named_target)
    ends, resamples = with_ends(list(chosen.values()), kinds), whole(resamples, "resamples", 2)
    analysis = Analysis(chosen, _resolved(tests, named_test), ends, level, resamples, seed)
    options = {"family": family, "formula": formula, "fixed": fixed, "start": start, "truth": truth}
    options |= {
        "outliers": outliers,
        "censoring": censoring,
        "unknown_causes": unknown_causes,
        "priors": priors,
    }
    if stress is not None:
        if STRESS_STRENGTH in targets:
            raise ValueError(f"a study with a stress sample has the target {STRESS_STRENGTH!r} already")
        options["stress"], targets[STRESS_STRENGTH] = stress, STRESS_STRENGTH
        functions[STRESS_STRENGTH] = stress_strength
    settings = make_settings(laws, options, functions)
    if priors is not None and not any(isinstance(method, Loss) for method in chosen.values()):
        raise ValueError("priors are given, but no method is Bayesian: add 'bayes' to methods")
    with_errors = sum(getattr(method, "has_errors", callable(method)) for method in chosen.values())
    quantities = [len(setting.truth) for setting in settings]
    memory.require_room(quantities, counts, len(methods), with_errors + 2 * len(ends), len(tests))

    design: dict[str, Any] = {"seed": seed, "n": list(counts)}
    design |= {"methods": _texts(methods), "targets": _texts(targets)}
    design["settings"] = [describe_setting(setting) for setting in settings]
    if kinds or tests:
        design |= {"intervals": kinds, "tests": _texts(tests), "resamples": resamples}
    compiled = _targets(settings, functions, list(design["targets"].values()))
    places = [(setting, size) for setting in settings for size in counts]
    begun = [begin(setting, min(counts), chosen.values()) for setting in settings if executor is None]
    cells = in_parallel(lambda p: Cell.of(p[0], p[1], analysis, compiled.get(p[0].name)), places)
    store = None if checkpoint is None else _checkpoint(checkpoint, design, settings, cells)
    awaited, wanted = [codes for codes in begun for _ in counts], [counts[size] for _, size in places]
    with _counting_failures() if kinds or tests else contextlib.nullcontext():
        records = runner.run(cells, awaited, wanted, store, executor, progress)
    outcomes = [
        Outcome(setting.name, size, setting.truth, cell.with_errors, ends, cell.checksum, kept, cell.samplers)
        for (setting, size), cell, kept in zip(places, cells, records, strict=True)
    ]
    return Study(design | {"replications": list(counts.values()), "level": level}, _versions(store), outcomes)


def _targets(settings: Sequence[Setting], functions: dict[str, Any], texts: list[Any]) -> dict[str, Targets]:
    """By the name of the setting. Those that fit the same thing share them."""
    made: dict[Any, Targets] = {}
    for s in settings if functions else ():
        if s.formulas and s.formulas not in made:
            made[s.formulas] = RegressionTargets.at(s.formulas, functions, texts)
        elif not s.formulas and s.families not in made:
            made[s.families] = Targets.of(s.families, functions, texts)
    return {s.name: made[s.formulas or s.families] for s in settings if functions}


@contextlib.contextmanager
def _counting_failures() -> Iterator[None]:
    """The summary counts missing intervals and p-values, in place of a warning for each replication."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", FitWarning)
        yield


def _resolved(named: Mapping[str, Any], of_text: Callable[[str], Any]) -> dict[str, Any]:
    return {name: item if callable(item) else of_text(item) for name, item in named.items()}


def _texts(named: Mapping[str, Any]) -> dict[str, str | None]:
    return {name: None if callable(item) else item for name, item in named.items()}


def _named(given: Any, what: str) -> dict[str, Any]:
    """Texts and functions by name, from one of them, a list or a dict."""
    if isinstance(given, Mapping):
        pairs = [(str(name), item) for name, item in given.items()]
    else:
        items = [] if given is None else checks.sequence(given)
        pairs = [
            (str(item) if isinstance(item, str) else getattr(item, "__name__", "<"), item) for item in items
        ]
    for name, item in pairs:
        if not isinstance(item, str) and not callable(item):
            raise ValueError(f"each {what} must be a name or a function, not {item!r:.60}")
        if name.startswith("<") and not isinstance(given, Mapping):
            raise ValueError(f"a {what} that is a function with no name needs one: pass {what}s as a dict")
        if sum(name == other for other, _ in pairs) > 1:
            raise ValueError(f"the {what} {name!r} is given twice")
    return dict(pairs)


def _versions(store: Checkpoint | None) -> dict[str, str]:
    import jaxlib

    libraries = {"jax": jax.__version__, "jaxlib": jaxlib.__version__, "numpy": np.__version__}
    versions = {"lifejax": __version__, **libraries, "python": platform.python_version()}
    earlier = {name: store.begun_by[name] for name in ("lifejax", "jax")} if store else {}
    return versions | {f"{name} at the start": str(v) for name, v in earlier.items() if v != versions[name]}


def _checkpoint(
    folder: Any, design: dict[str, Any], settings: Sequence[Setting], cells: Sequence[Cell]
) -> Checkpoint:
    # Names and true values play no part in a replication, and the latter may round otherwise elsewhere.
    bare = [
        {key: v for key, v in each.items() if key not in ("name", "truth")} for each in design["settings"]
    ]
    order = [list(design[key]) for key in ("methods", "targets", "tests") if key in design]
    deciding: dict[str, Any] = design | {"settings": bare, "order": order}
    if design.get("intervals"):
        deciding["level"] = cells[0].analysis.level
    build = {"lifejax": __version__, "jax": jax.__version__, "build": build_digest()}

    def reproduces(cell: int, start: int, stored: Records, exactly: bool) -> bool:
        return replay.reproduces(cells[cell], start, stored, default_device(), exactly)

    layouts = [Layout(cell.empty(0), cell.arms[0].errors_from) for cell in cells]
    return Checkpoint(folder, deciding, build, fingerprint.digests(settings, cells), reproduces, layouts)
