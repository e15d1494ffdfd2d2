"""A series' result as a line of JSON and its numbers, which need no other line to be read."""

import json
from dataclasses import dataclass
from typing import Any, TypeVar

from taef.ensemble.result import Result
from taef.ensemble.search_alone import Evolution
from taef.series import Series
from taef.series.records import require
from taef.series.shared import Shared
from taef.storage.codec import Decoder, Encoder
from taef.storage.layout.ensemble import EVOLUTION, RESULT
from taef.storage.layout.series import SERIES
from taef.storage.migrations import migrated
from taef.storage.times import times_from_json, times_to_json

Outcome = TypeVar("Outcome", Result, Evolution)
_LAYOUTS = {Result: RESULT, Evolution: EVOLUTION}


@dataclass(frozen=True)
class Record:
    line: bytes
    numbers: bytes
    shared: dict[str, Shared]

    @classmethod
    def of(cls, content: dict[str, Any], encoder: Encoder) -> "Record":
        line = json.dumps(content, separators=(",", ":")).encode() + b"\n"
        return cls(line, bytes(encoder.numbers), encoder.shared)


def series_record(series: Series) -> Record:
    encoder = Encoder()
    return Record.of(_encode_series(series, encoder), encoder)


def result_record(result: Result | Evolution) -> Record:
    encoder = Encoder()
    content = _encode_series(result.series, encoder)
    return Record.of(content | encoder.encode_each(_LAYOUTS[type(result)].fields(result)), encoder)


def decode_result(saved: dict[str, Any], decoder: Decoder, kind: type[Outcome]) -> Outcome:
    saved_times = saved.pop("times")
    rest = decoder.decode_each(saved)
    fields = {field: rest.pop(field) for field in SERIES.attributes if field in rest}
    SERIES.check(fields, decoder.format)
    times, calendar = times_from_json(saved_times, len(fields["values"]))
    fields = migrated(SERIES.tag, fields | {"times": times, "calendar": calendar}, decoder.format)
    times, calendar = fields.pop("times"), fields.pop("calendar")
    series: Series = SERIES.build(fields, times=times, calendar=calendar)
    require(
        all(column.shape == series.times.shape for column in series.columns),
        "a series' columns and times differ in length",
    )
    layout = _LAYOUTS[kind]
    layout.check(rest, decoder.format)
    rest = migrated(layout.tag, rest | {"series": series}, decoder.format)
    return layout.build(rest, series=rest.pop("series"))


def _encode_series(series: Series, encoder: Encoder) -> dict[str, Any]:
    return encoder.encode_each(SERIES.fields(series)) | {"times": times_to_json(series)}
