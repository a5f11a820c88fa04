"""The ``lifejax`` command. JAX is imported only once the arguments and the file have been read."""

import gc
import importlib
import os
import sys
import warnings
from collections.abc import Sequence

from .arguments import build_parser
from .output import Exit, note


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command and return its exit code. Without ``argv``, the process is the command's own."""
    if argv is not None:
        return _run(argv)
    # Importing JAX and tracing a fit make many objects and little garbage.
    gc.set_threshold(1_000_000)
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    code = _run(sys.argv[1:])
    try:
        if sys.stdout:
            sys.stdout.flush()
    except OSError:
        # Python flushes again as it exits, and would report the same failure.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    gc.freeze()
    return code


def _run(argv: Sequence[str]) -> int:
    try:
        with warnings.catch_warnings():
            warnings.showwarning = _show_warning
            warnings.filterwarnings("ignore", "Error (reading|writing) persistent compilation cache")
            warnings.filterwarnings("always", module="lifejax", category=UserWarning)
            return _dispatch(argv)
    except KeyboardInterrupt:
        note("lifejax: interrupted")
        return Exit.INTERRUPTED
    except BrokenPipeError:
        return Exit.CLOSED_PIPE
    except Exception as error:
        if os.environ.get("LIFEJAX_TRACEBACK"):
            raise
        return _report(error)


def _dispatch(argv: Sequence[str]) -> int:
    try:
        arguments = build_parser().parse_args(argv)
    except SystemExit as stop:
        return int(stop.code or 0)
    return importlib.import_module(f"{__name__}.{arguments.command}").run(arguments)


def _report(error: Exception) -> int:
    if isinstance(error, OSError) and error.strerror:
        note(f"lifejax: error: {f'{error.filename}: ' if error.filename else ''}{error.strerror}")
    elif isinstance(error, ValueError | TypeError | OSError):
        note(f"lifejax: error: {error}")
    elif isinstance(error, MemoryError):
        note("lifejax: error: out of memory")
        return Exit.FAULT
    else:
        note(
            f"lifejax: unexpected {type(error).__name__}: {error}\nLIFEJAX_TRACEBACK=1 shows where it arose."
        )
        return Exit.FAULT
    return Exit.BAD_INPUT


def _show_warning(message: Warning | str, *_: object, **__: object) -> None:
    note(f"lifejax: warning: {message}")
