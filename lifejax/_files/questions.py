"""What the reader is unsure of, with the readings that it can offer instead."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from .wording import ReadError


class Offer(NamedTuple):
    """Options that would settle a question. ``advice.py`` tries them before any is suggested."""

    options: dict[str, Any]
    when: str
    """Such as "if 1 means failed"."""

    def __str__(self) -> str:
        return " ".join(f"{name}={value!r}" for name, value in self.options.items())


class Question(ReadError):
    """A file that can be read in several ways. The likeliest offer is the first."""

    def __init__(
        self, problem: str, offers: Sequence[Offer] = (), otherwise: str = "", always: bool = False
    ) -> None:
        """``otherwise`` is the advice if no offer serves, or ``always`` if they are mere examples of it."""
        super().__init__(problem)
        self.offers, self.otherwise, self.always = offers, otherwise, always


class Gap(Question):
    """A missing value, whose row might be left out."""


class Doubt(NamedTuple):
    """Another reading of a file that has been read."""

    problem: str
    offers: Sequence[Offer] = ()
    confirm: Offer | None = None
    """What keeps the present reading and ends the warning."""
    column: int | None = None
    is_likely: bool = False
    """Whether the first offer is likelier than the present reading."""
    is_loss: bool = False
    """Whether it is about rows that were left out."""
