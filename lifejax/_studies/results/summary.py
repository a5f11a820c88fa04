"""From the records of a study to its tables."""

from __future__ import annotations

import functools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from ..._checks import one_of
from ..._status import Status
from ..design.checks import sequence
from ..design.methods import INTERVALS
from ..design.sampler import Draws
from . import measures
from .measures import MEASURES, MISSING, OF_INTERVALS, REJECTION
from .records import Records

if TYPE_CHECKING:
    import pandas as pd

USES = {
    "estimates": "the replications in which the method found an estimate (CONVERGED or BOUNDARY)",
    "common": "the replications in which every method found an estimate (CONVERGED or BOUNDARY)",
    "all": "every replication with finite values, taking the point where a failed search ended",
}
_CELL = ["setting", "n"]


@dataclass(frozen=True)
class Outcome:
    """The results of one setting at one size. A loaded study has no samplers until they are needed."""

    setting: str
    n: int
    truth: dict[str, float]
    with_errors: tuple[int, ...]
    with_ends: tuple[tuple[int, str], ...]
    """The place of the method, and the kind, of each interval beside Wald's."""
    checksum: float
    records: Records
    samplers: tuple[Draws, ...] = ()

    @property
    def kinds(self) -> list[str]:
        return list(dict.fromkeys(kind for _, kind in self.with_ends))


def rows(
    outcome: Outcome, methods: Sequence[str], targets: int, level: float, use: str
) -> Iterator[dict[str, Any]]:
    """A row of the summary for each method and each parameter or target."""
    records, truths = outcome.records, list(outcome.truth.values())
    free, total = len(truths) - targets, records.status.shape[-1]
    found = records.status <= Status.BOUNDARY
    censored = 1 - float(records.failures.mean()) / outcome.n if len(records.failures) else 0.0
    for i, method in enumerate(methods):
        used: Any = found.all(axis=0) if use == "common" else found[i]
        if use == "all":
            used = np.isfinite(records.values[i, :free]).all(axis=0)
        counts = {
            status.name.lower(): np.count_nonzero(records.status[i] == int(status)) for status in Status
        }
        squares = (np.square(_chosen(records.values[i, j], used) - truths[j]) for j in range(free))
        deficiency = measures.average(functools.reduce(np.add, squares))
        for j, (name, truth) in enumerate(outcome.truth.items()):
            estimates = _chosen(records.values[i, j], used)
            se = np.empty(0)
            if i in outcome.with_errors:
                se = _chosen(records.errors[outcome.with_errors.index(i), j], used)
            has_interval = ~np.isnan(se)
            values = measures.of_estimates(estimates, truth) | measures.of_intervals(
                _chosen(estimates[: len(se)], has_interval), _chosen(se, has_interval), truth, level
            )
            values["deficiency"] = deficiency if j < free else MISSING
            yield {
                **{"setting": outcome.setting, "n": outcome.n, "method": method, "parameter": name},
                "truth": truth,
                **{measure: values[measure][0] for measure in MEASURES},
                **{f"{measure}_mcse": values[measure][1] for measure in MEASURES},
                **{
                    "replications": total,
                    "used": len(estimates),
                    "intervals": np.count_nonzero(has_interval),
                },
                **counts,
                "censored": censored,
                **_of_other_intervals(outcome, i, j, used, truth),
            }


def _of_other_intervals(
    outcome: Outcome, method: int, quantity: int, used: Any, truth: float
) -> dict[str, Any]:
    columns: dict[str, Any] = {}
    for kind in outcome.kinds:
        ends = np.empty((2, 0))
        if (method, kind) in outcome.with_ends:
            ends = outcome.records.ends[outcome.with_ends.index((method, kind)), :, quantity]
            ends = ends[:, used & ~np.isnan(ends).any(axis=0)]
        for name, (value, error) in measures.of_ends(ends[0], ends[1], truth).items():
            columns |= {f"{name}_{kind}": value, f"{name}_{kind}_mcse": error}
        columns[f"intervals_{kind}"] = ends.shape[1]
    return columns


def rejection_rows(outcome: Outcome, tests: Sequence[str], alpha: float) -> Iterator[dict[str, Any]]:
    """A row for each test."""
    for test, p_values in zip(tests, outcome.records.p_values, strict=True):
        given = p_values[~np.isnan(p_values)]
        share, error = measures.share(given <= alpha)
        yield {
            **{"setting": outcome.setting, "n": outcome.n, "test": test, "alpha": alpha},
            **{
                REJECTION: share,
                f"{REJECTION}_mcse": error,
                "replications": len(p_values),
                "used": len(given),
            },
        }


def _chosen(values: np.ndarray, mask: np.ndarray) -> np.ndarray:
    return values if mask.all() else values[mask]


def measure_names(given: Any, allowed: Sequence[str]) -> list[str]:
    names = [one_of(name, "measure", allowed) for name in sequence(given)]
    if not names:
        raise ValueError("name at least one measure")
    return list(dict.fromkeys(names))


def measures_with(kinds: Sequence[str]) -> list[str]:
    """Those of the estimates of a study that has these kinds of interval beside Wald's."""
    return [*MEASURES, *(f"{name}_{kind}" for name in OF_INTERVALS for kind in kinds)]


def table_measures(given: Any, kinds: Sequence[str], has_tests: bool) -> list[str]:
    """The measures of one table, checked against what a study has."""
    names = measure_names(given, [*measures_with(INTERVALS), REJECTION])
    for name in names:
        if name == REJECTION and not has_tests:
            raise ValueError(f"the measure {name!r} needs a study with tests")
        if name == REJECTION and len(names) > 1:
            raise ValueError(f"the measure {name!r} is one of tests, so it needs a table of its own")
        if name not in (*measures_with(kinds), REJECTION):
            raise ValueError(
                f"the measure {name!r} needs a study with {name.partition('_')[2]!r} in intervals"
            )
    return names


def ranking(
    summary: pd.DataFrame, by: Any, kinds: Sequence[str], level: float, overall: bool
) -> pd.DataFrame:
    """See ``Study.ranking``."""
    names = measure_names(by, [name for name in measures_with(kinds) if name != "mean"])
    keys = [*_CELL, "method"]
    table = summary.drop_duplicates(keys)[[*keys, "used", "deficiency", "deficiency_mcse"]].reset_index(
        drop=True
    )
    score = "deficiency"
    if names != ["deficiency"]:
        losses = summary[names].abs()
        for name in names:
            if name.startswith("coverage"):
                losses[name] = (summary[name] - level).abs()
        groups = losses.groupby([summary[key] for key in [*_CELL, "parameter"]], sort=False)
        # A method that lacks a measure comes last in it, unless all of them lack it.
        partial = groups.rank(na_option="bottom").where(groups.transform("count") > 0)
        score, sums = "rank_sum", partial.sum(axis=1, min_count=1)
        table[score] = sums.groupby([summary[key] for key in keys], sort=False).sum(min_count=1).to_numpy()
    scores = table.groupby(_CELL, sort=False)[score]
    table["rank"] = scores.rank(na_option="bottom").where(scores.transform("count") > 0, math.nan)
    if not overall:
        return table
    totals = table.groupby("method", sort=False)["rank"].sum(min_count=1).rename("rank_sum").reset_index()
    return totals.assign(rank=totals["rank_sum"].rank()).sort_values("rank", kind="stable", ignore_index=True)


def by_interval(summary: pd.DataFrame, outcome: Outcome, methods: Sequence[str]) -> pd.DataFrame:
    """The summary with each pair of a method and a kind of interval as a method, in Wald's columns."""
    import pandas as pd

    columns = ["intervals{}", *(name + ending for name in OF_INTERVALS for ending in ("{}", "{}_mcse"))]
    pairs = sorted([*((i, "") for i in outcome.with_errors), *outcome.with_ends], key=lambda pair: pair[0])
    parts = []
    for place, kind in pairs:
        rows = summary[summary["method"] == methods[place]]
        own = {column.format(""): rows[column.format(kind and f"_{kind}")] for column in columns}
        parts.append(rows.assign(**own, method=f"{methods[place]}, {kind or 'wald'}"))
    cells = summary.groupby(_CELL, sort=False).ngroup()
    return pd.concat(parts).sort_index(key=lambda index: cells[index], kind="stable", ignore_index=True)


def wide_rejections(rejections: pd.DataFrame, mcse: bool) -> pd.DataFrame:
    """A row for each setting and n, and a column for each test."""
    import pandas as pd

    shown = [REJECTION, f"{REJECTION}_mcse"] if mcse else [REJECTION]
    if (rejections["used"] < rejections["replications"]).any():
        shown.append("used")
    tests = rejections["test"].unique()
    index = pd.MultiIndex.from_frame(rejections[_CELL].drop_duplicates())
    values = np.hstack([rejections[name].to_numpy(float).reshape(-1, len(tests)) for name in shown])
    return pd.DataFrame(values, index, pd.MultiIndex.from_product([shown, tests], names=["measure", "test"]))


def wide(summary: pd.DataFrame, names: Sequence[str], across: str, mcse: bool) -> pd.DataFrame:
    """See ``Study.table``."""
    import pandas as pd

    by_method = one_of(across, "layout", ("parameter", "method")) == "method"
    shown = [name + suffix for name in names for suffix in ("", "_mcse")[: 1 + mcse]]
    if (summary["used"] < summary["replications"]).any():
        shown.append("used")
    endings = (name.removeprefix(start) for name in names for start in OF_INTERVALS if name.startswith(start))
    counts = dict.fromkeys(f"intervals{ending}" for ending in endings)
    shown += [name for name in counts if summary[name].between(1, summary["used"] - 1).any()]
    cells: dict[Any, dict[Any, float]] = {}
    for row in summary.to_dict("records"):
        for name in shown:
            parameter = "" if name.startswith(("used", "deficiency")) else row["parameter"]
            down, along = (
                ((parameter, name), row["method"]) if by_method else ((row["method"],), (name, parameter))
            )
            cells.setdefault((row["setting"], row["n"], *down), {}).setdefault(along, row[name])
    if by_method:
        place = {key: i for i, key in enumerate(dict.fromkeys(key[:2] for key in cells))}
        index = sorted(cells, key=lambda key: (place[key[:2]], key[2] == ""))
        columns = pd.Index(summary["method"].unique(), name="method")
    else:
        index, found = list(cells), dict.fromkeys(key for row in cells.values() for key in row)
        order = sorted(found, key=lambda key: shown.index(key[0]))
        columns = pd.MultiIndex.from_tuples(order, names=["measure", "parameter"])
    labels = [*_CELL, "parameter", "measure"] if by_method else [*_CELL, "method"]
    values = [[cells[key].get(column, math.nan) for column in columns] for key in index]
    return pd.DataFrame(values, pd.MultiIndex.from_tuples(index, names=labels), columns)
