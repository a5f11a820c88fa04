"""A folder of finished blocks, from which a stopped study resumes."""

from __future__ import annotations

import contextlib
import hashlib
import itertools
import json
import re
import zipfile
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple, NoReturn

import numpy as np

from ..design.functions import OWN_ERRORS
from ..results import archive
from ..results.records import Records

FORMAT, VERSION = "lifejax checkpoint", 1
_MANIFEST = "checkpoint.json"
_CHANGED_CODE = "the code of a family, estimator or target has changed"
_BLOCK = re.compile(r"cell(\d+)-(\d+)-(\d+)\.npz")
# The only sources of standard errors in the releases whose blocks do not say which methods have them.
_FIRST_SOURCES = ("mle", OWN_ERRORS)


class Layout(NamedTuple):
    """That of a cell's records."""

    like: Records
    errors_from: Sequence[str | None]
    """For each method, the source of its standard errors, if it has any."""

    @property
    def with_errors(self) -> list[int]:
        return [i for i, source in enumerate(self.errors_from) if source]


class Checkpoint:
    """Opens or starts the checkpoint of a design. Any other folder is refused and left as it is.

    Args:
        design: The plain values that decide a replication's outcome, so not the number of replications.
        build: The versions that ran it, which may differ from one run to the next.
        code: Digests of users' code, which can be compared only within one build. None is unknown.
        reproduces: For code that cannot be compared, whether a stored block comes out again, exactly or not.
        layouts: That of each cell.
    """

    def __init__(
        self,
        folder: Any,
        design: Mapping[str, Any],
        build: Mapping[str, str],
        code: list[str | None],
        reproduces: Callable[[int, int, Records, bool], bool],
        layouts: Sequence[Layout],
    ) -> None:
        self.folder, self._layouts = Path(folder), layouts
        manifest = {"format": FORMAT, "version": VERSION, **build, **design, "code": code}
        text = json.dumps(manifest, indent=1, allow_nan=False).encode()
        if self.folder.exists() and not self.folder.is_dir():
            raise ValueError(f"the checkpoint {self.folder} must be a folder, but is a file")
        self.folder.mkdir(parents=True, exist_ok=True)
        names = [path.name for path in self.folder.iterdir() if not path.name.startswith(".")]
        if names and _MANIFEST not in names:
            raise ValueError(f"{self.folder} is not a checkpoint and is not empty: choose another folder")
        if not names:
            with archive.replacing(self.folder / _MANIFEST) as file:
                file.write(text)
        stored = (self.folder / _MANIFEST).read_bytes()
        self._digest = hashlib.sha256(stored).hexdigest()
        self._ranges = defaultdict(list)
        for match in filter(None, map(_BLOCK.fullmatch, names)):
            self._ranges[int(match[1])].append((int(match[2]), int(match[3])))

        found, wanted = self._parsed(stored), json.loads(text)
        self.begun_by = {name: found.get(name) for name in build}
        same_build = self.begun_by == build
        for name in () if same_build else (*build, "code"):
            found[name] = wanted[name]
        if found != wanted:
            self._refuse(f"belongs to another study ({_difference(found, wanted, '')})")
        if None in code or (code and not same_build):
            for cell in range(len(layouts)):
                for start, part in itertools.islice(self._sound_blocks(cell), 1):
                    if not reproduces(cell, start, part, same_build):
                        self._refuse(f"belongs to another study ({_CHANGED_CODE})")

    def _sound_blocks(self, cell: int) -> Iterator[tuple[int, Records]]:
        for start, stop in sorted(self._ranges[cell]):
            if part := self._read(cell, start, stop):
                yield start, part

    def _parsed(self, text: bytes) -> dict[str, Any]:
        with contextlib.suppress(ValueError):
            if isinstance(found := json.loads(text), dict) and found.get("format") == FORMAT:
                return found
        self._refuse(f"has a {_MANIFEST} that is damaged or is not lifejax's")

    def _refuse(self, problem: str) -> NoReturn:
        raise ValueError(
            f"the checkpoint {self.folder} {problem}. It was left as it is: choose another folder"
        )

    def restore(self, cell: int, records: Records) -> list[tuple[int, int]]:
        """Fill in a cell's sound blocks, and return the ranges of replications that are still to do."""
        total, reached, gaps = records.status.shape[-1], 0, []
        for start, stop in sorted(self._ranges[cell]):
            if start < total and stop > reached and (part := self._read(cell, start, stop)):
                records.put(start, part)
                gaps.append((reached, start))
                reached = stop
        return [(start, stop) for start, stop in [*gaps, (reached, total)] if start < stop]

    def keep(self, cell: int, start: int, stop: int, part: Records) -> None:
        header = self._header(cell, start, stop) | {"with_errors": self._layouts[cell].with_errors}
        # A block that a power cut spoils fails its checksum, so there is no need to wait for the disk.
        archive.write(self._path(cell, start, stop), header, part.members(), False)

    def _read(self, cell: int, start: int, stop: int) -> Records | None:
        """A sound block. Errors that a method did not yet give when it was stored are NaN."""
        like, errors_from = layout = self._layouts[cell]
        at_first = [i for i, source in enumerate(errors_from) if source in _FIRST_SOURCES]
        try:
            with zipfile.ZipFile(self._path(cell, start, stop)) as file:
                header = dict(archive.read_header(file))
                stored = list(header.pop("with_errors", at_first))
                if header != self._header(cell, start, stop):
                    return None
                like = like._replace(errors=np.empty((len(stored), *like.errors.shape[1:])))
                part = like.read(file, "", stop - start)
        except (OSError, TypeError, *archive.DAMAGE):
            return None
        errors = np.full((len(layout.with_errors), *part.errors.shape[1:]), np.nan)
        for row, place in zip(errors, layout.with_errors, strict=True):
            if place in stored:
                row[...] = part.errors[stored.index(place)]
        return part._replace(errors=errors)

    def _path(self, cell: int, start: int, stop: int) -> Path:
        return self.folder / f"cell{cell}-{start}-{stop}.npz"

    def _header(self, cell: int, start: int, stop: int) -> dict[str, Any]:
        return {"version": VERSION, "study": self._digest, "cell": cell, "start": start, "stop": stop}


def _difference(found: Any, wanted: Any, path: str) -> str:
    """The first place where two JSON values differ, in words."""
    if isinstance(found, dict) and isinstance(wanted, dict):
        key = next(
            key for key in wanted | found if key not in found.keys() & wanted or found[key] != wanted[key]
        )
        if key == "code":
            return _CHANGED_CODE
        return _difference(found.get(key), wanted.get(key), f"{path}.{key}" if path else key)
    if isinstance(found, list) and isinstance(wanted, list) and len(found) == len(wanted):
        i = next(i for i in range(len(found)) if found[i] != wanted[i])
        return _difference(found[i], wanted[i], f"{path}[{i}]")
    return f"{path} is {found!r:.80} there and {wanted!r:.80} here"
