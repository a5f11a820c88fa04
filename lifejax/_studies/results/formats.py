"""Tables as text. A column keeps one number format, and names that users chose stay text in every format."""

from __future__ import annotations

import csv
import html
import io
import itertools
import math
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ..._text import aligned

if TYPE_CHECKING:
    import pandas as pd

MISSING = "\N{EN DASH}"
_PADDING = "\N{FIGURE SPACE}"
_COUNTS = ("used", "intervals")
_TITLES = {"mse": "MSE", "rmse": "RMSE", "mre": "MRE", "deficiency": "Def", "median_bias": "Median bias"}
_GREEK_NAMES = (
    *("alpha", "beta", "gamma", "delta", "epsilon", "zeta", "eta", "theta", "kappa", "lambda", "mu", "nu"),
    *("xi", "pi", "rho", "sigma", "tau", "phi", "chi", "psi", "omega"),
)
_GREEK = dict(zip(_GREEK_NAMES, "αβγδεζηθκλμνξπρστφχψω", strict=True))
_LATEX = {c: f"\\{c}" for c in "&%$#_{}"} | {"[": "{[}", "]": "{]}", "*": "{*}", "`": "{`}", MISSING: "--"}
_LATEX |= {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
_LATEX |= {"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", "\N{MINUS SIGN}": "$-$"}
_LATEX |= {letter: f"$\\{name}$" for name, letter in _GREEK.items()}

# Widths are in digits. These are those of 16 cm, and of the space between columns, in LaTeX's usual font.
_PAGE_WIDTH, _GAP = 91.0, 2.4
_WIDEST_TEXT = 28.0
_PAGE_LINES = 40
# A fixed format that needs more digits than this is harder to read than a scientific one.
_MOST_DIGITS = 8


def title(measure: str) -> str:
    name = measure.removesuffix("_mcse")
    first, _, kind = name.replace("_", " ").capitalize().partition(" ")
    text = _TITLES.get(name, f"{first} ({kind.replace('hpd', 'HPD')})" if kind else first)
    return text if name == measure else f"{text} MCSE"


def symbol(name: str) -> str:
    """The Greek letter that a parameter's name spells, or else the name."""
    return _GREEK.get(name, name)


def _one_line(text: Any) -> str:
    return "".join(c if c.isprintable() else " " for c in str(text))


# Number formats, each chosen for a whole column.


def _sizes(values: Any) -> np.ndarray:
    values = np.asarray(values, float)
    return np.abs(values[np.isfinite(values) & (values != 0)])


def _least(values: Any) -> float:
    """The smallest size that must show. Among values of both signs, a few are near 0 by chance."""
    values = np.asarray(values, float)
    return float(np.quantile(_sizes(values), 0.2 if (values < 0).any() and (values > 0).any() else 0.0))


def _exponent(size: Any) -> int:
    return math.floor(math.log10(size))


def _fixed_if_short(decimals: int, largest: float) -> str | None:
    decimals = max(decimals, 0)
    return f".{decimals}f" if max(_exponent(largest), 0) + 1 + decimals <= _MOST_DIGITS else None


def decimal_format(values: Any, digits: int) -> str:
    """So many decimals, unless that would show values as 0 or some are huge."""
    sizes = _sizes(values)
    plain = not sizes.size or (_least(values) >= 10.0**-digits and sizes.max() < 1e6)
    return f".{digits}f" if plain else f".{max(digits - 2, 1)}e"


def significant_format(values: Any) -> str:
    """Four significant digits of a typical value, and three of the smallest."""
    sizes = _sizes(values)
    if not sizes.size:
        return ".3f"
    decimals = max(3 - _exponent(np.median(sizes)), 2 - _exponent(_least(values)))
    return _fixed_if_short(decimals, sizes.max()) or ".3e"


def written(values: Iterable[float], form: str, missing: str = MISSING) -> list[str]:
    return [missing if math.isnan(value) else f"{float(value):z{form}}" for value in values]


def with_errors(values: Any, errors: Any) -> list[str]:
    """Values with their errors in brackets, to two digits of a typical error and one of the smallest."""
    # An estimator that is constant has an error of rounding alone.
    errors = np.where(
        np.asarray(errors) < 1e-13 * np.abs(np.nan_to_num(values, posinf=0, neginf=0)), 0.0, errors
    )
    sizes, spreads = _sizes(values), _sizes(errors)
    form = error_form = significant_format(values)
    if sizes.size and spreads.size:
        decimals = max(1 - _exponent(np.median(spreads)), -_exponent(spreads.min()))
        fixed = _fixed_if_short(decimals, max(sizes.max(), spreads.max()))
        known = _exponent(np.median(sizes)) - _exponent(np.median(spreads))
        form, error_form = fixed or f".{min(max(known + 1, 2), 6)}e", fixed or ".1e"
    brackets = [f"({error})" for error in written(errors, error_form)]
    longest = max(map(len, brackets), default=0)
    return [
        value if value == MISSING else f"{value} {bracket.rjust(longest, _PADDING)}"
        for value, bracket in zip(written(values, form), brackets, strict=True)
    ]


# The layout.


class Column(NamedTuple):
    """Neighbours with the same ``group`` share it as a heading."""

    title: str
    cells: Sequence[str]
    group: str = ""
    is_text: bool = False

    @classmethod
    def of_text(cls, title: str, cells: Iterable[Any], group: str = "") -> Column:
        return cls(title, list(map(str, cells)), group, True)

    @property
    def width(self) -> float:
        if self.is_text:
            return min(max(map(_width, [self.title, *self.cells])), _WIDEST_TEXT)
        # A power of ten is set wider than it is typed.
        numbers = (_width(cell) + 2 * cell.count("e") for cell in self.cells)
        return max([min(_width(self.title), _WIDEST_TEXT), *numbers])


def _width(text: str) -> float:
    def of(c: str) -> float:
        if c in " .,()il":
            return 0.7
        return 1.0 if c.isdigit() or c == _PADDING or (c.islower() and c not in "mw") else 1.55

    return sum(map(of, text))


def _runs(columns: Iterable[Column]) -> list[list[Column]]:
    """The columns under each heading, and singly those with none."""
    groups = itertools.groupby(columns, lambda column: column.group or object())
    return [list(run) for _, run in groups]


def _total_width(columns: Iterable[Column]) -> float:
    return sum(
        max(sum(column.width + _GAP for column in run), _width(run[0].group) + _GAP) for run in _runs(columns)
    )


@dataclass(frozen=True)
class Grid:
    """A table whose cells are written out. The ``labels`` say what each row is about."""

    labels: Sequence[Column]
    columns: Sequence[Column]

    @property
    def header(self) -> list[str]:
        return [" ".join(filter(None, (c.group, c.title))) for c in (*self.labels, *self.columns)]

    @property
    def rows(self) -> list[list[str]]:
        """A label is left blank where it and those before it repeat the row above."""
        rows, above = [], None
        for row in zip(*(column.cells for column in (*self.labels, *self.columns)), strict=True):
            repeated = [i for i in range(len(self.labels)) if above and row[: i + 1] == above[: i + 1]]
            rows.append(["" if i in repeated else cell for i, cell in enumerate(row)])
            above = row
        return rows

    @property
    def has_subheadings(self) -> bool:
        """Whether the first label is too long for a column, and so is set on a line of its own."""
        return len(self.labels) > 1 and self.labels[0].width >= _WIDEST_TEXT

    def panels(self) -> list[Grid]:
        """Parts that are each narrower than a page, and each have the labels."""
        room = _PAGE_WIDTH - _GAP * self.has_subheadings - _total_width(self.labels[self.has_subheadings :])
        panels: list[list[Column]] = [[]]
        for run in _runs(self.columns):
            for piece in [run] if _total_width(run) <= room else [[column] for column in run]:
                if panels[-1] and _total_width(panels[-1] + piece) > room:
                    panels.append([])
                panels[-1] += piece
        return [replace(self, columns=panel) for panel in panels]

    def pages(self) -> Iterator[Grid]:
        """Parts that are each shorter than a page, cut where the earliest possible label changes."""
        rows, start = self.rows, 0
        depths = [next((i for i, cell in enumerate(row) if cell), len(row)) for row in rows]
        lines = [
            max(1, *(math.ceil(_width(cell) / _WIDEST_TEXT) for cell in row[: len(self.labels)])) + 0.5 * new
            for row, new in zip(rows, (depth == 0 for depth in depths), strict=True)
        ]
        while start < len(rows):
            stop = start + max(1, int(np.searchsorted(np.cumsum(lines[start:]), _PAGE_LINES, "right")))
            if stop < len(rows):
                stop = min(range(stop, start, -1), key=depths.__getitem__)
            labels, columns = (
                [column._replace(cells=column.cells[start:stop]) for column in side]
                for side in (self.labels, self.columns)
            )
            yield Grid(labels, columns)
            start = stop


# LaTeX.


def latex_text(text: Any, breakable: bool = False) -> str:
    """``breakable`` lets a line end inside a long word, such as a formula."""

    def escaped(piece: str) -> str:
        return "".join(_LATEX.get(c, c) for c in re.sub("(?<=-)(?=-)", "\0", piece)).replace("\0", "{}")

    def word(letters: str) -> str:
        pieces = re.findall(r"[^,(_=+*/-]{0,11}.", letters) if breakable and len(letters) > 14 else [letters]
        return r"\allowbreak{}".join(map(escaped, pieces))

    return " ".join(map(word, _one_line(text).split(" ")))


def _latex_number(cell: str) -> str:
    cell = re.sub(r"e\+?(-?)0?(\d+)", r"\\times10^{\1\2}", cell).replace("inf", r"\infty")
    cell = cell.replace(" ", r"\ ").replace(_PADDING, r"\phantom{0}").replace(MISSING, r"\mbox{--}")
    return f"${cell}$" if cell else ""


def _latex_wrapped(text: str, width: float = _WIDEST_TEXT) -> str:
    if _width(text) <= width:
        return latex_text(text)
    return f"\\parbox[t]{{{width / 2:.1f}em}}{{\\raggedright {latex_text(text, True)}\\strut}}"


def latex_parts(grid: Grid) -> tuple[str, list[str], list[list[str]]]:
    """A tabular's column types, the lines of its head, and its rows without their ends, by first label."""
    columns, head, place = [*grid.labels, *grid.columns], [r"\toprule"], 1
    if grid.has_subheadings:
        columns[0] = Column("", [], is_text=True)
    if any(column.group for column in columns):
        cells, rules = [], []
        for run in _runs(columns):
            group = run[0].group
            cells.append(group and f"\\multicolumn{{{len(run)}}}{{c}}{{{latex_text(group)}}}")
            if group:
                rules.append(f"\\cmidrule(lr){{{place}-{place + len(run) - 1}}}")
            place += len(run)
        head += [" & ".join(cells) + r" \\", " ".join(rules)]
    titles = ("$n$" if column.title == "n" else _latex_wrapped(column.title) for column in columns)
    head += [" & ".join(titles) + r" \\", r"\midrule"]

    blocks: list[list[str]] = []
    for row in grid.rows:
        if not blocks or (row[0] and len(grid.labels) > 1):
            blocks.append([])
        if row[0] and grid.has_subheadings:
            subheading = _latex_wrapped(row[0], max(_total_width(columns) - _GAP, _PAGE_WIDTH * 2 / 3))
            blocks[-1].append(f"\\multicolumn{{{len(columns)}}}{{l}}{{{subheading}}}")
            row[0] = ""
        pairs = zip(columns, row, strict=True)
        blocks[-1].append(" & ".join((_latex_wrapped if c.is_text else _latex_number)(x) for c, x in pairs))
    return "".join("l" if column.is_text else "r" for column in columns), head, blocks


def _tabular(grid: Grid) -> str:
    types, head, blocks = latex_parts(grid)
    body = "\n\\midrule\n".join("\n".join(rf"{row} \\" for row in block) for block in blocks)
    return "\n".join([f"\\begin{{tabular}}{{{types}}}", *head, body, r"\bottomrule", r"\end{tabular}", ""])


# A study's wide table in each format.


def _grid(table: pd.DataFrame, digits: int | None) -> Grid:
    """Without ``digits``, it has every digit, and the names that programs read."""
    titled: Callable[[str], str] = str if digits is None else title
    by_method, values = table.columns.nlevels == 1, table.to_numpy(float)
    labels = [Column.of_text(name, table.index.get_level_values(name)) for name in table.index.names]
    if by_method:
        is_count = np.array([[measure.startswith(_COUNTS)] for measure in labels[-1].cells])
        labels[-1] = Column.of_text(labels[-1].title, map(titled, labels[-1].cells))
    else:
        is_count = np.array([measure.startswith(_COUNTS) for measure, _ in table.columns])
    is_count = np.broadcast_to(is_count, values.shape)
    columns = []
    for i, key in enumerate(table.columns):
        # Methods side by side are compared along the rows, so they share a format.
        alike = values[~is_count] if by_method else values[:, i]
        form = None if digits is None else decimal_format(alike, digits)
        cells = [
            _cell(x, ".0f" if count else form) for x, count in zip(values[:, i], is_count[:, i], strict=True)
        ]
        columns.append(Column(key, cells) if by_method else Column(key[1], cells, titled(key[0])))
    return Grid(labels, columns)


def _cell(value: float, form: str | None) -> str:
    if form:
        return written([value], form, "")[0]
    return "" if math.isnan(value) else repr(float(value))


def inert(label: Any) -> str:
    """A CSV cell that a spreadsheet will not take for a formula."""
    text = _one_line(label)
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text


def as_csv(table: pd.DataFrame) -> str:
    grid, text = _grid(table, None), io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(map(inert, grid.header))
    labels = (map(inert, column.cells) for column in grid.labels)
    writer.writerows(zip(*labels, *(column.cells for column in grid.columns), strict=True))
    return text.getvalue()


def _aligned(table: pd.DataFrame, digits: int, escape: Callable[[Any], str]) -> list[list[str]]:
    grid = _grid(table, digits)
    # Markdown wants three dashes under each heading.
    return aligned(
        [list(map(escape, row)) for row in (grid.header, *grid.rows)], table.index.nlevels, least=3
    )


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
    grid = _grid(table, digits)
    header = "".join(f"<th>{html.escape(label)}</th>" for label in grid.header)
    rows = "".join(f"<tr><td>{'</td><td>'.join(map(html.escape, row))}</td></tr>" for row in grid.rows)
    # The classes keep a notebook from reading dollar signs in a name as mathematics.
    start = '<table class="tex2jax_ignore mathjax_ignore">'
    return f"{start}<thead><tr>{header}</tr></thead><tbody>{rows}</tbody></table>"


def as_latex(table: pd.DataFrame, digits: int, note: str) -> str:
    """One tabular, or several with the same head where one would not fit on a page."""
    plain = _grid(table, digits)
    grid = Grid(
        [column._replace(cells=list(map(symbol, column.cells))) for column in plain.labels],
        [column._replace(title=symbol(column.title)) for column in plain.columns],
    )
    tabulars = (_tabular(page) for panel in grid.panels() for page in panel.pages())
    return f"% {note}\n" + "\\par\\medskip\\noindent\n".join(tabulars)
