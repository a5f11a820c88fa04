"""Makes a site of pages that are written to be read in the repository, with no need of a network."""

import html
import posixpath
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from latex2mathml.converter import convert
from mkdocs.structure.files import File, Files

ROOT = Path(__file__).parents[2]
FROM_ROOT = {"README.md": "index.md", "CONTRIBUTING.md": "CONTRIBUTING.md"}
LISTED = {".py": "python", ".toml": "toml"}
"""The examples that get a page, with their languages. The others are downloads."""
UNSEARCHED = "---\nsearch:\n  exclude: true\n---\n"
CODE_OR_LINK = re.compile(r"(```.*?```|`[^`]*`)|\]\(([^)#:\s]+)", re.DOTALL)
FORMULA = re.compile(r'<(span|div) class="arithmatex">\\[(\[](.*?)\\[)\]]</\1>', re.DOTALL)
SPACING = {
    r"<mi>(log|exp)</mi>": r'<mo lspace="0.1em" rspace="0.1em">\1</mo>',
    r"<mo>&#x0002F;": '<mo lspace="0" rspace="0">/',
    r"(&#x000(?:28|3D);</mo>)<mo>&#x02212;": r'\1<mo form="prefix">&#x02212;',
}
"""TeX's spacing, which the converter leaves out: of a function's name, a slash, and a minus after ( or =."""


def in_site(path: str) -> str:
    """Where a file or folder of the repository is among the site's sources."""
    if path.startswith("docs/"):
        return path.removeprefix("docs/")
    if (ROOT / path).is_dir():
        return f"{path}/index.md"
    if Path(path).suffix in LISTED:
        return f"{path}.md"
    return FROM_ROOT.get(path, path)


def examples(folder: Path, config: Any) -> Iterator[File]:
    """A page that lists a folder, and all that is in it."""
    name, notes = folder.relative_to(ROOT).as_posix(), folder / "README.md"
    inside = [path for path in sorted(folder.iterdir()) if path != notes and path.name[0] not in "._"]
    listing = "".join(f"- [`{path.name}`]({path.name})\n" for path in inside)
    heading = notes.read_text(encoding="utf-8") if notes.exists() else f"# {name}\n"
    yield File.generated(config, in_site(name), content=f"{UNSEARCHED}{heading}\n{listing}")
    for path in inside:
        place = in_site(f"{name}/{path.name}")
        if path.is_dir():
            yield from examples(path, config)
        elif path.suffix in LISTED:
            source = f"```{LISTED[path.suffix]}\n{path.read_text(encoding='utf-8')}```\n"
            yield File.generated(config, place, content=f"{UNSEARCHED}# {path.name}\n\n{source}")
        else:
            yield File.generated(config, place, abs_src_path=str(path))


def on_files(files: Files, config: Any) -> Files:
    for name, place in FROM_ROOT.items():
        files.append(File.generated(config, place, abs_src_path=str(ROOT / name)))
    for file in examples(ROOT / "examples", config):
        files.append(file)
    return files


def on_page_markdown(markdown: str, page: Any, **_: Any) -> str:
    """Point each link at the place that its target has in the site."""
    folder = posixpath.dirname(page.file.src_uri)
    origin = folder if page.file.generated_by else posixpath.join("docs", folder)

    def relinked(match: re.Match[str]) -> str:
        if match[1]:
            return match[1]
        target = in_site(posixpath.normpath(posixpath.join(origin, match[2])))
        return f"]({posixpath.relpath(target, folder or '.')}"

    return CODE_OR_LINK.sub(relinked, markdown)


def on_page_content(content: str, **_: Any) -> str:
    """Turn formulas into MathML, which browsers set without a script."""

    def typeset(match: re.Match[str]) -> str:
        markup = convert(html.unescape(match[2]), display="block" if match[1] == "div" else "inline")
        for pattern, replacement in SPACING.items():
            markup = re.sub(pattern, replacement, markup)
        return markup

    return FORMULA.sub(typeset, content)
