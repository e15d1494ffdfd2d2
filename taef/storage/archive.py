"""Write and read a model file, a series at a time."""

import contextlib
import io
import json
import lzma
import tempfile
import tokenize
import zipfile
import zlib
from collections.abc import Container, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import IO, Any

from taef.ensemble.config import Config
from taef.ensemble.result import Result
from taef.ensemble.search_alone import Evolution
from taef.errors import InputError
from taef.forecast.tables.record import NO_RECORD, TrackRecord
from taef.series.limits import MAX_FILE_BYTES
from taef.series.records import require
from taef.series.shared import Shared
from taef.storage import track_record
from taef.storage.codec import Decoder, Encoder
from taef.storage.layout import FORMAT
from taef.storage.numbers import Numbers, write_numbers
from taef.storage.records import Outcome, Record, decode_result, result_record
from taef.storage.settings import decode_config, encode_config
from taef.version import __version__

_MANIFEST, _SERIES, _NUMBERS = "taef.json", "series.jsonl", "numbers.npy"
_ENSEMBLES, _SEARCH = "ensembles", "search"  # what a file holds: a Forecaster's fit, or a TAEF's
_MAX_UNPACKED_BYTES = 8 * MAX_FILE_BYTES
_MAX_PACKING = 50  # what a model of more may unpack to, over its file's size. Most are under 5
_MAX_JSON_BYTES = 32 * 1024**2  # of the manifest, a series or a shared object
_DAMAGE = (
    zipfile.BadZipFile,
    zlib.error,
    lzma.LZMAError,
    tokenize.TokenError,  # from NumPy, for a garbled header
    SyntaxError,
    EOFError,
    OSError,
    LookupError,
    TypeError,
    ValueError,
    AttributeError,
    ArithmeticError,
    RuntimeError,
)


@dataclass(frozen=True)
class Saved:
    config: Config
    results: Sequence[Result]
    run: str | None = None  # names the settings and code of a run that may reuse these results
    record: TrackRecord = NO_RECORD


def write_model(path: Path, saved: Saved) -> None:
    records = map(result_record, saved.results)
    count = len(saved.results)
    write_records(path, saved.config, records, count=count, run=saved.run, issued=saved.record)


def write_search(path: Path, config: Config, evolution: Evolution) -> None:
    write_records(path, config, [result_record(evolution)], count=1, run=None, holds=_SEARCH)


def write_records(
    path: Path,
    config: Config,
    records: Iterable[Record],
    *,
    count: int,
    run: str | None,
    kept_elsewhere: Container[str] = (),
    holds: str = _ENSEMBLES,
    issued: TrackRecord = NO_RECORD,
) -> None:
    """`kept_elsewhere` holds the keys of shared objects that the reader will already have."""
    encoder = Encoder()
    manifest = {
        "format": FORMAT,
        "written_by": f"taef {__version__}",
        "holds": holds,
        "run": run,
        "series": count,
        "record": {"series": len(issued.tracks), "updated": issued.updated},
        "settings": encode_config(config, encoder),
    }
    shared = encoder.shared
    with (
        zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
        tempfile.TemporaryFile(dir=path.parent) as numbers,  # a zip takes one entry at a time
    ):
        with archive.open(_MANIFEST, "w") as file:
            file.write(json.dumps(manifest, indent=1).encode())
        numbers.write(encoder.numbers)
        with archive.open(_SERIES, "w", force_zip64=True) as file:
            for record in records:
                file.write(record.line)
                numbers.write(record.numbers)
                shared |= record.shared
        with archive.open(_NUMBERS, "w", force_zip64=True) as file:
            write_numbers(file, numbers)
        for key, instance in shared.items():
            if key not in kept_elsewhere:
                _write_shared(archive, instance)
        if issued.tracks:
            track_record.write_track_record(archive, issued)


def _write_shared(archive: zipfile.ZipFile, instance: Any) -> None:
    name, encoder, numbers = f"shared/{instance.key}", Encoder(), io.BytesIO()
    if f"{name}.json" in archive.namelist():
        return
    with archive.open(f"{name}.json", "w") as file:
        file.write(json.dumps(encoder.encode_whole(instance)).encode())
    numbers.write(encoder.numbers)
    with archive.open(f"{name}.npy", "w") as file:
        write_numbers(file, numbers)
    for inner in encoder.shared.values():
        _write_shared(archive, inner)


def read_model(path: Path) -> Saved:
    with open_model(path) as model:
        return Saved(model.config, list(model.results()), model.run, model.record())


@contextlib.contextmanager
def open_model(path: Path, shared: dict[str, Any] | None = None) -> Iterator["ModelFile"]:
    """`shared` holds shared objects by key: those known already, and then those read."""
    try:
        file = (path.expanduser() if path.parts[:1] == ("~",) else path).open("rb")
    except OSError as error:
        raise InputError(
            f"Cannot open the model {path}: {error.strerror}. Check the path."
        ) from None
    with file:
        _check_signature(file.read(30 + len(_MANIFEST)), path)
        with _blaming(path):
            archive = zipfile.ZipFile(file)
            with archive.open(_MANIFEST) as entry:
                manifest = json.loads(entry.read(_MAX_JSON_BYTES))
            require(type(manifest["format"]) is int and manifest["format"] > 0, "it has no format")
        if manifest["format"] > FORMAT:
            raise InputError(
                f"The model {path} is from a newer taef: it has format {manifest['format']}, and "
                f"this version reads up to {FORMAT}. Upgrade taef."
            )
        with _blaming(path):
            model = ModelFile(path, archive, manifest, {} if shared is None else shared)
        yield model


class ModelFile:
    """An open model file. Its results can be gone through once."""

    def __init__(
        self, path: Path, archive: zipfile.ZipFile, manifest: dict[str, Any], shared: dict[str, Any]
    ) -> None:
        unpacked = sum(entry.file_size for entry in archive.infolist())
        most = max(_MAX_UNPACKED_BYTES, _MAX_PACKING * path.stat().st_size)
        require(unpacked <= most, "it unpacks to more than any model")
        require(archive.getinfo(_MANIFEST).file_size <= _MAX_JSON_BYTES, "its manifest is too long")
        self._path, self._archive, self._shared = path, archive, shared
        self._format, self._count = manifest["format"], manifest["series"]
        self._numbers = Numbers(archive.open(_NUMBERS))
        self._decoder = Decoder(self._numbers, self._shared_object, self._format)
        self.config = decode_config(manifest["settings"], self._decoder)
        self.run: str | None = manifest["run"]
        self.holds_a_search = manifest.get("holds") == _SEARCH
        self._record = manifest.get("record", {"series": 0})

    def record(self) -> TrackRecord:
        with _blaming(self._path):
            if not self._record["series"]:
                return NO_RECORD
            with (
                self._archive.open(track_record.LINES) as lines,
                self._archive.open(track_record.NUMBERS) as numbers,
            ):
                tracks = track_record.read_tracks(_lines(lines), numbers, self._format)
            require(len(tracks) == self._record["series"], "its record misses a series")
            return TrackRecord(tracks, bool(self._record["updated"]))

    def results(self) -> Iterator[Result]:
        """Some damage shows only at the end, so trust none of the results before then."""
        if self.holds_a_search:
            raise InputError(
                f"{self._path} holds one network from taef.TAEF, and no ensemble. "
                "Open it in Python, with taef.load."
            )
        return self._records(Result)

    def search(self) -> Evolution:
        return list(self._records(Evolution)).pop()

    def _records(self, kind: type[Outcome]) -> Iterator[Outcome]:
        ids: set[str] = set()
        with _blaming(self._path), self._archive.open(_SERIES) as entry:
            for line in _lines(entry):
                result = decode_result(json.loads(line), self._decoder, kind)
                require(result.series.id not in ids, "it holds a series twice")
                ids.add(result.series.id)
                yield result
            require(0 < len(ids) == self._count, f"it holds {len(ids)} of {self._count} series")
            self._numbers.finish()

    def _shared_object(self, key: str) -> Any:
        if key not in self._shared:
            with self._archive.open(f"shared/{key}.json") as entry:
                [line] = _lines(entry)
            with self._archive.open(f"shared/{key}.npy") as entry:
                numbers = Numbers(entry)
                instance = Decoder(numbers, self._shared_object, self._format).decode(
                    json.loads(line)
                )
                numbers.finish()
            require(
                isinstance(instance, Shared) and instance.key == key, "a shared object is misfiled"
            )
            self._shared[key] = instance
        return self._shared[key]


def _lines(entry: IO[bytes]) -> Iterator[bytes]:
    for line in iter(partial(entry.readline, _MAX_JSON_BYTES), b""):
        require(len(line) < _MAX_JSON_BYTES, "a line is longer than that of any model")
        yield line


@contextlib.contextmanager
def _blaming(path: Path) -> Iterator[None]:
    try:
        yield
    except _DAMAGE as error:
        raise InputError(
            f"The model {path} is truncated or damaged ({type(error).__name__}: {error!s:.200}). "
            "Copy it again from its source, or fit anew."
        ) from None


def _check_signature(start: bytes, path: Path) -> None:
    """The manifest comes first, so its name tells a cut-off model from any other zip file."""
    if not (b"PK\x03\x04".startswith(start[:4]) and _MANIFEST.encode().startswith(start[30:])):
        if zipfile.is_zipfile(path) and _MANIFEST.encode() in _tail(path):
            return  # unpacked and packed again, in another order
        raise InputError(
            f"{path} is not a taef model. Pass a model.taef from `taef forecast`, "
            "or a file from Forecaster.save."
        )


def _tail(path: Path) -> bytes:
    with path.open("rb") as file:
        file.seek(max(path.stat().st_size - 4096, 0))
        return file.read()
