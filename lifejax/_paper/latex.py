"""A paper as LaTeX: a document, and a file for each table that a manuscript can input too."""

from __future__ import annotations

import unicodedata
from collections.abc import Iterable, Sequence

from .._studies.results.formats import latex_parts, latex_text
from .content import Caution, Part, Picture, Section, Table

_PREAMBLE = r"""\documentclass[a4paper]{article}
\usepackage[margin=2.5cm]{geometry}
\usepackage{booktabs,longtable,graphicx,float}
\setlength{\LTcapwidth}{\textwidth}
\setlength{\parindent}{0pt}
\setlength{\parskip}{0.5em}
\sloppy
% A longtable may start a new page, which would leave its heading behind.
\newcommand{\heading}[1]{\par\penalty0
  \ifdim\dimexpr\pagegoal-\pagetotal\relax<22\baselineskip\newpage\fi\section*{#1}}"""
# A longer run of rows is allowed to break across pages.
_KEPT_TOGETHER = 20
_ACCENTS = {"\u0300": "`", "\u0301": "'", "\u0302": "^", "\u0303": "~", "\u0304": "=", "\u0306": "u"}
_ACCENTS |= {"\u0307": ".", "\u0308": '"', "\u030a": "r", "\u030b": "H", "\u030c": "v", "\u0327": "c"}
_SIGNS = {"\N{MULTIPLICATION SIGN}": r"\times", "\N{MICRO SIGN}": r"\mu"}
_SIGNS |= {"Γ": r"\Gamma", "Δ": r"\Delta", "Θ": r"\Theta", "Λ": r"\Lambda", "Σ": r"\Sigma", "Φ": r"\Phi"}
_SIGNS |= {"±": r"\pm", "≤": r"\leq", "≥": r"\geq", "°": r"^\circ"}
_KNOWN_TO_LATEX = "ßøØæÆœŒłŁ…“”\N{LATIN SMALL LETTER DOTLESS I}\N{EM DASH}\u2018\u2019"


def files(title: str, sections: Sequence[Section]) -> dict[str, str]:
    parts = [part for section in sections for part in section.parts]
    tables = {f"tables/{part.name}.tex": _longtables(part) for part in parts if isinstance(part, Table)}
    body = [f"{{\\raggedright\\Large\\bfseries {latex_text(title, True)}\\par}}"]
    for section in sections:
        body += [f"\\heading{{{latex_text(section.title, True)}}}", *map(_part, section.parts)]
    head = "\n".join([_PREAMBLE, *_declarations([*body, *tables.values()]), r"\begin{document}"])
    return {"paper.tex": "\n\n".join([head, *body, "\\end{document}\n"]), **tables}


def _part(part: Part) -> str:
    if isinstance(part, Table):
        return f"\\input{{tables/{part.name}.tex}}"
    if isinstance(part, Picture):
        lines = [
            r"\begin{figure}[H]",
            f"\\includegraphics[width=\\linewidth]{{figures/{part.name}.pdf}}",
            f"\\caption[]{{{latex_text(part.caption, True)}}}\\label{{fig:{part.name}}}",
            r"\end{figure}",
        ]
        return "\n".join(lines)
    return (
        f"\\textbf{{Note.}} {latex_text(part.text, True)}"
        if isinstance(part, Caution)
        else latex_text(part, True)
    )


def _longtables(table: Table) -> str:
    """One for each panel of a wide table, all with the same number."""
    lines = ["% Needs the packages booktabs and longtable.", r"\begingroup\small"]
    again = r"\caption[]{Continued.} \\"
    for place, panel in enumerate(table.grid.panels()):
        types, head, blocks = latex_parts(panel)
        caption = f"\\caption[]{{{latex_text(table.caption, True)}}}\\label{{tab:{table.name}}} \\\\"
        if place:
            lines.append(r"\addtocounter{table}{-1}")
        lines += [f"\\begin{{longtable}}{{{types}}}", again if place else caption, *head, r"\endfirsthead"]
        lines += [again, *head, r"\endhead", r"\bottomrule", r"\endfoot"]
        lines += [_body(blocks), r"\end{longtable}"]
    return "\n".join([*lines, r"\endgroup", ""])


def _body(blocks: Sequence[Sequence[str]]) -> str:
    def row_end(rows: int) -> str:
        return r" \\*" if rows <= _KEPT_TOGETHER else r" \\"

    texts = (f"{row_end(len(rows))}\n".join(rows) for rows in blocks)
    return f"{row_end(sum(map(len, blocks)))}\n\\addlinespace\n".join(texts) + r" \\"


def _declarations(texts: Iterable[str]) -> list[str]:
    """How pdflatex is to set each character that would stop it. Other engines take them as they are."""
    unusual = sorted({c for text in texts for c in text if not c.isascii() and c not in _KNOWN_TO_LATEX})
    lines = [f"\\DeclareUnicodeCharacter{{{ord(c):04X}}}{{{_stand_in(c)}}}" for c in unusual]
    return [r"\ifdefined\DeclareUnicodeCharacter", *lines, r"\fi"] if lines else []


def _stand_in(character: str) -> str:
    if character in _SIGNS:
        return f"\\ensuremath{{{_SIGNS[character]}}}"
    letter, *marks = list(unicodedata.normalize("NFD", character))
    if letter.isascii() and letter.isalpha() and len(marks) == 1 and marks[0] in _ACCENTS:
        return f"\\{_ACCENTS[marks[0]]}{{{letter}}}"
    # No wider than a capital, so that a table keeps the width that was allowed for it.
    return r"\mbox{?}"
