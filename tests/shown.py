"""Comparing what the manual shows with what the product prints."""

import re
from decimal import Decimal

NUMBER = r"(?<![\w.])-?\d+(?:\.(?!\.)\d*)?(?:e[-+]?\d+)?"
# Versions of JAX round differently, and a search stops within its tolerance of the optimum.
RELATIVE = 1e-4


def agrees(shown, printed):
    """Whether two texts differ only in spacing and rounding. In the first, ``...`` stands for anything."""
    parts = re.split(f"({NUMBER})", shown)
    pattern = f"({NUMBER})".join(map(_words, parts[::2]))
    found = re.fullmatch(pattern, printed, re.DOTALL)
    return bool(found) and all(map(_is_close, parts[1::2], found.groups()))


def _words(text):
    tokens = re.findall(r"\.\.\.|\w+|\S", text)
    return r"\s*" + "".join(".*?" if token == "..." else re.escape(token) + r"\s*" for token in tokens)


def _is_close(shown, printed):
    """A last decimal may be one out, and a whole number must round to what is shown."""
    last_digit = 10.0 ** Decimal(shown).as_tuple().exponent * (1.5 if "." in shown else 0.5)
    return abs(float(shown) - float(printed)) <= max(last_digit, RELATIVE * abs(float(shown)))
