"""Pickling a family or a generator that no module holds by name, with the lambdas that define it."""

from __future__ import annotations

import copyreg
import pickle
import uuid
import weakref
from typing import Any

_by_token: weakref.WeakValueDictionary[str, Any] = weakref.WeakValueDictionary()
_tokens: weakref.WeakKeyDictionary[Any, str] = weakref.WeakKeyDictionary()


class PickledByValue(type):
    """The type of classes whose pickles hold their code. A process that has the class gets that same one."""


def _remember(made: Any, token: str) -> str:
    _by_token[token] = made
    return _tokens.setdefault(made, token)


def by_value(made: Any, content: Any) -> Any:
    """What ``__reduce__`` returns for an object, given the ``content`` whose cloudpickle is a copy of it."""
    # Imported here, since few programs pickle.
    import cloudpickle

    token = _tokens.get(made) or _remember(made, uuid.uuid4().hex)
    return restore, (token, cloudpickle.dumps(content))


def _reduce(family: type) -> Any:
    return by_value(family, family) if "_formulas" in vars(family) else family.__qualname__


def restore(token: str, code: bytes) -> Any:
    """Stored pickles name this function, so it must keep its name and place."""
    made = _by_token.get(token) or pickle.loads(code)
    _remember(made, token)
    return made


copyreg.pickle(PickledByValue, _reduce)
