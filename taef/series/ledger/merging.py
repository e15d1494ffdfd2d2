"""The rows that count once a file is taken in, and the log and the steps that follow from them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import accumulate, pairwise

import numpy as np

from taef.series.arrays import Floats
from taef.series.calendars import micros
from taef.series.ledger.coverage import Coverage, Steps, bulk_of, joined_spans, rhythm_of
from taef.series.ledger.overlap import Overlap
from taef.series.ledger.rows import digest_of, found_in, joined, keys_of, rows_of, within
from taef.series.notes import plural
from taef.series.series import Series
from taef.series.tally import WHOLE_STEP, FileLog

_RECORD_GAP = 1.25  # a gap between two files may pass the longest so far by this much, by chance
_Span = tuple[int, int]


@dataclass(frozen=True)
class File:
    rows: Mapping[str, np.ndarray]  # by id
    beside: Sequence[Floats]  # its numeric covariates, for one series after another
    summed: bool  # if not, each row stands for its whole step
    splits: bool  # whether its first and last steps may be part full
    no_gap: bool  # whether nothing happened between it and the earlier files
    overlap: str | None


def latest_log(earlier: Mapping[str, Series]) -> FileLog | None:
    logs = (old.tally.log for old in earlier.values() if old.tally)
    return max(logs, key=lambda log: (len(log.digests), log.until), default=None)


def most_at_once(series: Sequence[Series]) -> float:
    """An amount that the lines of any one time, or date, are unlikely to add up to."""
    tallies = (old.tally for old in series if old.tally)
    rows = joined(rows_of("", one.times, one.values, one.files) for one in tallies)
    rows = rows[(rows["file"] != WHOLE_STEP) & ~np.isnan(rows["value"])]
    sums = np.bincount(np.unique(rows["time"], return_inverse=True)[1], np.abs(rows["value"]))
    return 1.5 * float(np.quantile(sums, 0.9)) if sums.size else 0.0


class Ledger:
    """By id, the `rows` that count: the model's that are still `held`, then the file's `taken`."""

    def __init__(self, file: File, earlier: Mapping[str, Series], steps: Steps) -> None:
        self.file, self.steps, self.before = file, steps, latest_log(earlier)
        self.logs = {old.tally.log for old in earlier.values() if old.tally}
        self.remarks: list[str] = []
        held = {
            id: self._rows_held(old) for id, old in earlier.items() if old.tally or id in file.rows
        }
        old, new = joined(held.values()), joined(file.rows.values())
        digests = self.before.digests if self.before else ()
        new["file"] = len(digests) if file.summed else WHOLE_STEP
        kept, taken, covered = np.ones(len(old), bool), np.ones(len(new), bool), None
        digest = digest_of(new, file.beside)
        if self._is_known(digest, old, new):
            taken = np.isnan(new["value"])
            self.remarks.append(
                "these rows were taken in before, and change nothing "
                "(--overlap replace makes them stand again)"
            )
        else:
            digests += (digest,) * file.summed
            covered = self._merge(old, new, kept, taken) if held else None
        self.taken = _by_series(file.rows, taken)
        self.held = {id: held[id][stays] for id, stays in _by_series(held, kept).items()}
        self.rows = _by_series(file.rows, new)
        if held:
            news = {id: rows[self.taken[id]] for id, rows in self.rows.items()}
            self.rows = {
                id: np.append(self.held.get(id, old[:0]), news.get(id, old[:0]))
                for id in held | news
            }
            new = joined(self.rows.values())
        self.ticks = _by_series(self.rows, steps.ticks(new["time"]))
        # With --only, the table's end may be known from rows that the model does not keep.
        end = self.before.until if self.before else None
        self.known_end = end if end and old["time"].max(initial=end - 1) < end else None
        self.log, self.coverage = self._cover(new, covered, digests)
        self.strays = _by_series(self.rows, ~np.isnan(new["value"]) & ~self.log.covers(new["time"]))

    def _rows_held(self, old: Series) -> np.ndarray:
        if old.tally is None:  # it was not summed until now
            starts, since = micros(old.times), self.file.rows[old.id]["time"].min()
            steps = slice(starts.searchsorted(since), old.present.max(initial=-1) + 1)
            return rows_of(old.id, starts[steps], old.values[steps], WHOLE_STEP)
        tally = old.tally
        rows = rows_of(old.id, tally.times, tally.values, tally.files, tally.late)
        if self.before is None or tally.log.until >= self.before.until:
            return rows
        # Its rows were refused when the others' came, so that time is missing and not zero.
        first, last = self.steps.ticks(np.array([tally.log.until, self.before.until]))
        starts = self.steps.starts(np.arange(first + 1, last + 1))
        return np.append(rows, rows_of(old.id, starts, np.nan))

    def _is_known(self, digest: str, old: np.ndarray, new: np.ndarray) -> bool:
        """With `add`, late lines that an export has since dropped may come again."""
        file = self.file
        if not self.logs or any(digest not in log.digests for log in self.logs):
            return False
        are_held = file.overlap == "add" and found_in(new[~np.isnan(new["value"])], old).all()
        return file.summed and bool(file.overlap is None or are_held)

    def _merge(
        self, old: np.ndarray, new: np.ndarray, kept: np.ndarray, taken: np.ndarray
    ) -> _Span | None:
        """Clears `kept` and `taken` for rows that do not count. Returns the time covered."""
        had, given, before = ~np.isnan(old["value"]), ~np.isnan(new["value"]), self.before
        bulk = bulk_of(np.append(old["time"][had], new["time"][given]), self.steps.calendar.dated)
        times = new["time"][given & within(new, *bulk)]
        if not (self.file.summed and before):
            kept &= ~np.isin(self._step_keys(old), self._step_keys(new[given]))
        elif times.size:
            overlap = Overlap(old[had], new[given], (times.min(), times.max()), before, self.steps)
            overlap.settle(self.file.overlap)
            kept[had], taken[given] = ~overlap.dropped, overlap.taken
            new["late"][given] = overlap.late
            if late := int(overlap.late.sum()):
                self.remarks.append(f"added {plural(late, 'late line')} to the earlier rows")
                times = times[~before.covers(times)]
            if gone := int(np.count_nonzero(~found_in(old[~kept], new[taken]))):
                self.remarks.append(f"took back {plural(gone, 'earlier row')}")
        if before:  # a blank does not replace what is known
            taken &= given | ~before.covers(new["time"]) | ~np.isin(new["series"], old["series"])
        if not times.size:
            return None
        covered = int(times.min()), int(times.max())
        kept &= had | ~(within(old, *covered) & np.isin(old["series"], new["series"]))
        return covered

    def _step_keys(self, rows: np.ndarray) -> np.ndarray:
        steps = rows.copy()
        steps["time"] = self.steps.ticks(rows["time"])
        return keys_of(steps, "series", "time")

    def _cover(
        self, rows: np.ndarray, covered: _Span | None, digests: tuple[str, ...]
    ) -> tuple[FileLog, Coverage]:
        valued = ~np.isnan(rows["value"])
        since, until = bulk_of(rows["time"][valued], self.steps.calendar.dated)
        until = max(until, self.known_end or until)
        times = np.sort(rows["time"][valued & within(rows, since, until)])
        times = times[np.append(True, np.diff(times) > 0)]
        rhythm, spans = rhythm_of(times, self.steps, self.file.splits), np.array([[since, until]])
        if before := self.before:
            known = [*(pair for log in self.logs for pair in log.spans), *filter(None, [covered])]
            spans = np.array([pair for pair in known if pair[0] <= until and pair[1] >= since])
            spans = np.append(spans.clip(since, until), times.repeat(2)).astype(np.int64)
            longest = np.inf if self.file.no_gap else _RECORD_GAP * before.rhythm.between
            spans = joined_spans(spans.reshape(-1, 2), longest)
            # Only all of a table's rows show its usual gaps.
            if len(spans) > 1 or self.known_end or (rows["file"] == WHOLE_STEP).any():
                rhythm = before.rhythm
        coverage = Coverage(spans, self.steps, rhythm)
        first, last = self.steps.starts(np.array([coverage.first, coverage.last])).tolist()
        return FileLog(tuple(map(tuple, spans.tolist())), (first, last), rhythm, digests), coverage


def _by_series(by_id: Mapping[str, np.ndarray], entries: np.ndarray) -> dict[str, np.ndarray]:
    """There is one of the `entries` for each row of `by_id`, one series after another."""
    edges = pairwise(accumulate(map(len, by_id.values()), initial=0))
    return {id: entries[start:end] for id, (start, end) in zip(by_id, edges, strict=True)}
