"""An output folder: one run at a time, all its files or none, and no user's file overwritten."""

import contextlib
import filecmp
import hashlib
import itertools
import json
import os
import shutil
import sys
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path

import filelock

from taef.errors import InputError
from taef.storage.atomic import UNFINISHED, draft_in, replacing, sync


class OutputFolder:
    """A ledger holds the digests of the files written here. Any other file is the user's."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.private = path / ".taef"
        self._ledger = self.private / "written.json"
        self._drafts: dict[str, Path | None] = {}  # by name; None for a file that is to go

    def is_ours(self, name: str) -> bool:
        file = self.path / name
        plain = file.is_file() and not file.is_symlink()
        return plain and _digest(file) in self._digests().get(name, ())

    def has_written(self, name: str) -> bool:
        return name in self._digests()

    def is_users(self, name: str) -> bool:
        file = self.path / name
        return (file.exists() or file.is_symlink()) and not self.is_ours(name)

    def check_free(self, name: str) -> None:
        self.check_closed(name)
        if self.is_users(name):
            raise InputError(
                f"{self.path / name} exists, and taef did not write it or it has since been "
                "edited. Move it, or choose another folder with --out."
            )

    def check_closed(self, name: str) -> None:
        """Excel marks an open workbook with a file beside it, and Windows locks any open file."""
        file, mark = self.path / name, self.path / f"~${name}"
        if file.is_file() and mark.exists():
            raise InputError(
                f"{file} is open in Excel. Close it, and run again. "
                f"If it is not open, delete the hidden file {mark}."
            )
        if file.is_file() and _is_locked(file):
            raise InputError(
                f"{file} is open in another program, such as Excel, or is read-only. "
                "Close it, and run again."
            )

    def keep_copy(self, name: str) -> Path:
        """Copy a file to the first free number, unless an interrupted run has done so already."""
        file = self.path / name
        for number in itertools.count(1):
            copy = file.with_stem(f"{file.stem}-{number}")
            if not (copy.exists() or copy.is_symlink()):
                with replacing(copy, self.private) as draft:
                    shutil.copyfile(file, draft)
            if copy.is_file() and filecmp.cmp(file, copy, shallow=False):
                break
        return copy

    def keep_as(self, name: str, copy: str) -> None:
        """Copy a file over its last copy, or to a number if that name is the user's."""
        if self.is_users(copy):
            self.keep_copy(name)
            return
        self._list({copy: [*self._digests().get(copy, [])[-1:], _digest(self.path / name)]})
        with replacing(self.path / copy, self.private) as draft:
            shutil.copyfile(self.path / name, draft)

    def adopt(self, name: str) -> None:
        """Let a file of the user's be replaced. Keep a copy of it first."""
        self._list({name: [_digest(self.path / name)]})

    def stage(self, name: str, write: Callable[[Path], object]) -> None:
        """Write a draft, which takes the file's place at `commit`."""
        self._drafts[name] = draft = draft_in(self.private)
        write(draft)
        sync(draft)

    def withdraw(self, name: str) -> None:
        """Remove, at `commit`, what an earlier run wrote and this one does not."""
        if self.is_ours(name):
            self._drafts[name] = None

    def commit(self) -> list[str]:
        """Put all the drafts in place, or else none. Returns the names written."""
        drafts, versions = self._drafts, {}
        for name, draft in drafts.items():
            self.check_free(name)
            files = self.path / name, draft
            versions[name] = [_digest(file) for file in files if file and file.exists()]
        self._list(versions)  # the old and the new, so a crash leaves neither unaccounted for
        # The first staged goes in last. If that is the model, a killed run can just be repeated.
        with contextlib.ExitStack() as undo:
            for name, draft in reversed(drafts.items()):
                file = self.path / name
                backup = self._backup(file)
                if draft:
                    draft.replace(file)
                else:
                    file.unlink()
                undo.callback(partial(backup.replace, file) if backup else file.unlink)
            undo.pop_all()
        self._drafts = {}
        return [name for name, draft in drafts.items() if draft]

    def discard_drafts(self) -> None:
        for draft in self.private.glob(f".*{UNFINISHED}"):
            draft.unlink()

    def _backup(self, file: Path) -> Path | None:
        if not file.exists():
            return None
        backup = draft_in(self.private)
        try:
            os.link(file, backup)
        except OSError:  # a disk with no hard links
            shutil.copyfile(file, backup)
        return backup

    def _list(self, versions: dict[str, list[str]]) -> None:
        with replacing(self._ledger) as ledger:
            ledger.write_text(json.dumps(self._digests() | versions))

    def _digests(self) -> dict[str, list[str]]:
        try:
            digests = json.loads(self._ledger.read_bytes())
        except (FileNotFoundError, ValueError):
            return {}  # every file then counts as the user's
        return digests if isinstance(digests, dict) else {}


@contextlib.contextmanager
def claim(path: Path, names: Sequence[str], sources: Sequence[str] = ()) -> Iterator[OutputFolder]:
    """Lock the folder, after checking that `names` can be written and that none is a source."""
    folder = OutputFolder(path)
    for name in names:
        folder.check_free(name)
        for source in sources:
            if Path(source).resolve() in ((path / name).resolve(), path.resolve()):
                raise InputError(
                    f"The run would overwrite its data, {source}. Choose another --out."
                )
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
        folder.discard_drafts()
        yield folder
    finally:
        with contextlib.suppress(OSError):  # the next run tries again
            folder.discard_drafts()
        lock.release()


def _is_locked(file: Path) -> bool:
    """Elsewhere than on Windows, a file can be replaced even if it cannot be written to."""
    if sys.platform == "win32":
        try:
            file.open("r+b").close()
        except PermissionError:
            return True
    return False


def _digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
