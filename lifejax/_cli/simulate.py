"""``lifejax simulate``."""

import contextlib
import logging
import zipfile
from argparse import Namespace
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from .._studies.design.methods import INTERVALS, interval_kinds
from .._studies.design.toml_file import read_design
from .._studies.results import formats
from .._studies.results.study import Study, load_study
from .._studies.results.summary import table_measures
from .._studies.running.simulate import simulate
from .names import require_double_precision
from .output import Exit, check_targets, note, show, show_json, write_report

_FORMATS = {".csv": "to_csv", ".md": "to_markdown", ".tex": "to_latex"}
_CONNECT_SECONDS = 10


def run(arguments: Namespace) -> int:
    _check(arguments)
    study = _saved(arguments) if _is_saved_study(arguments.file) else _simulated(arguments)
    if arguments.save:
        study.save(arguments.save)
        note(f"Wrote {arguments.save}")
    summary = study.summary(arguments.use)
    tables = [arguments.measures] if arguments.measures else study._usual_measures()
    layout = {"across": arguments.across, "mcse": arguments.mcse, "use": arguments.use}
    # Files come first, so that a closed pipe loses nothing of a long run.
    for path in arguments.output:
        writer = _FORMATS[Path(path).suffix.lower()]
        digits = {} if writer == "to_csv" else {"digits": arguments.digits}
        getattr(study, writer)(path, measures=tables[0], **layout, **digits)
        note(f"Wrote {path}")
    if arguments.report:
        write_report(
            study, arguments.report, notes=[f"Study: {Path(arguments.file).name}"], use=arguments.use
        )
    statement = study.note(arguments.use)
    if arguments.json:
        note(statement)
        rows = summary.to_dict("records")
        found = {"design": study.design, "versions": study.versions, "note": statement, "summary": rows}
        if study._tests:
            found["rejections"] = study.rejections().to_dict("records")
        show_json(found)
    else:
        texts = (formats.as_text(study.table(measures, **layout), arguments.digits) for measures in tables)
        show(study._heading(), *texts, statement)
    return Exit.OK if summary["used"].any() else Exit.NO_ESTIMATE


def _check(arguments: Namespace) -> None:
    """Refuse now whatever would otherwise fail after the study has run."""
    require_double_precision()
    for path in arguments.output:
        if Path(path).suffix.lower() not in _FORMATS:
            raise ValueError(f"--output must end in {', '.join(_FORMATS)}, unlike {path}")
    if arguments.measures:
        table_measures(arguments.measures, INTERVALS, has_tests=True)
    check_targets([*arguments.output, arguments.save, arguments.report], arguments.file)


def _is_saved_study(path: str) -> bool:
    """By its first bytes too, since one that was cut short has lost the index that marks an archive."""
    if not Path(path).is_file():
        return False
    with open(path, "rb") as file:
        return file.read(4) == b"PK\x03\x04" or zipfile.is_zipfile(file) or Path(path).suffix == ".npz"


def _saved(arguments: Namespace) -> Study:
    for name in ("replications", "seed", "checkpoint", "scheduler"):
        if getattr(arguments, name) is not None:
            raise ValueError(f"--{name} does not apply: {arguments.file} is not a design in TOML")
    return load_study(arguments.file)


def _simulated(arguments: Namespace) -> Study:
    design = read_design(arguments.file)
    if arguments.measures:
        table_measures(arguments.measures, interval_kinds(design.get("intervals")), bool(design.get("tests")))
    design |= {
        name: value for name in ("replications", "seed") if (value := getattr(arguments, name)) is not None
    }
    try:
        with _workers(arguments.scheduler) as executor:
            return simulate(**design, checkpoint=arguments.checkpoint, executor=executor)
    except (KeyboardInterrupt, ConnectionError):
        if arguments.checkpoint:
            note(f"Finished work is in {arguments.checkpoint}; the same command resumes from it.")
        raise


@contextlib.contextmanager
def _workers(address: str | None) -> Iterator[Any]:
    if address is None:
        yield None
        return
    try:
        from distributed import Client
    except ImportError:
        raise ValueError("--scheduler needs the cluster extra: pip install 'lifejax[cluster]'") from None
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise ValueError(f"cannot reach a Dask scheduler at {address}: {error}") from None
    # Dask and Tornado would log a traceback for every request to a scheduler that has gone.
    with contextlib.ExitStack() as stack:
        stack.callback(logging.disable, logging.root.manager.disable)
        logging.disable(logging.ERROR)
        stack.enter_context(client)
        if not client.nthreads():
            note(f"The scheduler at {address} has no workers yet; waiting for one.")
        yield client
