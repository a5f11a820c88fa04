import io
import json
import shlex
import sys
from typing import NamedTuple

import pytest

from lifejax._cli import main


class Outcome(NamedTuple):
    code: int
    out: str
    err: str

    @property
    def json(self):
        def refuse(constant):
            raise AssertionError(f"{constant} is not JSON")

        return json.loads(self.out, parse_constant=refuse)


@pytest.fixture
def lifejax(capsys, monkeypatch, tmp_path):
    """Run a command in this process, in an empty folder, with ``data`` on standard input."""
    monkeypatch.chdir(tmp_path)

    def run(command, data=""):
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(data.encode())))
        return Outcome(main(shlex.split(command)), *capsys.readouterr())

    return run
