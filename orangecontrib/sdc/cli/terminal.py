"""What the command says while it works."""

import os
import re
import shlex
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from time import monotonic

from ..utils.progress import Progress

QUIET_SECONDS = 0.3


def as_argument(text: str) -> str:
    """Ready to paste. Double quotes work in cmd.exe as well, which knows no single ones."""
    if re.fullmatch(r"[\w=./:-]+", text):
        return text
    if os.name != "nt" and re.search(r'[`"!]|\\(\W|$)|\$[^ =)]', text):
        return shlex.quote(text)
    return '"' + text.replace('"', '""') + '"'


@contextmanager
def progress_line(doing: str) -> Iterator[Progress]:
    """One line that counts up and is then erased; nothing in a log, or for a quick step."""
    shown_at, width = monotonic(), 0

    def progress(done: float) -> None:
        nonlocal shown_at, width
        if monotonic() - shown_at >= QUIET_SECONDS and sys.stderr.isatty():
            text = f"{doing}: {min(done, 1):4.0%}"
            shown_at, width = monotonic(), len(text)
            print(f"\r{text}", end="", file=sys.stderr, flush=True)

    try:
        yield progress
    finally:
        if width:
            print(f"\r{' ' * width}\r", end="", file=sys.stderr, flush=True)
