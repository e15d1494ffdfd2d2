"""Keep finished series on disk, and take them up again if nothing has changed."""

import hashlib
import json
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import ensembles
import taef
from taef.ensemble.config import Config
from taef.ensemble.pretrained.loading import locate
from taef.errors import InputError
from taef.forecast.tables.record import TrackRecord
from taef.runner.folder import OutputFolder
from taef.runner.spool import Packed, Spool
from taef.series import Series
from taef.storage.archive import open_model, write_records
from taef.storage.atomic import replacing
from taef.storage.codec import Encoder
from taef.storage.records import series_record
from taef.storage.settings import encode_config

MODEL = "model.taef"


class Checkpoints:
    """Each chunk is a small model file. The finished model then takes their place.

    Every result, whether recovered or new, also goes to `done`.
    """

    def __init__(
        self, folder: OutputFolder, done: Spool, config: Config, time_limit: float | None
    ) -> None:
        self._folder, self._done, self._config = folder, done, config
        self._settings = _digest(config)
        if config.pool:  # every result then depends on every series
            prints = (hashlib.sha256(_fingerprint(one)).digest() for one in done.series)
            self._settings += hashlib.sha256(b"".join(sorted(prints))).hexdigest()
        if config.pretrained:  # a folder may hold another model by now
            self._settings += locate(config.pretrained).revision
        self._run = f"{self._settings} {time_limit};"
        self._count = len(self._parts())
        self._shared: dict[str, Any] = {}  # each is only in the first part that refers to it

    def recover(self) -> int:
        """Returns the number of series whose results were found and could not be used."""
        stale: set[str] = set()
        for part in self._parts():
            stale |= self._recover_from(part, self._shared)
        if self._folder.is_ours(MODEL):
            stale |= self._recover_from(self._folder.path / MODEL, {})
        return sum(not self._done.has(id_) for id_ in stale)

    def keep(self, chunk: Sequence[Packed]) -> None:
        records = [packed.record for packed in chunk]
        for packed in chunk:
            self._done.add(packed)
        self._count += 1
        with replacing(self._folder.private / f"part-{self._count:08}.taef") as draft:
            write_records(
                draft,
                config=self._config,
                records=records,
                count=len(records),
                run=self._run,
                kept_elsewhere=self._shared,
            )
        for record in records:
            self._shared |= record.shared

    def write_model(self, path: Path, issued: TrackRecord) -> None:
        records, count = self._done.records(), len(self._done)
        write_records(path, self._config, records, count=count, run=self._run, issued=issued)

    def finish(self) -> None:
        """Call once the whole model is in its place."""
        for part in self._parts():
            part.unlink()

    def _recover_from(self, file: Path, shared: dict[str, Any]) -> set[str]:
        stale, taken = set(), []
        try:
            with open_model(file, shared) as model:
                for result in model.results():
                    series = self._done.get(result.series.id)
                    if series is None or self._done.has(series.id):
                        continue
                    statuses = {note.status for note in result.notes}
                    # The time limit matters only to a result that it cut short.
                    run = self._run if "cut short" in statuses else self._settings
                    if not (str(model.run).startswith(run) and _same(series, result.series)):
                        stale.add(series.id)
                    # Any other fallback may have come from a dead worker, so it earns another try.
                    elif "cut short" in statuses or "fallback" not in statuses:
                        self._done.add(Packed.of(replace(result, series=series)))
                        taken.append(series.id)
        except InputError:
            self._done.discard(taken)  # the series of a damaged file are simply fitted again
        return stale

    def _parts(self) -> list[Path]:
        return sorted(self._folder.private.glob("part-*.taef"))


def _same(a: Series, b: Series) -> bool:
    return _fingerprint(a) == _fingerprint(b)


def _fingerprint(series: Series) -> bytes:
    """The schema is the whole table's, and changes when any other series does."""
    record = series_record(replace(series, schema=None))
    return record.line + record.numbers


def _digest(config: Config) -> str:
    """Covers the source too: an install from git can change without a new version number."""
    encoder = Encoder()
    digest = hashlib.sha256(json.dumps(encode_config(config, encoder)).encode() + encoder.numbers)
    for package in taef, ensembles:
        for source in sorted(Path(package.__path__[0]).rglob("*.py")):
            digest.update(source.read_bytes())
    return digest.hexdigest()
