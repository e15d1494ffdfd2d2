"""A series' result as a line of JSON and its numbers, which need no other line to be read."""

import json
from dataclasses import dataclass, fields
from typing import Any, TypeVar

from taef.pipeline.search_alone import Evolution
from taef.results.result import Result
from taef.series import Series
from taef.storable import fields_of, require
from taef.storage.annotations import build
from taef.storage.codec import Decoder, Encoder
from taef.storage.times import times_from_json, times_to_json

Outcome = TypeVar("Outcome", Result, Evolution)

# A series' fields sit beside its result's, and both have notes.
_SERIES_KEYS = {
    field.name: "input_notes" if field.name == "notes" else field.name
    for field in fields(Series)
    if field.name not in ("times", "calendar")
}


@dataclass(frozen=True)
class Record:
    line: bytes
    numbers: bytes
    shared: dict[str, Any]

    @classmethod
    def of(cls, content: dict[str, Any], encoder: Encoder) -> "Record":
        line = json.dumps(content, separators=(",", ":")).encode() + b"\n"
        return cls(line, bytes(encoder.numbers), encoder.shared)


def series_record(series: Series) -> Record:
    encoder = Encoder()
    return Record.of(_encode_series(series, encoder), encoder)


def result_record(result: Result | Evolution) -> Record:
    encoder, rest = Encoder(), fields_of(result)
    content = _encode_series(rest.pop("series"), encoder) | encoder.encode_each(rest)
    return Record.of(content, encoder)


def decode_result(saved: dict[str, Any], decoder: Decoder, kind: type[Outcome]) -> Outcome:
    times = saved.pop("times")
    parts = decoder.decode_each(saved)
    own = {name: parts.pop(key) for name, key in _SERIES_KEYS.items() if key in parts}
    own["times"], own["calendar"] = times_from_json(times, len(own["values"]))
    series: Series = build(Series, own)
    require(
        all(column.shape == series.times.shape for column in series.columns),
        "a series' columns and times differ in length",
    )
    return build(kind, {"series": series} | parts)


def _encode_series(series: Series, encoder: Encoder) -> dict[str, Any]:
    own = {key: getattr(series, name) for name, key in _SERIES_KEYS.items()}
    return encoder.encode_each(own) | {"times": times_to_json(series)}
