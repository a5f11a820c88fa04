"""``lifejax.simulate``."""

from __future__ import annotations

import os
import platform
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import jax
import numpy as np

from .._batch.blocks import in_parallel
from .._distributions.base import Distribution
from .._fitting.request import require_float64
from .._objectives import as_estimator
from .._version import __version__
from . import checks, fingerprint, memory, programs, runner
from .cell import Cell
from .checkpoint import Checkpoint
from .descriptions import describe_setting
from .settings import Setting, make_settings
from .study import Outcome, Study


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
    functions = {name: t if callable(t) else programs.named_target(t) for name, t in targets.items()}
    options = {"family": family, "fixed": fixed, "start": start, "truth": truth}
    settings = make_settings(d, options | {"outliers": outliers, "censoring": censoring}, functions)
    with_errors = sum(callable(method) or method == "mle" for method in methods.values())
    memory.require_room([len(setting.truth) for setting in settings], counts, len(methods), with_errors)

    families = {setting.family for setting in settings}
    compiled = {family: programs.target_program(family, functions) for family in families if functions}
    places = [(setting, size) for setting in settings for size in counts]
    cells = in_parallel(lambda p: Cell.of(p[0], p[1], seed, methods, compiled.get(p[0].family)), places)
    design = {
        "seed": seed,
        "n": list(counts),
        "methods": {name: None if callable(method) else method for name, method in methods.items()},
        "targets": {name: None if callable(target) else target for name, target in targets.items()},
        "settings": [describe_setting(setting) for setting in settings],
    }
    store = None if checkpoint is None else Checkpoint(checkpoint, _identity(design, settings, cells))
    records = runner.run(cells, [counts[size] for _, size in places], store, executor, progress)
    outcomes = [
        Outcome(setting.name, size, setting.truth, cell.with_errors, cell.opening, kept, cell.sampler)
        for (setting, size), cell, kept in zip(places, cells, records, strict=True)
    ]
    return Study(design | {"replications": list(counts.values()), "level": level}, _versions(), outcomes)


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


def _versions() -> dict[str, str]:
    import jaxlib

    libraries = {"jax": jax.__version__, "jaxlib": jaxlib.__version__, "numpy": np.__version__}
    return {"lifejax": __version__, **libraries, "python": platform.python_version()}


def _identity(design: dict[str, Any], settings: Sequence[Setting], cells: Sequence[Cell]) -> dict[str, Any]:
    """What a checkpoint must share with this study."""
    laws = [s.law for s in settings] + [s.outliers[0] for s in settings if s.outliers]
    laws += [law for s in settings if isinstance(law := getattr(s.censoring, "law", None), Distribution)]
    code = [fingerprint.of_law(law) for law in {jax.tree.structure(law): law for law in laws}.values()]
    code += map(fingerprint.of_family, dict.fromkeys(setting.family for setting in settings))
    own = (item for cell in cells for item in (*cell.methods, cell.targets))
    code += [item.digest for item in own if isinstance(item, fingerprint.Program)]
    # Names and true values play no part in a replication, and the latter may round otherwise elsewhere.
    bare = [
        {key: v for key, v in each.items() if key not in ("name", "truth")} for each in design["settings"]
    ]
    order = {"order": [list(design["methods"]), list(design["targets"])]}
    return {"lifejax": __version__, "jax": jax.__version__, **design, "settings": bare, **order, "code": code}
