"""Writing a file so that a failure leaves the old one as it was."""

import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from secrets import token_hex


@contextmanager
def whole_or_not_at_all(path: Path) -> Iterator[str]:
    """The name of a draft, which takes the place of `path` once it is written.

    It lies beside it, since on Windows a file keeps the private rights of a temporary folder.
    """
    target = path.resolve()
    draft = target.with_name(f".{token_hex(4)}-{path.name.lower()[-100:]}")
    draft.touch(0o600 if target.exists() else 0o666, exist_ok=False)
    try:
        yield str(draft)
        if target.exists():
            shutil.copymode(target, draft)
        os.replace(draft, target)
    finally:
        draft.unlink(missing_ok=True)
