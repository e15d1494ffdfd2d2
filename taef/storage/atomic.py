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
    path = path.expanduser() if path.parts[:1] == ("~",) else path
    if not path.parent.is_dir():
        raise FileNotFoundError(f"There is no folder {path.parent}. Create it first.")
    draft = draft_in(scratch or path.parent)
    try:
        yield draft
        sync(draft)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def draft_in(folder: Path) -> Path:
    return folder / f".{secrets.token_hex(8)}{UNFINISHED}"


def sync(draft: Path) -> None:
    """Before a rename, or a power cut could leave the name without the content."""
    with draft.open("r+b") as file:
        os.fsync(file.fileno())
