"""A model's track record, as a line of JSON for each series and their numbers."""

import io
import json
import zipfile
from collections.abc import Iterable
from typing import IO

from taef.forecast.tables.record import Track, TrackRecord
from taef.series.records import require
from taef.storage.codec import Decoder, Encoder
from taef.storage.numbers import Numbers, write_numbers

LINES, NUMBERS = "record.jsonl", "record.npy"


def write_track_record(archive: zipfile.ZipFile, record: TrackRecord) -> None:
    encoder, numbers = Encoder(), io.BytesIO()
    with archive.open(LINES, "w", force_zip64=True) as file:
        for id_, track in record.tracks.items():
            line = json.dumps([id_, encoder.encode(track)], separators=(",", ":"))
            file.write(line.encode() + b"\n")
    numbers.write(encoder.numbers)
    with archive.open(NUMBERS, "w", force_zip64=True) as file:
        write_numbers(file, numbers)


def read_tracks(lines: Iterable[bytes], numbers_file: IO[bytes], format_: int) -> dict[str, Track]:
    numbers = Numbers(numbers_file)
    decoder = Decoder(numbers, dict[str, object]().__getitem__, format_)
    tracks = dict(decoder.decode(json.loads(line)) for line in lines)
    require(all(type(track) is Track for track in tracks.values()), "its record is not of tracks")
    numbers.finish()
    return tracks
