"""The commands and their options."""

import argparse
import difflib
import math
import re
import sys
from collections.abc import Callable
from typing import Any, NoReturn

from .._distributions.notation import split
from .._files.clock import ORDERS, SECONDS
from .._files.options import LAYOUTS
from .._version import __version__
from .output import Exit, note

_METHODS = (
    "mle (maximum likelihood, the default), mps (product of spacings), ls or wls (least squares), "
    "cvm (Cramer-von Mises), ad (Anderson-Darling), mom or mom_n1 (moments), mml (modified likelihood)"
)
_EXITS = "exit codes: 0 success, 2 bad input, 3 no estimate, 1 a fault of lifejax"


class _Parser(argparse.ArgumentParser):
    def __init__(self, **settings: Any) -> None:
        super().__init__(formatter_class=argparse.RawDescriptionHelpFormatter, allow_abbrev=False, **settings)

    def parse_known_args(self, args: Any = None, namespace: Any = None) -> Any:
        self._given = list(args or ())
        if "--codes" in self._given[:-1]:  # Joined, or a first code of -1 would be taken for an option.
            i = self._given.index("--codes")
            self._given[i : i + 2] = ["=".join(self._given[i : i + 2])]
        arguments, unknown = super().parse_known_args(args and self._given, namespace)
        if unknown:
            self.error(f"unexpected argument {unknown[0]!r}")
        return arguments, unknown

    def error(self, message: str) -> NoReturn:
        flags = [flag for action in self._actions for flag in action.option_strings]
        mistyped = [word.partition("=")[0] for word in self._given if word.startswith("--")]
        mistyped = [flag for flag in mistyped if flag not in flags and flag != "--"]
        if choice := re.search(r"invalid choice: '(.*)' \(choose from (.*)\)", message):
            message += _hint(choice[1], re.findall(r"\w+", choice[2]))
        elif mistyped:
            message = f"unknown option {mistyped[0]}{_hint(mistyped[0], flags)}"
        elif not self._given and self.prog == "lifejax":
            self.print_help(sys.stderr)
        note(f"{self.prog}: error: {message}\nSee '{self.prog} --help'.")
        sys.exit(Exit.BAD_INPUT)


def _hint(word: str, choices: list[str]) -> str:
    close = difflib.get_close_matches(word.lower(), choices, n=1)
    return f"; did you mean {close[0]}?" if close else ""


def _checked(kind: Callable[[str], Any], allowed: Callable[[Any], bool], what: str) -> Callable[[str], Any]:
    def convert(text: str) -> Any:
        try:
            if allowed(value := kind(text)):
                return value
        except ValueError:
            pass
        raise argparse.ArgumentTypeError(f"must be {what}, not {text!r}")

    return convert


def _pairs(text: str) -> list[tuple[str, float]]:
    return [(name.strip(), float(value)) for name, value in (split(part, "=") for part in split(text))]


def _names(text: str) -> list[str]:
    try:
        return [name for name in split(text) if name]
    except ValueError as error:
        raise argparse.ArgumentTypeError(str(error)) from None


_WHOLE = _checked(int, lambda n: n >= 0, "a whole number")
_POSITIVE = _checked(int, lambda n: n > 0, "a positive whole number")
_FINITE = _checked(float, math.isfinite, "a number")
_SHARE = _checked(float, lambda p: 0 < p < 1, "between 0 and 1, such as 0.9")
_VALUES: dict[str, Any] = {
    "type": _checked(_pairs, bool, "NAME=NUMBER, such as shape=1.5"),
    "action": "extend",
    "default": [],
}
_NAMES: dict[str, Any] = {"type": _names, "action": "extend"}


def build_parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="lifejax",
        description="Fit lifetime distributions, and run Monte Carlo studies of their estimators.",
        epilog="examples:\n  lifejax fit pumps.csv --family weibull\n  lifejax compare pumps.xlsx "
        "--report pumps.html\n"
        f"  lifejax simulate study.toml --output table.tex\n\n{_EXITS}",
    )
    parser.add_argument("--version", action="version", version=f"lifejax {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND", title="commands")
    for name, purpose, example, add in (
        ("fit", "fit a family to a file of life data", "pumps.csv --family weibull --quantile 0.1", _fit),
        ("compare", "fit many families and rank them", "pumps.csv --families weibull,gamma", _compare),
        ("simulate", "run the Monte Carlo study in a TOML file", "study.toml --output table.md", _simulate),
        ("families", "list the families, or describe one", "rtgle", _families),
        ("read", "show how a file is read, without fitting", "pumps.xlsx --sheet 2", _file),
    ):
        command = commands.add_parser(
            name,
            help=purpose,
            description=f"{purpose[0].upper()}{purpose[1:]}.",
            usage=f"lifejax {name} {_USAGE.get(name, 'FILE')} [options]",
            prog=f"lifejax {name}",
            epilog=f"example:\n  lifejax {name} {example}\n\n{_EXITS}",
        )
        add(command)
        command.add_argument("--json", action="store_true", help="print JSON; notes go to standard error")
        if name in ("fit", "compare", "simulate"):
            command.add_argument(
                "--report", metavar="FILE.html", help="write a self-contained page with plots"
            )
    return parser


_USAGE = {"fit": "FILE --family NAME", "simulate": "STUDY.toml", "families": "[NAME]"}


def _file(command: argparse.ArgumentParser) -> None:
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
        ("censored-time", "the times of survivors, where --time has failures alone"),
        ("n-failed", "the number that failed in each row, beside one of the next four"),
        ("n-removed", "the number removed unfailed"),
        ("n-inspected", "the number inspected, once each; the failures are left-censored"),
        ("n-passed", "the number found sound at such an inspection"),
        ("n-at-risk", "the number still at risk, as in a life table"),
    ):
        columns.add_argument(f"--{name}", metavar="COLUMN", help=meaning)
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
    add("--header", metavar="LINE", type=_WHOLE, help="the line of the header, or 0 for none")
    add(
        "--layout",
        choices=LAYOUTS,
        help="list: every value is a time; columns: failures and survivors are two lists; "
        "nevada: a warranty chart",
    )
    add("--skip", metavar="LINES", help="lines to leave out, such as 3,10-12,40-")
    add("--drop-missing", action="store_true", help="leave out rows with a missing value, and say which")


def _fit(command: argparse.ArgumentParser) -> None:
    add = command.add_argument
    add(
        "--family",
        "-f",
        metavar="NAME",
        required=True,
        help="such as weibull (see 'lifejax families'), 'kumaraswamy(weibull)' or a formula, "
        "'define(cdf = 1 - exp(-lambda*x^k))'",
    )
    add("--method", "-m", metavar="NAME", type=str.lower, default="mle", help=_METHODS)
    add("--fix", metavar="NAME=VALUE", help="hold a parameter; repeatable", **_VALUES)
    add("--start", metavar="NAME=VALUE", help="search locally from here; repeatable", **_VALUES)
    add = command.add_argument_group("inference").add_argument
    add(
        "--interval",
        metavar="KIND",
        choices=("transformed", "wald", "profile", "bootstrap"),
        help="transformed (the default), wald, profile, or bootstrap, the only one unless by mle",
    )
    add("--level", type=_SHARE, default=0.95, help="the confidence level (0.95)")
    add(
        "--quantile",
        metavar="P",
        type=_SHARE,
        action="append",
        default=[],
        help="estimate it; 0.1 is B10 life",
    )
    add(
        "--survival",
        metavar="TIME",
        type=_FINITE,
        action="append",
        default=[],
        help="estimate it at this time",
    )
    add("--gof", action="store_true", help="test the goodness of fit")
    add(
        "--bootstrap",
        metavar="N",
        type=_POSITIVE,
        help="the refits for --interval bootstrap (1000), and for --gof to allow for estimation (none)",
    )
    add("--seed", type=_WHOLE, default=0, help="of the bootstrap (0)")
    _file(command)


def _compare(command: argparse.ArgumentParser) -> None:
    add = command.add_argument
    add(
        "--families",
        "--family",
        "-f",
        metavar="A,B",
        help="names, or all; by default ten common ones",
        **_NAMES,
    )
    add("--method", "-m", metavar="NAME", type=str.lower, default="mle", help=_METHODS)
    add(
        "--criterion",
        metavar="NAME",
        type=str.lower,
        choices=("aic", "aicc", "bic", "hqic", "caic", "ks", "cvm", "ad"),
        default="aic",
        help="rank by aic (the default), aicc, bic, hqic, caic, ks, cvm or ad",
    )
    add("--fix", metavar="FAMILY.NAME=VALUE", help="hold a parameter of one family; repeatable", **_VALUES)
    _file(command)


def _simulate(command: argparse.ArgumentParser) -> None:
    add = command.add_argument
    add("file", metavar="STUDY.toml", help="the design; or a file from --save, to tabulate it again")
    add("--replications", metavar="N", type=_POSITIVE, help="in place of the file's")
    add("--seed", type=_WHOLE, help="in place of the file's")
    add("--checkpoint", metavar="FOLDER", help="keep finished work here, and resume from it")
    add("--scheduler", metavar="ADDRESS", help="run on the workers of this Dask scheduler")
    add("--save", metavar="FILE", help="store every estimate, for lifejax.load_study")
    add = command.add_argument_group("the table").add_argument
    add(
        "--output", "-o", metavar="FILE", action="append", default=[], help="as .csv, .md or .tex; repeatable"
    )
    add("--measures", metavar="A,B", help="such as mean,rmse,mre,coverage,length (bias,mse)", **_NAMES)
    add("--across", choices=("parameter", "method"), default="parameter", help="what the columns are")
    add("--mcse", action="store_true", help="add Monte Carlo standard errors")
    add(
        "--use",
        choices=("estimates", "common", "all"),
        default="estimates",
        help="the replications in which the method found an estimate (the default), every method did, or all",
    )
    add(
        "--digits",
        metavar="N",
        type=_checked(int, range(18).__contains__, "0 to 17"),
        default=4,
        help="decimals (4)",
    )


def _families(command: argparse.ArgumentParser) -> None:
    command.add_argument("name", metavar="NAME", nargs="?", help="a family to describe")
