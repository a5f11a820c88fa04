"""Bare lists of numbers, and how to tell one from a table without a header."""

import itertools
import re
import statistics

from .._words import quoted
from .cells import NUMBER, Row, Table, clean, counts_up, is_number, is_spoilt
from .options import Options
from .questions import Offer, Question
from .source import check_length
from .vocabulary import looks_like_events
from .wording import ReadError

_BREAK = re.compile(r"(?:[ \t;|&\u3001]|\\\\|(?<![0-9])\s|\s(?![0-9]{3}(?![0-9])))+")
_OPENING = re.compile(r"^\s*(?:[^\W\d][\w .]*(?::|=|<-)\s*)?(?:(?:c|np\.array|array)?[(\[{]+)?")
_CLOSING = re.compile(r"[)\]}]+[;,.]?\s*$")
_SPACED = re.compile(r"(?<![0-9.,])([0-9]{1,3}) (?=([0-9]{3})(?![0-9]))")
_COMMAS = "Give decimal='comma' if commas are decimal marks, decimal='point' if they mark thousands"
EVERY_VALUE = Offer({"layout": "list"}, "if every value is a time")


def by_number(first: int, second: int) -> list[Offer]:
    """The readings of two columns of numbers with no header."""
    return [
        Offer({"time": first, "count": second}, "if they are times and counts"),
        Offer({"lower": first, "upper": second}, "if they bound the failures"),
        Offer({"time": first}, f"if column {first} is the time"),
        Offer({"time": second}, f"if column {second} is the time"),
    ]


def list_rows(lines: list[str], table: Table, options: Options) -> list[Row]:
    """The values on each line of a list. Titles go into the table's notes."""
    check_length(sum(re.subn(r"[0-9+][\s,;]", "", line)[1] for line in lines))
    rows: list[Row] = []
    texts = {}
    for number, line in enumerate(lines, 1):
        text = re.sub(r"(?<=[0-9]) \+(?![0-9])", "+", clean(line)).replace('"', " ")
        whole = Row(number, [text])
        if not text.strip(" \t,;|()[]{}"):
            continue
        if number <= (options.header or 0) or re.match("#(?: |$)", text) or (not rows and _is_title(text)):
            table.leave_out(whole, "a comment" if rows else "above the data")
            continue
        text = re.sub(r"^\[[0-9]+\] ", "", text)  # R's position of the line's first value.
        text = _CLOSING.sub("", text if rows else _OPENING.sub("", text))
        text = re.sub(r"(?<=[0-9,+]) and (?=[0-9])", " ", text.lstrip("(["))
        texts[number] = text
        rows.append(Row(number, [word for word in _BREAK.split(text) if word.strip(",")]))
    if not (rows := [row for row in rows if row.cells]):
        return rows
    rows[-1].cells[-1] = re.sub(r"(?<=[0-9+])\.$", "", rows[-1].cells[-1])
    _check_gaps(texts, sum(len(row.cells) for row in rows), options)
    if _commas_separate(rows, texts, options):
        return [
            Row(row.line, [part for word in row.cells for part in word.split(",") if part]) for row in rows
        ]
    return [Row(row.line, [word.rstrip(",") for word in row.cells]) for row in rows]


def _is_title(text: str) -> bool:
    rest = _CLOSING.sub("", _OPENING.sub("", text)).strip()
    words = [word for word in re.split(r"[\s,;|&]+", rest) if word]
    if not words:
        return True
    if is_spoilt(text) or 2 * sum(map(is_number, words)) > len(words):
        return rest != text and len(words) == 1 and re.search(r"[:=] ?[0-9.]+$", text) is not None
    if len(words) > 1 and is_number(words[0]) and is_number(words[1]):
        return False
    ends_in_data = len(words) > 1 and is_number(words[-1]) and (is_number(words[-2]) or text.endswith(","))
    return not ends_in_data and not all(is_number(word) or is_spoilt(word) for word in words)


def _check_gaps(texts: dict[int, str], words: int, options: Options) -> None:
    """Refuse a value left out between separators, and spaces that may group thousands."""
    pairs = [(line, found) for line, text in texts.items() for found in _SPACED.finditer(text)]
    rising = sum(len(found[1]) < 3 for _, found in pairs)
    mixed = {line for line, text in texts.items() if re.search(r"[;\t]|, ", text)}
    for line, found in pairs if options.delimiter != " " else ():
        if found[2][0] == "0" or line in mixed or rising > max(1, words / 3):
            raise ReadError(
                f"line {line}: {quoted(f'{found[1]} {found[2]}')} may be one number or two. "
                "Remove the spaces "
                "inside numbers, or give separator='space' if they separate values"
            )
    for line, text in texts.items():
        if re.search(r"[0-9] ?[,;] *[,;] *[0-9]", text):
            raise ReadError(f"line {line} has an empty place between two separators: {quoted(text)}")


def _commas_separate(rows: list[Row], texts: dict[int, str], options: Options) -> bool:
    """Whether a comma with a digit on each side stands between two values."""
    if options.delimiter is not None:
        return options.delimiter == ","
    words = [(row, word.rstrip(",")) for row in rows for word in row.cells]
    inner = [(row, word) for row, word in words if "," in word]
    if not inner or options.decimal_mark == ",":
        return not inner
    spread = any(len(row.cells) > 1 for row in rows)
    padded = [(row, word) for row, word in inner if re.search(",0[0-9]", word)]
    if not all(is_number(word) for _, word in inner):
        doubtful = padded
    elif options.decimal_mark == ".":
        return not all(NUMBER["."].fullmatch(word.strip("<>+")) for _, word in inner)
    elif not spread:
        doubtful = padded or [
            (row, word) for row, word in inner if re.fullmatch("[0-9]{1,2}(,[^,]*){1,3}", word)
        ]
    elif len(inner) == len(words) or not any(", " in text for text in texts.values()):
        return False
    else:
        doubtful = inner
    if doubtful:
        row, word = doubtful[0]
        raise ReadError(
            f"line {row.line}: {quoted(word)} may be one number or several. {_COMMAS}, or separator='comma' "
            "if they separate values"
        )
    return True


def holds_several(row: Row) -> bool:
    """Whether a whole line, as one cell, has more than one number in it."""
    line = row.cells[0]
    return not is_number(line) and sum(map(is_number, re.split(r"[\s,;]+", line))) > 1


def one_number_a_line(rows: list[Row], title: Row | None, options: Options) -> bool:
    """Whether lines such as ``12,5`` are single numbers. Raises if they may as well be pairs."""
    numbers = [row for row in rows if len(row.cells) == 1 and is_number(row.cells[0])]
    cells = [row.cells[0] for row in numbers]
    if 2 * len(numbers) <= len(rows) or any(cell.endswith(",") for cell in cells):
        return False
    if any(re.search("[0-9] [0-9]", cell) for cell in cells):
        return bool(title) and any(re.search("[0-9] [0-9]{3},", cell) for cell in cells)
    if any(map(holds_several, rows)):
        return False
    paired = [row for row in numbers if "," in row.cells[0]]
    if not paired or options.decimal_mark == ",":
        return True
    if len(paired) == len(numbers) > 3 and {cell.partition(",")[2] for cell in cells} == {"0", "1"}:
        return False
    if all(cell.count(",") > 1 for cell in cells[:-1] or cells) and not re.search(",0[0-9]", " ".join(cells)):
        return False
    if title or options.decimal_mark or any(re.search(",0[0-9]", cell) for cell in cells):
        return True
    raise ReadError(
        f"line {paired[0].line}: {paired[0].shown} may be one number or two. {_COMMAS}, or "
        "separator='comma' if they separate values"
    )


def is_table(rows: list[Row], unit: str, continued: bool = False) -> bool:
    """Whether rows with no header are records rather than a list. Raises if they may be either.

    ``continued`` says that every line but the last ends in a comma.
    """
    grid = [row.filled for row in rows[:1000]]
    widths = [len(cells) for cells in grid]
    width = statistics.mode(widths)
    if len(grid) < 2 or max(widths) < 2:
        return False
    full = [cells for cells in grid if len(cells) == width]
    columns = [list(column) for column in zip(*full, strict=True)]
    if width > 1 and len(full) > 1 and 2 * len(full) > len(grid):
        if any(2 * sum(map(is_number, column)) < len(column) for column in columns):
            return True
        marks = [looks_like_events(column) for column in columns]
        if any(marks) and (width < 4 or (len(full) > 3 and not _is_sorted(columns))):
            return True
    wrapped = len(set(widths[:-1])) == 1 and widths[-1] < widths[0]
    if continued or not all(is_number(cell) for cells in grid for cell in cells):
        return False
    if max(widths) > 3:
        doubtful = (
            not wrapped and len(full) > max(2, len(grid) / 2) and _unlike(columns) and not _is_sorted(columns)
        )
    else:
        doubtful = not (wrapped and len(grid) < 4) and not (widths[0] == 3 and _is_sorted(grid))
    if doubtful:
        raise Question(
            f"there is no header, so {unit} {rows[0].line} ({rows[0].shown}) may be part of one list "
            "of times or a row of a table",
            [EVERY_VALUE, *by_number(1, 2)],
        )
    return False


def _value(cell: str) -> float:
    try:
        return float(cell.strip("<>+* ").replace(",", "."))
    except ValueError:
        return float("nan")


def _is_sorted(grid: list[list[str]]) -> bool:
    return all(_value(a) <= _value(b) for a, b in itertools.pairwise(itertools.chain(*grid)))


def _unlike(columns: list[list[str]]) -> bool:
    """Whether some column seems to measure something other than the rest."""
    if any(map(counts_up, columns)):
        return True
    if len(columns[0]) < 4:
        return False
    whole = [sum(cell.isdigit() for cell in column) / len(column) for column in columns]
    values = [list(map(_value, column)) for column in columns]
    apart = min(map(max, values)) < max(map(min, values))
    return (max(whole) == 1 and min(whole) < 0.25) or (apart and len(columns[0]) > 5)
