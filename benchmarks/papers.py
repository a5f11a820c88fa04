"""The wall time of each paper's whole simulation study, as a process with nothing compiled."""

import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

from .measure import fastest, print_table

_EXAMPLES = Path(__file__).parent.parent / "examples"


def _rows(folder: str) -> Iterator[Any]:
    settings = os.environ | {"LIFEJAX_CACHE": "off"}
    for paper in ("rst_maxwell", "modified_muth", "maxwell", "rtgle"):
        command = [sys.executable, str(_EXAMPLES / f"{paper}.py"), "--only", "study", "--output", folder]
        process = partial(subprocess.run, command, env=settings, check=True, capture_output=True)
        yield paper, f"{fastest(process, repeats=1)[1]:.0f}"


def run() -> None:
    with tempfile.TemporaryDirectory() as folder:
        print_table(("paper", "seconds, compilation included"), _rows(folder))
