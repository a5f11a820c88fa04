"""``lifejax.simulate``."""

from __future__ import annotations

import os
import platform
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import jax
import numpy as np

from ..._arrays import require_float64
from ..._distributions.base import Distribution
from ..._estimators import as_estimator
from ..._runtime.blocks import default_device, in_parallel
from ..._runtime.store import build_digest
from ..._version import __version__
from ..design import checks
from ..design.descriptions import describe_setting
from ..design.functions import named_target, target_routine
from ..design.settings import Setting, make_settings
from ..results.records import Records
from ..results.study import Outcome, Study
from . import fingerprint, memory, runner
from .cell import Cell, begin
from .checkpoint import Checkpoint


def simulate(
    d: Distribution | Sequence[Distribution] | Mapping[str, Distribution],
    n: int | Sequence[int],
    methods: Any = "mle",
    replications: int | Sequence[int] | Mapping[int, int] | Callable[[int], int] = 1000,
    seed: int = 0,
    *,
    family: Any = None,
    fixed: Any = None,
    start: Any = None,
    truth: Any = None,
    outliers: Any = None,
    censoring: Any = None,
    targets: Any = None,
    level: float = 0.95,
    checkpoint: str | os.PathLike[str] | None = None,
    executor: Any = None,
    progress: bool | Callable[[int, int], Any] | None = None,
) -> Study:
    """Run a Monte Carlo study: settings by sample sizes by methods, every method on the same samples.

    A replication's sample depends only on the seed, its setting, n and its index. Each argument from
    ``family`` to ``censoring`` is one value for all settings, or a list with a value for each.

    Args:
        d: The law of the data: one, a list, or a dict by name. Each is a setting.
        n: The sample sizes.
        methods: Names as in ``lifejax.fit``, and your own JAX functions; or a dict of these by name. A
            function gets one sample (an array, or a ``Sample`` if censored) and returns a dict of estimates,
            that dict and one of standard errors, a distribution or a ``Fit``.
        replications: One number, a list or dict with one for each n, or a function of n.
        family: What to fit. By default the family of ``truth`` or of ``d``.
        fixed: Values to hold, by name; or a list of names to hold at the truth.
        start: ``"truth"`` or a dict, for a local search. By default the search is the family's global one.
        truth: What to compare estimates with, if not d: a distribution, or a dict by parameter and target.
        outliers: A law and how many values of each sample it gives (a count, a share or a dict by n).
        censoring: A plan from ``lifejax.censoring``.
        targets: Functions of the distribution to study too: a list such as ``["sf(1.5)", "quantile(0.1)"]``,
            or a dict of such texts and JAX functions by name.
        level: The confidence level of the Wald intervals.
        checkpoint: A folder for finished blocks. The same call resumes from it, also with more replications.
        executor: A Dask client, or a ``concurrent.futures`` executor, to run the blocks.
        progress: Whether to show a bar, by default on a terminal; or a function of (done, total).

    Raises:
        ValueError: For a design that is invalid or too large for memory, or another study's checkpoint.
    """
    require_float64()
    counts = checks.replications_by_size(n, replications)
    seed, level = checks.whole(seed, "seed"), checks.number(level, "level", 0, 1)
    methods, targets, executor = (
        _named(methods, "method"),
        _named(targets, "target"),
        runner.as_executor(executor),
    )
    if not methods:
        raise ValueError("methods is empty")
    for method in methods.values():
        if not callable(method):
            as_estimator(method)
    functions = {name: t if callable(t) else named_target(t) for name, t in targets.items()}
    options = {"family": family, "fixed": fixed, "start": start, "truth": truth}
    settings = make_settings(d, options | {"outliers": outliers, "censoring": censoring}, functions)
    with_errors = sum(callable(method) or as_estimator(method).has_errors for method in methods.values())
    memory.require_room([len(setting.truth) for setting in settings], counts, len(methods), with_errors)

    families = {setting.family for setting in settings}
    compiled = {family: target_routine(family, functions) for family in families if functions}
    places = [(setting, size) for setting in settings for size in counts]
    begun = [begin(setting, min(counts), methods.values()) for setting in settings if executor is None]
    cells = in_parallel(lambda p: Cell.of(p[0], p[1], seed, methods, compiled.get(p[0].family)), places)
    design = {
        "seed": seed,
        "n": list(counts),
        "methods": {name: None if callable(method) else method for name, method in methods.items()},
        "targets": {name: None if callable(target) else target for name, target in targets.items()},
        "settings": [describe_setting(setting) for setting in settings],
    }
    store = None if checkpoint is None else _checkpoint(checkpoint, design, settings, cells)
    records = runner.run(
        cells,
        [codes for codes in begun for _ in counts],
        [counts[size] for _, size in places],
        store,
        executor,
        progress,
    )
    outcomes = [
        Outcome(setting.name, size, setting.truth, cell.with_errors, cell.checksum, kept, cell.sampler)
        for (setting, size), cell, kept in zip(places, cells, records, strict=True)
    ]
    return Study(design | {"replications": list(counts.values()), "level": level}, _versions(store), outcomes)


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
    order = [list(design["methods"]), list(design["targets"])]
    build = {"lifejax": __version__, "jax": jax.__version__, "build": build_digest()}

    def reproduces(cell: int, start: int, stored: Records, exactly: bool) -> bool:
        return fingerprint.reproduces(cells[cell], start, stored, default_device(), exactly)

    like, code = [cell.empty(0) for cell in cells], fingerprint.digests(settings, cells)
    return Checkpoint(folder, design | {"settings": bare, "order": order}, build, code, reproduces, like)
