"""Keep finished series on disk, and take them up again if nothing has changed."""

import hashlib
import json
import secrets
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import ensembles
import taef
from taef.errors import InputError
from taef.pipeline.config import Config
from taef.pipeline.result import Result
from taef.runner.folder import OutputFolder
from taef.series import Series
from taef.storage.archive import Saved, read_model, write_model
from taef.storage.atomic import replacing
from taef.storage.codec import Encoder
from taef.storage.records import series_record
from taef.storage.settings import encode_config

MODEL = "model.taef"


class Checkpoints:
    """Each chunk is a small model file. The finished model then takes their place."""

    def __init__(self, folder: OutputFolder, config: Config, time_limit: float | None) -> None:
        self._folder, self._config = folder, config
        self._settings = _digest(config)
        self._run = f"{self._settings} {time_limit};"
        self.stale = 0  # results that were found and could not be used

    def recover(self, series: Sequence[Series]) -> dict[str, Result]:
        wanted = {one.id: one for one in series}
        files = self._parts() + [self._folder.path / MODEL] * self._folder.is_ours(MODEL)
        found: dict[str, Result] = {}
        seen: set[str] = set()
        for file in files:
            try:
                saved = read_model(file)
            except InputError:
                continue  # its series are simply fitted again
            for result in saved.results:
                one, statuses = wanted.get(result.series.id), {n.status for n in result.notes}
                # The time limit matters only to a result that it cut short.
                run = self._run if "cut short" in statuses else self._settings
                if not (one and str(saved.run).startswith(run) and _same(one, result.series)):
                    seen.add(result.series.id)
                # Any other fallback may have come from a dead worker, so it earns another try.
                elif "cut short" in statuses or "fallback" not in statuses:
                    found[one.id] = replace(result, series=one)
        self.stale = len((seen & wanted.keys()) - found.keys())
        return found

    def keep(self, results: Sequence[Result]) -> None:
        with replacing(self._folder.private / f"part-{secrets.token_hex(8)}.taef") as draft:
            write_model(draft, Saved(self._config, results, self._run))

    def finish(self, results: Sequence[Result]) -> None:
        saved = Saved(self._config, results, self._run)
        self._folder.publish(MODEL, lambda draft: write_model(draft, saved))
        for part in self._parts():
            part.unlink()

    def _parts(self) -> list[Path]:
        return sorted(self._folder.private.glob("part-*.taef"))


def _same(a: Series, b: Series) -> bool:
    """The schema is the whole table's, and changes when any other series does."""
    return series_record(replace(a, schema=None)) == series_record(replace(b, schema=None))


def _digest(config: Config) -> str:
    """Covers the source too: an install from git can change without a new version number."""
    encoder = Encoder()
    digest = hashlib.sha256(json.dumps(encode_config(config, encoder)).encode() + encoder.numbers)
    for package in taef, ensembles:
        for source in sorted(Path(package.__path__[0]).rglob("*.py")):
            digest.update(source.read_bytes())
    return digest.hexdigest()
