"""Compiling LaTeX, where pdflatex is installed."""

import re
import shutil
import subprocess

import pytest

needs_latex = pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")


def complaints(path):
    """What LaTeX says is too wide, too long or missing. An error fails the test."""
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "-no-shell-escape", path.name]
    for _ in range(2):
        done = subprocess.run(command, cwd=path.parent, capture_output=True, text=True, errors="replace")
        assert done.returncode == 0, done.stdout[-2000:]
    log = path.with_suffix(".log").read_text(errors="replace")
    return re.findall(r"^(?:Overfull|Missing character|LaTeX Warning).*", log, re.MULTILINE)
