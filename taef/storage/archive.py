"""Write and read a model file."""

import io
import json
import zipfile
import zlib
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from taef.arrays import Floats
from taef.errors import InputError
from taef.limits import MAX_FILE_BYTES
from taef.models.member import Member
from taef.models.naming import Renamed
from taef.models.registry import MEMBERS
from taef.pipeline.config import Config, configure
from taef.pipeline.result import Result
from taef.storage.codec import Encoder, cannot_store, decode
from taef.storage.times import series_from_json, times_to_json
from taef.version import __version__

FORMAT = 1
_MANIFEST, _SERIES, _NUMBERS = "taef.json", "series.jsonl", "numbers.npy"
_MAX_UNPACKED_BYTES = 8 * MAX_FILE_BYTES
_DAMAGE = (
    zipfile.BadZipFile,
    zlib.error,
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


def write_model(path: Path, saved: Saved) -> None:
    encoder = Encoder()
    manifest = {
        "format": FORMAT,
        "written_by": f"taef {__version__}",
        "run": saved.run,
        "series": len(saved.results),
        "settings": encode_config(saved.config, encoder),
    }
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        with archive.open(_MANIFEST, "w") as file:
            file.write(json.dumps(manifest, indent=1).encode())
        with archive.open(_SERIES, "w", force_zip64=True) as file:
            for result in saved.results:
                line = json.dumps(_encode_result(result, encoder), separators=(",", ":"))
                file.write(line.encode() + b"\n")
        with archive.open(_NUMBERS, "w", force_zip64=True) as file:
            np.save(file, encoder.numbers(), allow_pickle=False)


def read_model(path: Path) -> Saved:
    try:
        file = path.open("rb")
    except OSError as error:
        raise InputError(
            f"Cannot open the model {path}: {error.strerror}. Check the path."
        ) from None
    with file:
        _check_signature(file.read(30 + len(_MANIFEST)), path)
        try:
            with zipfile.ZipFile(file) as archive:
                manifest = json.loads(archive.read(_MANIFEST))
                if manifest["format"] <= FORMAT:
                    return _unpack(archive, manifest)
        except _DAMAGE as error:
            raise InputError(
                f"The model {path} is truncated or damaged ({type(error).__name__}: {error}). "
                "Copy it again from its source, or fit anew."
            ) from None
    raise InputError(
        f"The model {path} is from a newer taef: it has format {manifest['format']}, and this "
        f"version reads up to {FORMAT}. Upgrade taef."
    )


def encode_config(config: Config, encoder: Encoder) -> dict[str, Any]:
    """As the arguments of `configure`."""
    members = config.members
    return {
        "horizon": config.horizon,
        "preset": config.preset,
        "season": config.seasons,
        "seed": config.seed,
        "members": None if members is None else [_member_text(member) for member in members],
        "combiner": encoder.encode(config.combiner),
        "allow_negative": config.allow_negative,
    }


def _member_text(member: Member) -> Any:
    if isinstance(member, Renamed):
        return [member.label, _member_text(member.member)]
    if type(member) not in MEMBERS.values():
        raise cannot_store(f"the member {member.name}")
    return member.name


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


def _unpack(archive: zipfile.ZipFile, manifest: dict[str, Any]) -> Saved:
    if sum(entry.file_size for entry in archive.infolist()) > _MAX_UNPACKED_BYTES:
        raise ValueError("it unpacks to more than any model")
    numbers = np.load(io.BytesIO(archive.read(_NUMBERS)), allow_pickle=False)
    settings = {name: decode(item, numbers) for name, item in manifest["settings"].items()}
    if settings["members"] is not None:
        settings["members"] = list(settings["members"])  # a tuple of two could be a named member
    with archive.open(_SERIES) as lines:
        results = [_decode_result(json.loads(line), numbers) for line in lines]
    if len(results) != manifest["series"]:
        raise ValueError(f"it holds {len(results)} of {manifest['series']} series")
    return Saved(configure(**settings), results, manifest["run"])


def _encode_result(result: Result, encoder: Encoder) -> dict[str, Any]:
    series = result.series
    parts = {
        "values": series.values,
        "input_notes": series.notes,
        "ensemble": result.ensemble,
        "forecast": result.forecast,
        "floor": result.floor,
        "notes": result.notes,
    }
    encoded = {name: encoder.encode(part) for name, part in parts.items()}
    return {"id": series.id, "times": times_to_json(series)} | encoded


def _decode_result(saved: dict[str, Any], numbers: Floats) -> Result:
    id_, times = saved.pop("id"), saved.pop("times")
    parts = {name: decode(part, numbers) for name, part in saved.items()}
    series = series_from_json(id_, parts.pop("values"), times, parts.pop("input_notes"))
    return Result(series, **parts)
