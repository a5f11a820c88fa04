"""``lifejax paper``. The parser imports this, so JAX is imported only by ``run``."""

from argparse import Namespace
from pathlib import Path
from typing import Any

from .output import Exit, show


def add_parser(commands: Any, exits: str = "") -> None:
    """Add the command to the result of ``add_subparsers``. ``exits`` ends its help."""
    command = commands.add_parser(
        "paper",
        help="write a paper's tables and figures from a TOML file",
        description="Write a paper's tables and figures, as LaTeX, CSV and HTML, from a TOML file.",
        usage="lifejax paper FILE.toml [options]",
        prog="lifejax paper",
        epilog=f"example:\n  lifejax paper power_lindley.toml --output tables\n\n{exits}",
    )
    add = command.add_argument
    add("file", metavar="FILE.toml", help="a study file, which may also name data, rivals and the output")
    add("--output", "-o", metavar="FOLDER", help="in place of the file's, or else of a folder named as it is")
    add("--replications", metavar="N", type=int, help="in place of the file's")
    add("--seed", type=int, help="in place of the file's")
    add("--checkpoint", metavar="FOLDER", help="keep the study's finished work here, and resume from it")


def run(arguments: Namespace) -> int:
    from .._paper.paper import paper
    from .._paper.toml_file import read_paper
    from .names import require_double_precision

    require_double_precision()
    design = read_paper(arguments.file)
    design.setdefault("output", Path(arguments.file).stem)
    for name in ("output", "replications", "seed", "checkpoint"):
        if (value := getattr(arguments, name)) is not None:
            design[name] = value
    written = paper(**design)
    use = design.get("use", "estimates")
    show(written.study.note(use), repr(written))
    return Exit.OK if written.study.summary(use)["used"].any() else Exit.NO_ESTIMATE
