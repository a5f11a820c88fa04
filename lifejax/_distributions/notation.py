"""Families written as text, such as ``truncated(transmuted(weibull), lower=2)``. It is never evaluated."""

from __future__ import annotations

import inspect
import re
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from typing import Any

from .._words import suggestion

MOST_CHARACTERS = 4000
MOST_BRACKETS = 40
"""How deeply brackets may nest."""
_CALL = re.compile(r"([\w-]+)\s*\((.*)\)", re.DOTALL)
_OPTION = re.compile(r"(\w+)\s*=(?!=)(.*)", re.DOTALL)
_WORD = re.compile(r"""(['"]?)([^\W\d]\w*)\1""")


def split(text: str, separator: str = ",") -> list[str]:
    """The parts between the separators that no bracket encloses. A range may mix its brackets: ``[0, 1)``."""
    parts, depth, start = [], 0, 0
    for place, character in enumerate(text):
        depth += (character in "([") - (character in ")]")
        if depth < 0:
            break
        if depth > MOST_BRACKETS:
            raise ValueError(f"{text!r:.60} has brackets more than {MOST_BRACKETS} deep")
        if character == separator and not depth:
            parts.append(text[start:place].strip())
            start = place + 1
    if depth:
        raise ValueError(f"{text!r:.200} has a bracket {'that is not closed' if depth > 0 else 'too many'}")
    return [*parts, text[start:].strip()]


@dataclass(frozen=True)
class Notation:
    """Reads ``name`` or ``constructor(family, ..., option=value, ...)``. A value is a number, word or list.

    Attributes:
        named: Gives the family with a plain name, or raises ``ValueError``.
        constructors: Each takes families by position and options by keyword.
        verbatim: The constructors that get their options as they were typed.
        own: Further families, whose names may be any text.
        spelling: Gives the proper form of a word, for readers that forgive its case.
    """

    named: Callable[[str], Any]
    constructors: Mapping[str, Callable[..., Any]]
    verbatim: Collection[str]
    own: Mapping[str, Any]
    spelling: Callable[[str], str]

    def family(self, text: str) -> Any:
        """Raises ``ValueError``, naming what is wrong with the text."""
        text = text.strip()
        if text in self.own:
            return self.own[text]
        if len(text) > MOST_CHARACTERS:
            raise ValueError(f"a family may have {MOST_CHARACTERS} characters, and this has {len(text)}")
        split(text)
        if not (call := _CALL.fullmatch(text)):
            return self.named(self.spelling(text))
        name = self.spelling(call[1])
        if name not in self.constructors:
            raise ValueError(f"unknown generator {name!r:.60}; {suggestion(name, self.constructors)}")
        families, options = self._arguments(name, call[2])
        constructor = self.constructors[name]
        signature = inspect.signature(constructor)
        try:
            signature.bind(*families, **options)
        except TypeError as error:
            takes = ", ".join(signature.parameters)
            raise ValueError(f"{name} takes ({takes}), but is written {text!r:.200}: {error}") from None
        try:
            return constructor(*families, **options)
        except TypeError as error:
            raise ValueError(str(error)) from error

    def _arguments(self, name: str, text: str) -> tuple[list[Any], dict[str, Any]]:
        families: list[Any] = []
        options: dict[str, Any] = {}
        for part in split(text) if text.strip() else []:
            if option := None if part in self.own else _OPTION.fullmatch(part):
                key, value = option[1], option[2].strip()
                if name not in self.verbatim:
                    key, value = self.spelling(key), self._value(value)
                if key in options:
                    raise ValueError(f"{name} is given {key} twice")
                options[key] = value
            elif options or not part:
                raise ValueError(f"{name} takes families and then options as name=value, not {part!r:.60}")
            else:
                families.append(self.family(part))
        return families, options

    def _value(self, text: str) -> Any:
        if text.startswith("[") and text.endswith("]"):
            return [self._value(part) for part in split(text[1:-1])] if text[1:-1].strip() else []
        for number in (int, float):
            try:
                return number(text)
            except ValueError:
                continue
        if word := _WORD.fullmatch(text):
            return self.spelling(word[2])
        raise ValueError(f"an option is a number, a word or a list such as [1, 2], not {text!r:.60}")
