"""The manual's Python runs, it prints what the manual shows, and the links lead somewhere."""

import re
import shlex
import shutil
from pathlib import Path

import matplotlib
import matplotlib.pyplot as plt
import pytest
from shown import agrees

import lifejax as lj
from lifejax._cli import main

ROOT = Path(__file__).parent.parent
DOCS = ROOT / "docs"
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted(DOCS.rglob("*.md"))]
BODY = r"((?:(?!```).*\n)*)```\n"
PYTHON = re.compile(rf"(<!-- not run -->\s*)?^```python\n{BODY}(?:\n```text\n{BODY})?", re.MULTILINE)
COMMAND = re.compile(rf"^```text\n\$ (?:echo (.*) \| )?lifejax (.*)\n{BODY}", re.MULTILINE)


def code_of(page):
    """Each block of Python, with the output that is shown straight after it, if any."""
    return [(code, shown) for skipped, code, shown in PYTHON.findall(page.read_text()) if not skipped]


@pytest.mark.parametrize("page", [page for page in PAGES if code_of(page)], ids=lambda page: page.name)
def test_code_prints_what_is_shown(page, tmp_path, monkeypatch, capsys):
    matplotlib.use("Agg")
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    namespace = {"__name__": "__main__"}
    for code, shown in code_of(page):
        exec(compile(code, page.name, "exec"), namespace)
        printed = capsys.readouterr().out
        assert not shown or agrees(shown, printed), f"{code}\nprints\n{printed}"
    plt.close("all")


@pytest.mark.parametrize(
    ("piped", "arguments", "shown"),
    [pytest.param(*found, id=found[1]) for page in PAGES for found in COMMAND.findall(page.read_text())],
)
def test_a_command_prints_what_is_shown(piped, arguments, shown, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(ROOT / "examples" / "data")
    (tmp_path / "input").write_text(piped)
    with (tmp_path / "input").open() as stream:
        monkeypatch.setattr("sys.stdin", stream)
        main(shlex.split(arguments))
    printed = capsys.readouterr().out
    assert agrees(shown, printed), printed


@pytest.mark.quick
@pytest.mark.parametrize(
    ("shown", "printed", "expected"),
    [
        ("shape  1.930, n = 40\n", "shape 1.9309, n = 40", True),
        ("22797 and 1e-60", "22797.1 and 1.0000001e-60", True),
        ("a\n...\nc [0.5 2.]", "a\nb 7\nc [0.5   2. ]", True),
        ("shape 1.930", "shape 1.933", False),
        ("shape 1.930", "shape -1.930", False),
        ("shape 1.930", "scale 1.930", False),
        ("27 failures", "28 failures", False),
        ("1e-60", "0.0", False),
        ("shape_1", "shape_2", False),
        ("a", "a\nb", False),
    ],
)
def test_only_spacing_and_rounding_are_forgiven(shown, printed, expected):
    assert agrees(shown, printed) is expected


@pytest.mark.quick
def test_links_exist_and_the_readme_lists_every_page():
    links = {
        page: re.findall(r"\]\(([^)#:]+)(?:#[^)]*)?\)", re.sub(r"`[^`]*`", "", page.read_text()))
        for page in PAGES
    }
    assert [
        (page.name, link) for page in PAGES for link in links[page] if not (page.parent / link).exists()
    ] == []
    listed = {index.parent / link for index in (PAGES[0], DOCS / "api" / "index.md") for link in links[index]}
    assert set(PAGES[1:]) - listed == set()


@pytest.mark.quick
def test_the_page_of_families_has_the_whole_catalogue():
    text = (DOCS / "families.md").read_text()
    assert [name for name in lj.families if f"\n| `{name}` |" not in text] == []
