"""Unpack a compressed file, or a zip archive that holds one table."""

import bz2
import gzip
import io
import lzma
import re
import zipfile
import zlib
from collections.abc import Callable
from typing import IO

from taef.errors import InputError
from taef.reading.cells.table import listed
from taef.series.limits import MAX_FILE_BYTES

_OPENERS: dict[bytes, Callable[[IO[bytes]], io.BufferedIOBase]] = {
    b"\x1f\x8b": gzip.open,
    **{b"BZh%d" % level: bz2.open for level in range(1, 10)},
    b"\xfd7zXZ": lzma.open,
}
_ZIP, _ZSTANDARD = b"PK\x03\x04", b"\x28\xb5\x2f\xfd"
_WORKBOOK_PARTS = {"[Content_Types].xml", "mimetype"}
_HIDDEN = re.compile(r"(^|/)(\.|__MACOSX)|/$")
_ABOUT = re.compile(r"(meta_?data|read_?me|licen[cs]e)[^/]*$|\.(pdf|html?|md|xml|json)$", re.I)
_DAMAGE = zlib.error, lzma.LZMAError, zipfile.BadZipFile


def read_capped(stream: IO[bytes] | io.BufferedIOBase, state: str = "") -> bytes:
    """In pieces, since a pipe does not tell its size and an archive may lie about it."""
    raw = io.BytesIO()
    while piece := stream.read(1 << 22):
        raw.write(piece)
        check_size(raw.tell(), state)
    return raw.getvalue()


def check_size(size: int, state: str = "") -> None:
    if size > MAX_FILE_BYTES:
        raise InputError(
            f"It is over the limit of {MAX_FILE_BYTES:,} bytes{state}. Split it by series."
        )


def unpacked(raw: bytes) -> bytes:
    """Anything that is not packed, a workbook included, comes back as it is."""
    try:
        if opener := next((o for start, o in _OPENERS.items() if raw.startswith(start)), None):
            with opener(io.BytesIO(raw)) as stream:
                raw = read_capped(stream, " once unpacked")
        elif raw.startswith(_ZIP) and zipfile.is_zipfile(io.BytesIO(raw)):
            raw = _from_zip(raw)
    except InputError:
        raise
    # RuntimeError is for a password, or a method of compression that Python lacks.
    except (OSError, EOFError, ValueError, RuntimeError, *_DAMAGE) as error:
        raise InputError(
            f"It is compressed, but cannot be unpacked ({error}). Copy it again, or unpack it."
        ) from None
    if raw.startswith((*_OPENERS, _ZSTANDARD)):
        raise InputError("It is compressed twice, or with Zstandard. Unpack it first.")
    return raw


def _from_zip(raw: bytes) -> bytes:
    with zipfile.ZipFile(io.BytesIO(raw)) as archive:
        if _WORKBOOK_PARTS & set(archive.namelist()):
            check_size(sum(entry.file_size for entry in archive.infolist()), " once unpacked")
            return raw
        files = [name for name in archive.namelist() if not _HIDDEN.search(name)]
        tables = [name for name in files if not _ABOUT.search(name)] or files
        if len(tables) != 1:
            held = f"several files: {listed(tables)}" if tables else "no file"
            raise InputError(f"The archive holds {held}. Unpack it, and give the one table.")
        with archive.open(tables[0]) as stream:
            return read_capped(stream, " once unpacked")
