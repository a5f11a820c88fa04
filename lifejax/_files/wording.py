"""The error for a file that cannot be read with certainty, and pieces of its messages."""


class ReadError(ValueError):
    """The message names the cause, and the option that settles it as ``name=``."""


class ReadWarning(UserWarning):
    """A file was read, but it may mean something else. The message names the option that settles it."""


def counted(count: float, noun: str) -> str:
    return f"{count:.12g} {noun}{'' if count == 1 else 's'}"


def described(counts: dict[str, float], groups: str = "") -> str:
    """Units by kind, as in "8 units: 4 failures, 4 right-censored"."""
    inexact = counts["left_censored"] or counts["interval_censored"]
    kinds = [counted(counts["failures"], "exact failure" if inexact else "failure")]
    kinds += [f"{n:.12g} {kind.replace('_', '-')}" for kind, n in list(counts.items())[1:] if n]
    if len(kinds) == 1:
        kinds.append("0 censored")
    return f"{counted(sum(counts.values()), 'unit')}{groups}: {', '.join(kinds)}"
