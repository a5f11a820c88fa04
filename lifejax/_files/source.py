"""From a path or a stream to bytes, and from bytes to text."""

import codecs
import contextlib
import os
import re
from pathlib import Path
from typing import IO, Any, Protocol

from .._words import suggestion
from .vocabulary import key, role_of
from .wording import ReadError


class Frame(Protocol):
    """A pandas DataFrame or Series."""

    def isna(self) -> Any: ...


Source = str | os.PathLike[str] | IO[Any] | Frame
MAX_BYTES = 50_000_000
MAX_ROWS = 2_000_000

_MARKS = (
    (codecs.BOM_UTF32_LE, "UTF-32"),
    (codecs.BOM_UTF32_BE, "UTF-32"),
    (codecs.BOM_UTF16_LE, "UTF-16"),
    (codecs.BOM_UTF16_BE, "UTF-16"),
)
_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "gbk", "cp932", "cp949", "big5", "cp1253", "cp1254"]
_OTHER_FORMATS = {
    b"%PDF": "a PDF document",
    b"\x1f\x8b": "compressed with gzip",
    b"\x89PNG": "a picture",
    b"\xff\xd8\xff": "a picture",
    b"PAR1": "a Parquet file",
    b"{\\rtf": "a rich-text document",
}


def name_of(source: Source) -> str:
    name = os.fspath(source) if isinstance(source, str | os.PathLike) else getattr(source, "name", None)
    if not isinstance(name, str) or name == "<stdin>":
        return "the input"
    return name if name.isprintable() else repr(name)


def load(source: Source) -> bytes:
    """The bytes of a file, unless it is past the size limit."""
    if isinstance(source, str | os.PathLike):
        path = Path(os.path.expanduser(source))
        try:
            with path.open("rb") as stream:
                _check_size(os.fstat(stream.fileno()).st_size)
                data = stream.read(MAX_BYTES + 1)
        except FileNotFoundError:
            raise FileNotFoundError(f"{name_of(source)}: no such file{_neighbour(path)}") from None
    elif hasattr(source, "read"):
        data = source.read(MAX_BYTES + 1)
    else:
        raise TypeError(f"read takes a path, an open file or a DataFrame, not {type(source).__name__}")
    _check_size(len(data))
    return data.encode(errors="replace") if isinstance(data, str) else data


def _check_size(size: int) -> None:
    if size > MAX_BYTES:
        raise ReadError(
            f"the file is past the size limit of {MAX_BYTES // 10**6} MB. Keep only the columns needed, "
            "or pass the values to lifejax.fit as arrays"
        )


def check_length(rows: int) -> None:
    if rows > MAX_ROWS:
        raise ReadError(
            f"the file is past the size limit of {MAX_ROWS:,} rows or listed values. "
            "Combine equal rows with a "
            "count column, or pass the values to lifejax.fit as arrays"
        )


def _neighbour(path: Path) -> str:
    with contextlib.suppress(OSError):
        hint = suggestion(path.name, os.listdir(path.parent))
        if hint.endswith("?"):
            return f"; {hint}"
    return ""


def decode(data: bytes, encoding: str | None) -> tuple[str, str]:
    """The text with ``\\n`` for line ends, and the name of its encoding for the reader."""
    for start, what in _OTHER_FORMATS.items():
        if data.startswith(start):
            raise ReadError(f"the file is {what}. Save the data as CSV or xlsx")
    encoding = encoding or _marked(data)
    text, name = (_strictly(data, encoding), encoding) if encoding else _unmarked(data)
    if len(re.findall(r"[\x01-\x08\x0e-\x19]", text[:4096])) > 8:
        raise ReadError("the file is neither text nor a workbook. Save the data as CSV or xlsx")
    check_length(max(text.count("\n"), text.count("\r")))
    text = text.replace("\ufeff", "").rstrip("\x1a\0")
    return re.sub("\r+\n|[\r\x85\u2028\u2029]", "\n", text), name


def _marked(data: bytes) -> str | None:
    for mark, name in _MARKS:
        if data.startswith(mark):
            return name
    even, odd = data[0:400:2].count(0), data[1:400:2].count(0)
    if max(even, odd) > min(len(data), 400) / 4 > 8 * min(even, odd):
        return "UTF-16-LE" if odd > even else "UTF-16-BE"
    return None


def _strictly(data: bytes, encoding: str) -> str:
    try:
        return data.decode(encoding)
    except LookupError:
        raise ReadError(f"unknown encoding {encoding!r}; try utf-8, utf-16 or cp1252") from None
    except UnicodeDecodeError as error:
        line = data[: error.start].decode(encoding, "replace").count("\n") + 1
        raise ReadError(f"line {line} is not valid {encoding}. Name the right one with encoding=") from None


def _unmarked(data: bytes) -> tuple[str, str]:
    text = data.decode("utf-8", "surrogateescape")
    stray = re.compile("[\udc80-\udcff]")
    strays = len(stray.findall(text))
    if not strays:
        return text, "UTF-8"
    if len(re.findall("[\x80-\xff\u0400-\u045f\u3040-\ud7a3]", text)) >= 2 * strays:
        mended = stray.sub(lambda m: bytes([ord(m[0]) - 0xDC00]).decode("cp1252", "replace"), text)
        return mended, "UTF-8 with stray cp1252 bytes"
    encoding = _code_page(data)
    return _strictly(data, encoding), f"{encoding} (a guess; encoding= sets it)"


def _code_page(data: bytes) -> str:
    """A guess, which can change only names and labels: these code pages agree on digits and separators."""
    sample = b"\n".join([line for line in data[:1_000_000].splitlines() if not line.isascii()][:200])
    texts = {}
    for encoding in _CODE_PAGES:
        with contextlib.suppress(UnicodeDecodeError):
            data.decode(encoding)
            texts[encoding] = sample.decode(encoding, "replace")
    for encoding, text in texts.items():
        names = [cell for cell in re.split("[,;\t\n]", text[:500]) if not key(cell).isascii()]
        if any(role_of(name)[1] == 2 for name in names):
            return encoding
    # Detectors need more text than a data file has. Lone accents among plain letters are Western.
    if "cp1252" in texts and not re.search(rb"[\x80-\xff]{3}|[\x80-\xff]{2}.[\x80-\xff]{2}", sample):
        return "cp1252"
    import charset_normalizer

    best = charset_normalizer.from_bytes(sample, cp_isolation=list(texts)).best() if texts else None
    return best.encoding if best else next(iter(texts), "latin-1")
