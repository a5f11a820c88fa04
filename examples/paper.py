"""What the five papers' scripts share: options, tables with published values beside ours, and figures."""

from __future__ import annotations

import argparse
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

import lifejax as lj

PUBLISHED = Path(__file__).parent / "published"
CELL = ["setting", "n", "method", "parameter"]


@dataclass(frozen=True, eq=False)
class Run:
    """One run of a paper's script. Its tables and figures go to the folder ``output``."""

    paper: str
    output: Path
    quick: bool
    replications: int | None

    def pick(self, full: Any, quick: Any) -> Any:
        return quick if self.quick else full

    def count(self, full: Any) -> Any:
        """How many replications to run, given the paper's number."""
        return self.replications or self.pick(full, 500)

    def table(
        self,
        name: str,
        title: str,
        ours: pd.DataFrame,
        show: Sequence[str] = (),
        across: str | None = None,
        digits: int = 4,
        beside: str | None = None,
    ) -> None:
        """Print and save a table, with the values of ``published/<paper>/<name>.csv`` if there is that file.

        Args:
            ours: Its index identifies a row, by the same names as the published file's first columns.
            show: The columns to print, by default all. All are saved.
            across: A level of the index to print along the columns.
            beside: The name of the published file, if it is not that of the table.
        """
        theirs = self.published(beside or name, ours)
        ours.join(theirs.add_suffix("_published")).to_csv(self.output / f"{name}.csv")
        text = ours[list(show or ours.columns)].map(_cell, digits=digits)
        for column in text.columns.intersection(theirs.columns):
            text[column] += theirs[column].map(lambda value: "" if pd.isna(value) else f" [{value}]")
        if across:
            text = text.unstack(across, sort=False)[list(text.columns)]
        print(f"\n{title}\n{text.to_string()}")

    def comparisons(self, found: Mapping[tuple[str, str], Any], columns: Sequence[str]) -> None:
        """The tables of estimates and of criteria, from results of ``lj.compare`` by data set and method."""
        fits, estimates, remarks = {}, {}, []
        for (data, method), comparison in found.items():
            for row in comparison.rows:
                key = (data, method, row["family"])
                fit = comparison.fits[row["family"]]
                values = row | _starred(fit) if "w_star" in columns else row
                fits[key] = {column: values[column] for column in ("status", *columns)}
                if not row["params"]:
                    remarks.append(f"{', '.join(key)}: {row['message']}")
                for name in fit.params:
                    estimates[*key, name] = {"estimate": row["params"].get(name), "se": row["se"].get(name)}
        keys = ["data", "method", "family"]
        self.table("estimates", "Estimates and standard errors", frame(estimates, [*keys, "parameter"]))
        self.table("fits", "Fits, best first", frame(fits, keys))
        if remarks:
            print(
                "\nWith no estimate, loglik is that of the point where the search ended.", *remarks, sep="\n"
            )

    @contextmanager
    def figure(self, name: str, rows: int = 1, columns: int = 1, **subplot: Any) -> Iterator[Any]:
        """A flat array of axes to draw on, saved as ``<name>.png`` afterwards."""
        figure = Figure(figsize=(5 * columns, 3.8 * rows), layout="constrained")
        yield figure.subplots(rows, columns, squeeze=False, subplot_kw=subplot).ravel()
        figure.savefig(path := self.output / f"{name}.png", dpi=self.pick(110, 50))
        print(f"Wrote {path}")

    def published(self, name: str, ours: pd.DataFrame) -> pd.DataFrame:
        """The published values as text, in the rows of ours."""
        path = PUBLISHED / self.paper / f"{name}.csv"
        if not path.exists():
            return ours[[]]
        rows = ours.index.to_frame(index=False)
        theirs = pd.read_csv(path, comment="#", dtype=str)
        keys = list(theirs.columns.intersection(rows.columns))
        theirs = theirs.astype(rows.dtypes[keys].to_dict())
        matched = rows[keys].merge(theirs, how="left", on=keys, validate="many_to_one")
        return matched.drop(columns=keys).set_axis(ours.index)


def frame(rows: Mapping[Any, Mapping[str, Any]], keys: Sequence[str]) -> pd.DataFrame:
    """A table from its rows by key."""
    return pd.DataFrame(list(rows.values()), index=pd.Index(list(rows)).set_names(keys))


def by_parameters(d: lj.Distribution, columns: Mapping[str, Any]) -> pd.DataFrame:
    """A table with a row for each law of a batch."""
    return pd.DataFrame({k: np.asarray(v) for k, v in {**d.params, **columns}.items()}).set_index(
        list(d.params)
    )


def listing(values: Mapping[str, Any]) -> pd.DataFrame:
    """A table of named numbers."""
    return frame({name: {"value": float(value)} for name, value in values.items()}, ["quantity"])


def ageing(d: lj.Distribution) -> pd.DataFrame:
    """The shapes of the density and hazard, and the classes of ageing, for each law of a batch."""
    flags = pd.DataFrame(d.ageing_classes()._asdict())
    classes = [" ".join(flags.columns[row]) or "none" for row in flags.to_numpy(bool)]
    return by_parameters(d, {"density": d.density_shape(), "hazard": d.hazard_shape(), "classes": classes})


def _starred(fit: lj.Fit) -> dict[str, float]:
    if not fit.ok:
        return {"w_star": np.nan, "a_star": np.nan}
    found = fit.gof()
    return {"w_star": float(found.w_star), "a_star": float(found.a_star)}


def _cell(value: Any, digits: int) -> str:
    if pd.isna(value):
        return "-"
    if not isinstance(value, float):
        return str(value)
    return f"{value:.{digits}f}" if value == 0 or 0.001 <= abs(value) < 1e6 else f"{value:.3e}"


def main(paper: str, description: str | None, *parts: Callable[[Run], None]) -> None:
    """Read the command line, then run and time the chosen parts."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--quick", action="store_true", help="few families, methods, sizes and replications")
    parser.add_argument("--only", choices=[part.__name__ for part in parts], help="run one part")
    parser.add_argument("--replications", type=int, metavar="R", help="in place of the paper's number")
    parser.add_argument(
        "--output",
        type=Path,
        default=Path("results", paper),
        metavar="DIR",
        help="the folder for tables and figures (default: %(default)s)",
    )
    options = parser.parse_args()
    if options.replications is not None and options.replications < 2:
        parser.error("--replications must be at least 2")
    try:
        options.output.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        parser.error(f"cannot make the folder {options.output}: {error.strerror}")
    run = Run(paper, options.output, options.quick, options.replications)
    print("Published values are in [brackets]. docs/papers.md explains the differences.")
    for part in parts:
        if options.only in (None, part.__name__):
            print(f"\n== {part.__name__} ==")
            started = time.perf_counter()
            part(run)
            print(
                f"\n{part.__name__}: {time.perf_counter() - started:.1f} s of wall time, compilation included"
            )
