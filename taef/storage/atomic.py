"""Write a file whole or not at all."""

import contextlib
import os
import secrets
from collections.abc import Iterator
from pathlib import Path

UNFINISHED = ".unfinished"


@contextlib.contextmanager
def replacing(path: Path, scratch: Path | None = None) -> Iterator[Path]:
    """Yield a draft to write, which then takes the place of `path`.

    `scratch` is a folder for the draft on the same disk; by default, that of `path`.
    """
    if not path.parent.is_dir():
        raise FileNotFoundError(f"There is no folder {path.parent}. Create it first.")
    draft = (scratch or path.parent) / f".{secrets.token_hex(8)}{UNFINISHED}"
    try:
        yield draft
        with draft.open("r+b") as file:
            os.fsync(file.fileno())  # or a power cut could leave the name without the content
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
