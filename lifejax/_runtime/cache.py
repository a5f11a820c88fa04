"""Finding compiled code in memory or on disk, and compiling it only if it is in neither.

A request is recognised by its description where that is complete, which needs no tracing. Otherwise it is
traced and recognised by the text given to XLA. Code that calls back into Python is not in that text, so it is
never stored or shared.
"""

from __future__ import annotations

import contextlib
import functools
import gc
import hashlib
import re
import threading
import weakref
from collections import OrderedDict
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any, NamedTuple

import jax

from .._limits import threads
from . import compiler, identity, notice, store, trees
from .blocks import default_device, is_cpu

MOST_IN_MEMORY = 512

_lock = threading.RLock()
_memory: OrderedDict[Any, Code] = OrderedDict()
_building: weakref.WeakValueDictionary[Any, Any] = weakref.WeakValueDictionary()


class Draft(NamedTuple):
    """A function from arrays to a list of arrays, or None where the details say all there is to say.

    ``details`` is JSON, and may be filled in while the function is traced.
    """

    function: Callable[..., Sequence[Any]] | None
    shapes: Sequence[Any]
    options: Mapping[str, Any]
    details: dict[str, Any]


class Code:
    """Code that is compiled or loaded by the first thread to need it, or in the background if begun."""

    def __init__(self, details: dict[str, Any], build: Any, stored: bool = False) -> None:
        self.details = details
        self.results, self.structure = jax.tree.flatten(trees.decoded(details.get("results")))
        self.unproven = stored
        """Whether it came from disk and has yet to run."""
        self._run: Any = None
        self._build, self._begun, self._lock = build, False, threading.Lock()

    @property
    def is_ready(self) -> bool:
        return self._build is None

    def begin(self) -> None:
        """Loading waits for the first call, since it would only contend for the interpreter."""
        if not (self.is_ready or self._begun or self.unproven):
            self._begun = True
            _compilers().submit(self.compiled)

    def compiled(self) -> Any:
        if not self.is_ready:
            with self._lock:
                if self._build is not None:
                    self._run, self._build = self._build(), None
        return self._run


@functools.cache
def _compilers() -> ThreadPoolExecutor:
    return ThreadPoolExecutor(threads(), thread_name_prefix="lifejax-compiler")


class Request:
    """The code that ``draft`` makes, where ``description`` is all that it depends on."""

    def __init__(self, description: Any, device: Any, draft: Callable[[], Draft]) -> None:
        self._description, self._device, self._draft = description, device, draft
        self._key = (identity.local_key(description), device, jax.enable_x64.value)
        self.code = _recall(self._key) or self._obtain()

    def __call__(self, *arrays: Any) -> list[Any]:
        code = self.code
        if code.unproven:
            try:
                results = jax.block_until_ready(code.compiled()(*arrays))
            except Exception:
                self.code = self._obtain(rejected=code)
            else:
                code.unproven = False
                return results
        return self.code.compiled()(*arrays)

    def _obtain(self, rejected: Code | None = None) -> Code:
        with _lock:
            turn = _building.setdefault(self._key, _Turn())
        with turn.lock:
            if (code := _recall(self._key)) and code is not rejected:
                return code
            digest = identity.lasting_key(self._description)
            code = None if rejected or not digest else self._known(digest)
            if code is None:
                digest, code = self._traced(digest, fresh=rejected is not None)
            keys = [self._key, *([self._shared_key(digest)] if digest else [])]
            for key in keys:
                _remember(key, code)
            for kind in identity.classes_in(self._key):
                weakref.finalize(kind, _forget, keys).atexit = False
            return code

    def _shared_key(self, digest: str) -> Any:
        return digest, self._device, store.settings()

    def _known(self, digest: str) -> Code | None:
        if code := _recall(self._shared_key(digest)):
            return code
        stored = store.load(self._on_disk(digest), self._device) if is_cpu(self._device) else None
        return Code(*stored, stored=True) if stored else None

    def _on_disk(self, digest: str) -> str:
        return f"{digest} {self._device.id}"

    def _traced(self, digest: str | None, fresh: bool) -> tuple[str | None, Code]:
        device = self._device
        with notice.compiling(), _without_collection(), compiler.embedding_constants():
            function, shapes, options, details = self._draft()
            lowered = function and _lowered(function, shapes, device)
        if lowered and not digest:
            digest = _digest_of(lowered, len(shapes), (options, details))
            if digest and not fresh and (code := self._known(digest)):
                return digest, code
        save = store.saver(self._on_disk(digest), device, details) if digest and is_cpu(device) else None

        def build() -> Any:
            with notice.compiling():
                compiled = lowered and compiler.compile_with(lowered, options)
            if save:
                save(compiled)
            return compiled

        return digest, Code(details, build if lowered else build())


@contextlib.contextmanager
def _without_collection() -> Iterator[None]:
    """Tracing makes many objects and little garbage, and looking for it would take a quarter of the time."""
    if not gc.isenabled():
        yield
        return
    gc.disable()
    try:
        yield
    finally:
        gc.enable()


class _Turn:
    def __init__(self) -> None:
        self.lock = threading.RLock()


def _lowered(function: Callable[..., Any], shapes: Sequence[Any], device: Any) -> Any:
    def kernel(*arrays: Any) -> list[Any]:
        return list(function(*arrays))

    place = jax.sharding.make_single_device_sharding(device)
    placed = (jax.ShapeDtypeStruct(each.shape, each.dtype, sharding=place) for each in shapes)
    return jax.jit(kernel, keep_unused=True, out_shardings=place).lower(*placed)


def digest_of_function(function: Callable[..., Any], *examples: Any) -> str | None:
    """Equal for functions that do the same operations on such arguments; None if that cannot be told."""
    leaves, structure = jax.tree.flatten(examples)

    def flat(*arrays: Any) -> list[Any]:
        return jax.tree.leaves(function(*jax.tree.unflatten(structure, arrays)))

    with compiler.embedding_constants():
        return _digest_of(_lowered(flat, leaves, default_device()), len(leaves), None)


def _digest_of(lowered: Any, arguments: int, more: Any) -> str | None:
    text = lowered.as_text()
    signature = re.search(r"func\.func public @main\(.*", text)
    # JAX can be set to pass large constants as further arguments, whose values the text then lacks.
    complete = signature and len(re.findall(r"%arg\d+:", signature[0])) == arguments
    if not complete or "callback" in text or "elided" in text:
        return None
    # What the functions in it are called makes no difference.
    names = {name: f"@{i}" for i, name in enumerate(re.findall(r"func\.func \w+ (@[^(]+)\(", text))}
    text = re.sub(r"@[^(\s]+(?=\()", lambda found: names.get(found[0], found[0]), text)
    return hashlib.sha256(f"{text}{more}".encode()).hexdigest()


def _recall(key: Any) -> Code | None:
    with _lock:
        if key in _memory:
            _memory.move_to_end(key)
        return _memory.get(key)


def _remember(key: Any, code: Code) -> None:
    with _lock:
        _memory[key] = code
        while len(_memory) > MOST_IN_MEMORY:
            _memory.popitem(last=False)


def _forget(keys: Sequence[Any]) -> None:
    with _lock:
        for key in keys:
            _memory.pop(key, None)
