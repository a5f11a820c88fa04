"""Wording questions and warnings. An option is suggested only after the file has been read with it."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from .questions import Doubt, Gap, Offer, Question
from .wording import ReadError, described

_MOST_OFFERS = 4
_MOST_TRIALS = 24
_DEEPEST = 3


class Outcome(NamedTuple):
    counts: dict[str, float]
    doubts: list[Doubt]

    @property
    def loss(self) -> str | None:
        return next((doubt.problem for doubt in self.doubts if doubt.is_loss), None)

    @property
    def has_failures(self) -> bool:
        return sum(self.counts.values()) > self.counts["right_censored"]


class Adviser:
    def __init__(self, attempt: Callable[[dict[str, Any]], Outcome]) -> None:
        """``attempt`` reads the file with more options."""
        self._attempt, self._trials, self._is_asking = attempt, 0, False
        self._obstacle: tuple[Offer, ReadError] | None = None

    def question(self, question: Question) -> str:
        self._is_asking = True
        ways = self._tried(question.offers)
        if isinstance(question, Gap):
            return f"{question}. {self._gap(ways)}"
        if ways and question.always:
            return f"{question}. {question.otherwise}: {'; or '.join(ways)}"
        if ways:
            return f"{question}. Give {'; or '.join(ways)}"
        if self._obstacle and not question.always:
            return f"{question}. Nor can it be read with {self._obstacle[0]}: {self._obstacle[1]}"
        return f"{question}. {question.otherwise}" if question.otherwise else str(question)

    def warning(self, doubt: Doubt, counts: dict[str, float]) -> str | None:
        """None if the file can be read in none of the other ways."""
        ways = self._tried(doubt.offers)
        if doubt.offers and not ways:
            return None
        if doubt.confirm:
            ways.append(f"{doubt.confirm} {doubt.confirm.when} ({described(counts)})")
        return f"{doubt.problem}. Give {'; or '.join(ways)}" if ways else doubt.problem

    def _gap(self, ways: list[str]) -> str:
        mend = f"Give {'; or '.join(ways)}; or mend it" if ways else "Mend it"
        try:
            outcome = self._attempt({"drop_missing": True})
        except ReadError:
            return mend
        if outcome.loss or not outcome.has_failures:
            return f"{mend}. Such rows cannot safely be dropped: {outcome.loss or 'no failure would remain'}"
        return f"{mend}, or leave the row out (keeping {described(outcome.counts)}) with drop_missing=True"

    def _tried(self, offers: Sequence[Offer]) -> list[str]:
        ways: dict[str, str] = {}
        self._trials = 0
        for offer in offers:
            if len(ways) < _MOST_OFFERS and (found := self._completed(offer, _DEEPEST)):
                whole, outcome = found
                ways.setdefault(
                    str(whole), f"{whole} {whole.when}".strip() + f" ({described(outcome.counts)})"
                )
        return list(ways.values())

    def _completed(self, offer: Offer, depth: int) -> tuple[Offer, Outcome] | None:
        """The offer with what it gives, and with the likeliest answer to any question that it leads to."""
        self._trials += 1
        if self._trials > _MOST_TRIALS:
            return None
        try:
            outcome = self._attempt(offer.options)
        except ReadError as error:
            if isinstance(error, Question) and depth > 1:
                for answer in _answers(error.offers, offer):
                    if found := self._completed(_joined(offer, answer), depth - 1):
                        return found
            self._obstacle = self._obstacle or (offer, error)
            return None
        if depth > 1 and self._is_asking and offer.options.get("event") != "none":
            # An answer that leaves counts unread is not yet the whole of it.
            for answer in _answers([doubt.offers[0] for doubt in outcome.doubts if doubt.is_likely], offer):
                if found := self._completed(_joined(offer, answer), depth - 1):
                    return found
        return (offer, outcome) if outcome.has_failures and not outcome.loss else None


def _joined(offer: Offer, answer: Offer) -> Offer:
    return Offer(offer.options | answer.options, " and ".join(filter(None, [offer.when, answer.when])))


def _answers(answers: Sequence[Offer], offer: Offer) -> list[Offer]:
    """The answers that add to an offer and take nothing back from it."""
    chosen = set(offer.options.values()) - {"none"}
    if offer.options.keys() & {"failed", "codes"}:
        answers = [each for each in answers if each.options.get("event") != "none"]
    fresh = [each for each in answers if not each.options.keys() & offer.options.keys()]
    return [each for each in fresh if chosen.isdisjoint(each.options.values())][:2]
