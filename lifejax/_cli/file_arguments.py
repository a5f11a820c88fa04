"""The options that say how a file is read."""

import argparse

from .._files.clock import ORDERS, SECONDS
from .._files.options import LAYOUTS
from .argument_types import WHOLE


def add_file(command: argparse.ArgumentParser) -> None:
    command.add_argument(
        "file",
        metavar="FILE",
        nargs="?",
        help="CSV, TSV, xlsx or a bare list of numbers, up to 50 MB; - or nothing for standard input",
    )
    _columns(command)
    _dates(command)
    _form(command)


def _columns(command: argparse.ArgumentParser) -> None:
    columns = command.add_argument_group(
        "columns", "Found by their usual names. Choose one by name or number, or turn it off with 'none'."
    )
    for name, meaning in (
        ("time", "times to failure or censoring; a trailing + marks a censored one"),
        ("event", "1, true or yes means failed"),
        ("censored", "1, true or yes means censored"),
        ("count", "the number of units in each row"),
        ("lower", "lower bounds of the failure time; empty if left-censored"),
        ("upper", "upper bounds; empty or inf if right-censored"),
        ("entry", "the age at which a unit came under observation"),
        ("limit", "the age by which a unit had to fail to be in the data; never found by name"),
        ("cause", "the failure modes, for competing_risks(...); never found by name"),
        ("censored-time", "the times of survivors, where --time has failures alone"),
        ("n-failed", "the number that failed in each row, beside one of the next four"),
        ("n-removed", "the number removed unfailed"),
        ("n-inspected", "the number inspected, once each; the failures are left-censored"),
        ("n-passed", "the number found sound at such an inspection"),
        ("n-at-risk", "the number still at risk, as in a life table"),
    ):
        columns.add_argument(f"--{name}", metavar="COLUMN", help=meaning)
    columns.add_argument("--causes", metavar="A,B", help="the labels of the causes 1, 2, ... (sorted order)")
    columns.add_argument("--records", action="store_true", help="the values are successive upper records")
    columns.add_argument("--by", metavar="COLUMN", action="append", help="treat each group apart; repeatable")
    columns.add_argument(
        "--failed", metavar="VALUES", help="the events that mean failure; others are censored"
    )
    columns.add_argument(
        "--codes",
        metavar="PAIRS",
        help="what each event means, such as 0=right,1=failed,2=left,3=interval; "
        "blank is a missing value, and * any other",
    )


def _dates(command: argparse.ArgumentParser) -> None:
    add = command.add_argument_group("dates and clock durations").add_argument
    add("--installed", metavar="COLUMN", help="the dates on which lives began")
    add("--failed-on", metavar="COLUMN", help="the dates of failure; empty for survivors")
    add("--last-seen", metavar="COLUMN", help="the dates on which units were last seen")
    add("--until", metavar="DATE", help="the end of observation, such as 2024-12-31")
    add("--date-order", choices=tuple(ORDERS), help="where no date shows whether day or month comes first")
    add("--unit", metavar="UNIT", choices=tuple(SECONDS), help=f"of the lives: {', '.join(SECONDS)}")


def _form(command: argparse.ArgumentParser) -> None:
    add = command.add_argument_group(
        "form of the file", "Detected, unless the file is ambiguous."
    ).add_argument
    add("--sheet", metavar="NAME", help="a workbook's sheet, by name or number")
    add("--separator", metavar="SIGN", help="comma, semicolon, tab, pipe, space, none, or a sign")
    add("--decimal", metavar="MARK", help="point or comma")
    add("--encoding", metavar="NAME", help="such as utf-8 or cp1252")
    add("--header", metavar="LINE", type=WHOLE, help="the line of the header, or 0 for none")
    add(
        "--layout",
        choices=LAYOUTS,
        help="list: every value is a time; columns: failures and survivors are two lists; "
        "nevada: a warranty chart",
    )
    add("--skip", metavar="LINES", help="lines to leave out, such as 3,10-12,40-")
    add("--drop-missing", action="store_true", help="leave out rows with a missing value, and say which")
