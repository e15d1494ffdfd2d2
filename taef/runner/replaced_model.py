"""The model that a run replaces may hold the only copy of some rows, and has a track record."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from taef.ensemble.result import Result
from taef.errors import InputError
from taef.forecast.recording import overtaken
from taef.forecast.tables.record import NO_RECORD, TrackRecord, cutoff_of, values_at
from taef.learners.threads import one_blas_thread
from taef.runner.checkpoints import MODEL
from taef.runner.folder import OutputFolder
from taef.series import Series
from taef.series.calendars import micros
from taef.series.notes import plural
from taef.storage.archive import open_model

PREVIOUS = "model-previous.taef"
_ROUNDING = 1e-12  # a round trip through text can change the last digit


@dataclass(frozen=True)
class Replaced:
    loss: str | None = None  # why the file must be kept
    record: TrackRecord = NO_RECORD  # of the series that the new data continue
    overtaken: bool = False  # whether the new data bring values that it had not seen
    other_data: bool = False  # whether none of its series is among the new

    def keep(self, folder: OutputFolder) -> str | None:
        """Call before the new model is written. If the old one was copied, a sentence says so."""
        return (
            self.loss and f"The old model {self.loss}, so it is kept as {folder.keep_copy(MODEL)}."
        )


def replaced_by_data(folder: OutputFolder, data: Iterable[Series]) -> Replaced:
    """What becomes of the folder's model when one that is fitted to `data` takes its place."""
    if not (file := folder.path / MODEL).is_file():
        return Replaced()
    by_id = {series.id: series for series in data}
    lost, related, before, tracks = 0, False, {}, {}
    try:
        with open_model(file) as model, one_blas_thread():
            record = model.record()
            for old in model.results():
                id_, new = old.series.id, by_id.get(old.series.id)
                lost += _lost(old.series, new)
                same = new is not None and _is_same(old.series, new)
                related |= same
                if new and same and np.isfinite(_held_and_now(old.series, new)[1][-1]):
                    before[id_] = cutoff_of(old.series) or 0
                    tracks[id_] = overtaken(model.config, True, (old, new, record.of(id_)))
    except InputError:
        return Replaced("could not be read")
    now = {id_: cutoff_of(by_id[id_]) or 0 for id_ in before}
    moved = now != before
    if max(now.values(), default=0) <= max(before.values(), default=0):
        # The same data again, or corrected, so what stood still keeps the review that it had.
        tracks |= {id_: record.of(id_) for id_ in before if now[id_] == before[id_]}
    # The new fit has its own forecast from the latest cutoff.
    tracks = {id_: track.before(cutoff_of(by_id[id_])) for id_, track in tracks.items()}
    updated = moved or (record.updated and bool(tracks))
    loss = f"holds {plural(lost, 'value')} that the data lack" if lost else None
    return Replaced(loss, TrackRecord(tracks, True) if updated else NO_RECORD, moved, not related)


def replaced_by_update(before: Sequence[Result], after: Sequence[Result]) -> Replaced:
    """A partial export looks just like a correction, so any value that falls is worth keeping."""
    newer = {result.series.id: result.series for result in after}
    fallen = 0
    for old in (result.series for result in before):
        if old.id in newer:
            held, now = _held_and_now(old, newer[old.id])
            fallen += int(np.sum(~(now >= held - _ROUNDING * np.abs(held))))
    return Replaced(f"holds {plural(fallen, 'value')} that the new rows lower" if fallen else None)


def keep_previous(folder: OutputFolder, before: Sequence[Result], after: Sequence[Result]) -> None:
    """Copy the model that an update replaces. A run that is only repeated leaves the copy be."""
    if [_content(old.series) for old in before] != [_content(new.series) for new in after]:
        folder.keep_as(MODEL, PREVIOUS)


def _content(series: Series) -> tuple[object, ...]:
    return series.id, series.tally and series.tally.log, *(c.tobytes() for c in series.columns)


def _held_and_now(old: Series, new: Series) -> tuple[np.ndarray, np.ndarray]:
    present = old.present
    return old.values[present], values_at(new, micros(old.times)[present])


def _lost(old: Series, new: Series | None) -> int:
    """A revised value is not lost. Rows with no times, though, can only be known by value."""
    if new is None or old.calendar.dated != new.calendar.dated:
        return old.present.size
    held, now = _held_and_now(old, new)
    timeless = old.calendar.clock == "order"
    return int(np.sum(~np.isclose(held, now, _ROUNDING, 0) if timeless else np.isnan(now)))


def _is_same(old: Series, new: Series) -> bool:
    """By its values, since other data may well have the same id."""
    if old.calendar.frequency != new.calendar.frequency or not old.has_values:
        return False
    held, now = _held_and_now(old, new)
    same = np.isclose(held, now, _ROUNDING, 0)[np.isfinite(now)]
    return bool(same.size and same.mean() >= 0.5)
