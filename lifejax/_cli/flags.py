"""The library's messages in the words of the command line."""

import ast
import contextlib
import dataclasses
import re
import shlex
import warnings
from collections.abc import Iterator, Sequence
from typing import Any

from .._files.options import Options
from .._files.rows import Record
from .._status import FitWarning

FILE_OPTIONS = [field.name for field in dataclasses.fields(Options) if field.name != "covariates"]
"""The keywords of ``lifejax.read`` that are flags of every command that reads a file."""
_FLAGS = {name: f"--{name.replace('_', '-')}" for name in (*FILE_OPTIONS, "start", "method")}
_FLAGS["fixed"] = "--fix"
_QUOTED = r"""'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*\""""
_CALL = r"\w\((?:[^()]|\([^()]*\))*\)"
"""Such as the name of a family, whose own keywords are no flags."""
_KEYWORD = re.compile(
    rf"(?<![\w=])(?:{_QUOTED})|{_CALL}|(?<![\w'-])({'|'.join(_FLAGS)})=(True|{_QUOTED}|\d+)?"
)
_PYTHON_ADVICE = {
    " or solver=": "",
    " (Sample.type2)": "",
    " (see lifejax.ml_bias)": "",
    "with Sample.intervals": "by writing, say, <0.5 in its place",
    "fit lifejax.zero_inflated(family)": "fit a family such as 'zero_inflated(weibull)'",
    "kaplan_meier(data), or with a wider family by likelihood_ratio_test": "the plots of --report",
    "Look at fit.profile, or use method=": "Use method=",
    "method='bootstrap'": "--interval bootstrap",
    "kind='nonparametric'": "--interval bootstrap",
    "use 'mle'": "use --method mle",
    "from the profile interval": "from --interval profile",
    "goes under its name in a dict": "is another --formula, such as 'shape ~ temp'",
    "The bootstrap corrects": "--bootstrap 1000 corrects",
    "use the bootstrap": "use --bootstrap 1000",
}


def in_flags(message: str, records: Sequence[Record] = ()) -> str:
    """A message of the library for the command line: flags for keywords, and lines for indices."""
    for advice, replacement in _PYTHON_ADVICE.items():
        message = message.replace(advice, replacement)
    message = re.sub(r"try (cure\(.*\))$", lambda found: f"try --family {shlex.quote(found[1])}", message)
    message = re.sub(r"formula=\{'(\w+)': '(.*?)'?\}", _formula, message)
    message = re.sub(r"start=\{(.*?)\}", _start, message)
    if records:
        message = re.sub(r"at index (\d+)", lambda found: f"on line {records[int(found[1])].line}", message)
    return _KEYWORD.sub(_flag, message)


def _flag(found: re.Match[str]) -> str:
    if not found[1]:
        return found[0]
    value = "" if found[2] == "True" else found[2] or ""
    if value.startswith(("'", '"')):
        # A value may be a file's text, and the advice may be pasted into a shell.
        with contextlib.suppress(SyntaxError, ValueError):
            value = ast.literal_eval(value)
        value = value if re.fullmatch(r"\w[\w.,-]*", value) else shlex.quote(value)
    return f"{_FLAGS[found[1]]} {value}".strip()


def _formula(found: re.Match[str]) -> str:
    return f"--formula {shlex.quote(f'{found[1]} ~ {found[2]}')}"


def _start(found: re.Match[str]) -> str:
    pairs = re.findall(rf"({_QUOTED}): ([^,]+)", found[1])
    return f"--start {shlex.quote(','.join(f'{name[1:-1]}={value}' for name, value in pairs))}"


@contextlib.contextmanager
def speaking_in_flags(records: Sequence[Record] = ()) -> Iterator[None]:
    """Put the errors and warnings of a block in flags."""
    show = warnings.showwarning

    def reworded(message: Warning | str, *place: Any, **more: Any) -> None:
        show(in_flags(str(message)), *place, **more)

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("default", FitWarning)
            warnings.showwarning = reworded  # type: ignore[assignment]
            yield
    except ValueError as error:
        raise ValueError(in_flags(str(error), records)) from error
