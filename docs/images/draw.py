"""Redraws the manual's pictures: ``python docs/images/draw.py [PAGE ...]``.

A picture is the figure that the Python above it on its page leaves open. Those in ``FROM_SCRIPTS`` come from
a script in ``examples/``, and the README's has a script of its own.
"""

import contextlib
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import matplotlib.pyplot as plt

DOCS = Path(__file__).resolve().parents[1]
PAGES = [*sorted((DOCS / "tutorials").glob("*.md")), DOCS / "gallery.md"]
CODE_OR_PICTURE = re.compile(r"^```python\n(.*?)^```|^!\[[^\]]*\]\(([^)]+)\)", re.DOTALL | re.MULTILINE)
FROM_SCRIPTS = {"rst-maxwell.png": ("rst_maxwell.py", "shapes.png")}
STYLE = {
    "figure.constrained_layout.use": True,
    "figure.figsize": (6.4, 3.8),
    "axes.spines.top": False,
    "axes.spines.right": False,
}


def draw(page: Path) -> None:
    namespace = {"__name__": "__main__"}
    for code, link in CODE_OR_PICTURE.findall(page.read_text(encoding="utf-8")):
        picture = page.parent / link
        if code:
            exec(code, namespace)
        elif picture.name in FROM_SCRIPTS:
            script, figure = FROM_SCRIPTS[picture.name]
            command = [sys.executable, f"examples/{script}", "--only", "figures", "--output", "."]
            subprocess.run(command, check=True)
            shutil.copyfile(figure, picture)
        else:
            plt.savefig(picture, dpi=110, metadata={"Software": None})
            plt.close("all")


if __name__ == "__main__":
    pages = [Path(name).resolve() for name in sys.argv[1:]] or PAGES
    plt.switch_backend("Agg")
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder), plt.rc_context(STYLE):
        shutil.copytree(DOCS.parent / "examples", "examples")
        for page in pages:
            draw(page)
