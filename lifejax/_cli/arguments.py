"""The commands and their options."""

import argparse
import re
import sys
from typing import Any, NoReturn

from .._version import __version__
from .._words import guess
from . import paper
from .argument_types import DURATION, FINITE, NAMES, POINT, POSITIVE, SHARE, VALUES, WHOLE, checked
from .file_arguments import add_file
from .output import Exit, note

_METHODS = (
    "mle (maximum likelihood, the default), mle_corrected (less its bias), mml (modified likelihood), "
    "mps (product of spacings), rrx or rry (rank regression), rrx_exact or rry_exact (with exact median "
    "ranks), ls or wls (least squares), percentile, cvm (Cramer-von Mises), ad (Anderson-Darling), "
    "rtad or ltad (its right or left tail), mom or mom_n1 (moments), lmom (L-moments)"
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
            message += guess(choice[1], re.findall(r"\w+", choice[2]))
        elif mistyped:
            message = f"unknown option {mistyped[0]}{guess(mistyped[0], flags)}"
        elif not self._given and self.prog == "lifejax":
            self.print_help(sys.stderr)
        note(f"{self.prog}: error: {message}\nSee '{self.prog} --help'.")
        sys.exit(Exit.BAD_INPUT)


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
        ("read", "show how a file is read, without fitting", "pumps.xlsx --sheet 2", _read),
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
    paper.add_parser(commands, _EXITS)
    return parser


_USAGE = {"fit": "FILE --family NAME", "simulate": "STUDY.toml", "families": "[NAME]"}


def _fit(command: argparse.ArgumentParser) -> None:
    add = command.add_argument
    add(
        "--family",
        "-f",
        metavar="NAME",
        required=True,
        help="such as weibull (see 'lifejax families'), 'cure(weibull)', 'mixture(weibull, weibull)', "
        "'competing_risks(weibull, lognormal)', 'step_stress(weibull, changes=[100])' or a formula, "
        "'define(cdf = 1 - exp(-lambda*x^k))'",
    )
    add("--method", "-m", metavar="NAME", type=str.lower, default="mle", help=_METHODS)
    add("--fix", metavar="NAME=VALUE", help="hold a parameter or a coefficient; repeatable", **VALUES)
    add("--start", metavar="NAME=VALUE", help="search locally from here; repeatable", **VALUES)
    _covariates(command, "shape")
    _inference(command)
    add_file(command)


def _compare(command: argparse.ArgumentParser) -> None:
    add = command.add_argument
    add(
        "--families",
        "--family",
        "-f",
        metavar="A,B",
        help="names, or all; by default ten common ones",
        **NAMES,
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
    add("--fix", metavar="FAMILY.NAME=VALUE", help="hold a parameter of one family; repeatable", **VALUES)
    _covariates(command, "weibull.shape")
    _inference(command)
    add_file(command)


def _covariates(command: argparse.ArgumentParser, parameter: str) -> None:
    add = command.add_argument_group("covariates").add_argument
    add(
        "--formula",
        metavar="TERMS",
        action="append",
        default=[],
        help="columns that act on the scale or location, such as 'arrhenius(temp) + supplier'; "
        f"or on a named parameter, such as '{parameter} ~ supplier'; repeatable",
    )
    add(
        "--at",
        metavar="NAME=VALUE",
        type=POINT,
        action="append",
        default=[],
        help="predict here, such as temp=130,supplier=A; repeatable",
    )


def _inference(command: argparse.ArgumentParser) -> None:
    add = command.add_argument_group("inference").add_argument
    add(
        "--interval",
        metavar="KIND",
        choices=("transformed", "wald", "profile", "bootstrap"),
        help="transformed (the default) or wald, for mle, mle_corrected, mml and mps; "
        "profile (likelihood ratio), for mle; or bootstrap, for any method",
    )
    add("--level", type=SHARE, default=0.95, help="the confidence level (0.95)")
    add("--side", choices=("both", "lower", "upper"), default="both", help="lower or upper: one-sided bounds")
    add(
        "--quantile",
        metavar="P",
        type=SHARE,
        action="append",
        default=[],
        help="estimate it; 0.1 is B10 life",
    )
    add(
        "--survival",
        metavar="TIME",
        type=FINITE,
        action="append",
        default=[],
        help="estimate it at this time",
    )
    add(
        "--forecast",
        metavar="HORIZON",
        type=DURATION,
        action="append",
        default=[],
        help="how many running units will fail within this further time",
    )
    add("--gof", action="store_true", help="test the goodness of fit")
    add(
        "--bootstrap",
        metavar="N",
        type=POSITIVE,
        help="the refits for --interval bootstrap and --forecast (1000), "
        "and for --gof to allow for estimation (none)",
    )
    add("--seed", type=WHOLE, default=0, help="of the bootstrap (0)")


def _read(command: argparse.ArgumentParser) -> None:
    command.add_argument(
        "--covariates", metavar="A,B", help="columns to show as a formula reads them", **NAMES
    )
    add_file(command)


def _simulate(command: argparse.ArgumentParser) -> None:
    add = command.add_argument
    add("file", metavar="STUDY.toml", help="the design; or a file from --save, to tabulate it again")
    add("--replications", metavar="N", type=POSITIVE, help="in place of the file's")
    add("--seed", type=WHOLE, help="in place of the file's")
    add("--checkpoint", metavar="FOLDER", help="keep finished work here, and resume from it")
    add("--scheduler", metavar="ADDRESS", help="run on the workers of this Dask scheduler")
    add("--save", metavar="FILE", help="store every estimate, for lifejax.load_study")
    add = command.add_argument_group("the table").add_argument
    add(
        "--output", "-o", metavar="FILE", action="append", default=[], help="as .csv, .md or .tex; repeatable"
    )
    add(
        "--measures",
        metavar="A,B",
        help="such as mean,rmse,mre,coverage,length,coverage_profile (bias,mse); or rejection, for tests",
        **NAMES,
    )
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
        type=checked(int, range(18).__contains__, "0 to 17"),
        default=4,
        help="decimals (4)",
    )


def _families(command: argparse.ArgumentParser) -> None:
    command.add_argument("name", metavar="NAME", nargs="?", help="a family to describe")
