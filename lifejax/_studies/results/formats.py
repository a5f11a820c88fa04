"""A study's wide table as text. Names that users chose stay text in every format."""

from __future__ import annotations

import csv
import html
import io
import itertools
import math
import re
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import pandas as pd

_COUNTS = ("used", "intervals")
_TITLES = {"mse": "MSE", "rmse": "RMSE", "mre": "MRE", "deficiency": "Def", "median_bias": "Median bias"}
_GREEK = {
    *("alpha", "beta", "gamma", "delta", "epsilon", "zeta", "eta", "theta", "kappa", "lambda", "mu", "nu"),
    *("xi", "pi", "rho", "sigma", "tau", "phi", "chi", "psi", "omega"),
}
_LATEX = {c: f"\\{c}" for c in "&%$#_{}"} | {"[": "{[}", "]": "{]}", "*": "{*}"}
_LATEX |= {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
_LATEX |= {"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}"}


def _title(measure: str) -> str:
    name = measure.removesuffix("_mcse")
    first, _, kind = name.replace("_", " ").capitalize().partition(" ")
    title = _TITLES.get(name, f"{first} ({kind.replace('hpd', 'HPD')})" if kind else first)
    return title if name == measure else f"{title} MCSE"


def _one_line(text: Any) -> str:
    return "".join(c if c.isprintable() else " " for c in str(text))


def _number(value: float, digits: int | None, count: bool) -> str:
    if math.isnan(value):
        return ""
    if count or digits is None:
        return str(int(value)) if count else repr(float(value))
    plain = value == 0 or 10.0**-digits <= abs(value) < 1e6
    return f"{value:.{digits}f}" if plain else f"{value:.1e}"


def _body(table: pd.DataFrame, digits: int | None) -> list[tuple[list[Any], list[str]]]:
    """The labels and the numbers of each row."""
    by_method = table.columns.nlevels == 1
    return [
        (
            [*key[:-1], _title(key[-1]) if by_method and digits is not None else key[-1]],
            [
                _number(value, digits, (key[-1] if by_method else column[0]).startswith(_COUNTS))
                for column, value in zip(table.columns, values, strict=True)
            ],
        )
        for key, values in zip(table.index, table.to_numpy(float), strict=True)
    ]


def _header(table: pd.DataFrame, title: Callable[[str], str]) -> list[str]:
    if table.columns.nlevels == 1:
        return [*table.index.names, *table.columns]
    return [*table.index.names, *(f"{title(name)} {of}" if of else title(name) for name, of in table.columns)]


def _grouped(table: pd.DataFrame, digits: int, escape: Callable[[Any], str]) -> list[list[str]]:
    """The rows, with a label left blank where it and those before it repeat the row above."""
    rows, above = [], None
    for labels, numbers in _body(table, digits):
        shown = [
            "" if above and labels[: i + 1] == above[: i + 1] else escape(x) for i, x in enumerate(labels)
        ]
        rows.append(shown + numbers)
        above = labels
    return rows


def as_csv(table: pd.DataFrame) -> str:
    def inert(label: Any) -> str:
        text = _one_line(label)
        return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text

    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(map(inert, _header(table, str)))
    writer.writerows([*map(inert, labels), *numbers] for labels, numbers in _body(table, None))
    return text.getvalue()


def _aligned(table: pd.DataFrame, digits: int, escape: Callable[[Any], str]) -> list[list[str]]:
    rows = [list(map(escape, _header(table, _title))), *_grouped(table, digits, escape)]
    widths = [max(3, *map(len, column)) for column in zip(*rows, strict=True)]
    labels = table.index.nlevels
    return [
        [c.ljust(widths[i]) if i < labels else c.rjust(widths[i]) for i, c in enumerate(row)] for row in rows
    ]


def as_text(table: pd.DataFrame, digits: int) -> str:
    return "\n".join("  ".join(row).rstrip() for row in _aligned(table, digits, _one_line))


def as_markdown(table: pd.DataFrame, digits: int, note: str) -> str:
    def escape(label: Any) -> str:
        return re.sub(r"[\\`*_\[\]<>|&~$]", r"\\\g<0>", _one_line(label))

    header, *rows = _aligned(table, digits, escape)
    rule = [
        "-" * (len(cell) - 1) + ("-" if i < table.index.nlevels else ":") for i, cell in enumerate(header)
    ]
    return "".join(f"| {' | '.join(row)} |\n" for row in [header, rule, *rows]) + f"\n{note}\n"


def as_html(table: pd.DataFrame, digits: int) -> str:
    def escape(label: Any) -> str:
        return html.escape(str(label))

    header = "".join(f"<th>{escape(label)}</th>" for label in _header(table, _title))
    rows = "".join(f"<tr><td>{'</td><td>'.join(row)}</td></tr>" for row in _grouped(table, digits, escape))
    # The classes keep a notebook from reading dollar signs in a name as mathematics.
    start = '<table class="tex2jax_ignore mathjax_ignore">'
    return f"{start}<thead><tr>{header}</tr></thead><tbody>{rows}</tbody></table>"


def as_latex(table: pd.DataFrame, digits: int, note: str) -> str:
    def escape(label: Any) -> str:
        return f"$\\{label}$" if label in _GREEK else "".join(_LATEX.get(c, c) for c in _one_line(label))

    def maths(number: str) -> str:
        number = re.sub(r"e\+?(-?)0?(\d+)", r"\\times10^{\1\2}", number).replace("inf", r"\infty")
        return f"${number}$" if number else ""

    def line(cells: list[str]) -> str:
        return " & ".join(cells) + r" \\"

    labels = table.index.nlevels
    lines = [f"% {note}", f"\\begin{{tabular}}{{{'l' * labels}{'r' * len(table.columns)}}}", r"\toprule"]
    names = table.columns.get_level_values(-1)
    if table.columns.nlevels > 1:
        groups = [
            (name, len(list(run))) for name, run in itertools.groupby(table.columns.get_level_values(0))
        ]
        lines.append(line([""] * labels + [f"\\multicolumn{{{w}}}{{c}}{{{_title(m)}}}" for m, w in groups]))
        ends = itertools.pairwise(itertools.accumulate([labels] + [width for _, width in groups]))
        lines.append(" ".join(f"\\cmidrule(lr){{{before + 1}-{last}}}" for before, last in ends))
    lines.append(
        line(["$n$" if name == "n" else name for name in table.index.names] + list(map(escape, names)))
    )
    for i, row in enumerate(_grouped(table, digits, escape)):
        lines += [r"\midrule"] * bool(row[0] or not i) + [line(row[:labels] + list(map(maths, row[labels:])))]
    return "\n".join([*lines, r"\bottomrule", r"\end{tabular}", ""])
