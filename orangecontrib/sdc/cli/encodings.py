"""Which encoding a text file has, where the user does not say."""

import codecs
import re
from pathlib import Path

import chardet
from Orange.data.io import CSVReader

from ..utils.limits import UnusableData
from .sheet import Notify

STRAYS = "sdc-windows-1252"  # an error handler, for the bytes that the encoding has no use for

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)
_SNIFFED_BYTES = 4_000_000
_SURE = 0.5


def _as_windows_1252(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    byte = error.object[error.start : error.start + 1]
    return byte.decode("cp1252", "ignore") or byte.decode("latin-1"), error.start + 1


codecs.register_error(STRAYS, _as_windows_1252)


def marked_encoding(path: Path) -> str | None:
    with CSVReader.open(str(path), "rb") as stream:
        start = stream.read(400)
    marked = next((name for mark, name in _MARKS if start.startswith(mark)), None)
    if marked is None and start.count(0) > len(start) / 3:
        return "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    return marked


def guessed_encoding(path: Path, notify: Notify) -> str:
    """For text that is not all UTF-8. It is to be read with the `STRAYS` handler."""
    with CSVReader.open(str(path), "rb") as stream:
        start = b"".join(line for line in stream if not line.isascii() or b"\0" in line)[
            :_SNIFFED_BYTES
        ]
    text = start.decode("utf-8", "surrogateescape")
    n_strays = len(re.findall("[\udc80-\udcff]", text))
    if len(re.findall("[^\0-\x7f]", text)) >= 2 * n_strays:
        notify("some bytes of the text are not UTF-8; those alone are read as Windows-1252.")
        return "utf-8"
    # In the Latin alphabet accents stand among plain letters. In others, whole words are not ASCII.
    words = re.findall(rb"[\x80-\xff]{3,}", start)
    if 2 * sum(map(len, words)) <= len(re.findall(rb"[\x80-\xff]", start)) or b"\0" in start:
        notify(
            "the text is not UTF-8, and is read as Windows-1252. If it looks wrong, use --encoding."
        )
        return "cp1252"
    guess = chardet.detect(b" ".join(words[:5000]))
    name = guess["encoding"] or "cp1251"
    example = words[0].decode(name, "replace")[:20]
    if guess["confidence"] < _SURE:
        raise UnusableData(
            f"The text is neither UTF-8 nor Western European. If it has the word “{example}”, pass "
            f"--encoding {name}; or else another, such as cp1251 for Cyrillic or cp1253 for Greek."
        )
    notify(
        f"the text is read as {name}, with words such as “{example}”. "
        "If that is wrong, use --encoding."
    )
    return name
