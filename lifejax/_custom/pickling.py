"""Pickling a family that no module holds by name, with the lambdas that define it."""

from __future__ import annotations

import copyreg
import pickle
import uuid
import weakref
from typing import Any

_by_token: weakref.WeakValueDictionary[str, type] = weakref.WeakValueDictionary()
_tokens: weakref.WeakKeyDictionary[type, str] = weakref.WeakKeyDictionary()


class PickledByValue(type):
    """The type of classes whose pickles hold their code. A process that has the class gets that same one."""


def _remember(family: type, token: str) -> str:
    _by_token[token] = family
    return _tokens.setdefault(family, token)


def _reduce(family: type) -> Any:
    # Imported here, since few programs pickle.
    import cloudpickle

    if "_formulas" not in vars(family):
        return family.__qualname__
    token = _tokens.get(family) or _remember(family, uuid.uuid4().hex)
    return restore, (token, cloudpickle.dumps(family))


def restore(token: str, code: bytes) -> type:
    """Stored pickles name this function, so it must keep its name and place."""
    family = _by_token.get(token) or pickle.loads(code)
    _remember(family, token)
    return family


copyreg.pickle(PickledByValue, _reduce)
