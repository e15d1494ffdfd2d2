"""An output folder: one run at a time, whole files only, and none of the user's overwritten."""

import contextlib
import hashlib
import json
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

import filelock

from taef.errors import InputError
from taef.storage.atomic import UNFINISHED, replacing


class OutputFolder:
    """A ledger holds the digests of the files written here. Any other file is the user's."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.private = path / ".taef"
        self._ledger = self.private / "written.json"

    def is_ours(self, name: str) -> bool:
        file = self.path / name
        plain = file.is_file() and not file.is_symlink()
        return plain and _digest(file) in self._digests().get(name, ())

    def check_free(self, name: str) -> None:
        file = self.path / name
        if (file.exists() or file.is_symlink()) and not self.is_ours(name):
            raise InputError(
                f"{file} exists, and taef did not write it or it has since been edited. "
                "Move it, or choose another folder with --out."
            )

    def publish(self, name: str, write: Callable[[Path], object]) -> None:
        with replacing(self.path / name, self.private) as draft:
            write(draft)
            self.check_free(name)
            # Both versions are listed before the swap, so a crash leaves neither unaccounted for.
            versions = [_digest(file) for file in (self.path / name, draft) if file.exists()]
            with replacing(self._ledger) as ledger:
                ledger.write_text(json.dumps(self._digests() | {name: versions}))

    def _digests(self) -> dict[str, list[str]]:
        try:
            digests = json.loads(self._ledger.read_bytes())
        except (FileNotFoundError, ValueError):
            return {}  # every file then counts as the user's
        return digests if isinstance(digests, dict) else {}


@contextlib.contextmanager
def claim(path: Path, names: Sequence[str], source: str | None = None) -> Iterator[OutputFolder]:
    """Lock the folder, after checking that `names` can be written and that none is the `source`."""
    folder = OutputFolder(path)
    for name in names:
        folder.check_free(name)
        if source and (path / name).resolve() == Path(source).resolve():
            raise InputError(f"The run would overwrite its data, {source}. Choose another --out.")
    lock = filelock.FileLock(folder.private / "lock", timeout=0)
    try:
        folder.private.mkdir(parents=True, exist_ok=True)
        lock.acquire()
    except filelock.Timeout:
        raise InputError(
            f"Another taef run is writing to {path}. Wait for it, or choose another --out."
        ) from None
    except OSError as error:
        raise InputError(
            f"Cannot write to the folder {path}: {error.strerror}. Choose another with --out."
        ) from None
    try:
        for draft in folder.private.glob(f".*{UNFINISHED}"):
            draft.unlink()
        yield folder
    finally:
        lock.release()


def _digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
