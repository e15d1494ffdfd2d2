"""After new rows: how the last forecast did, and which series need a person's look."""

import json
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from typing import Any, Literal, NamedTuple

import numpy as np
import pandas as pd

from taef.ensemble.result import Result
from taef.flags import on_command_line
from taef.forecast.tables.record import Issued, TrackRecord, cutoff_of, places_of, values_at
from taef.forecast.tables.track import track_frame, track_scores
from taef.forecast.totals.lagging import ENDED, lag_notes
from taef.report.dates import plain_times
from taef.report.tables import paragraph
from taef.report.words import gap, label, listed, number
from taef.runner.updating import NOT_UPDATED
from taef.series import Series, iso_times
from taef.series.calendars import micros
from taef.series.notes import Note, plural

_MISSES_SHOWN, _IDS_SHOWN = 3, 10
_FEWEST_FOR_A_REFIT = 3
_FEWEST_TO_JUDGE_COVER = 10
_WILD = 2  # widths of the likely range
_ALARMING = ("skipped", NOT_UPDATED, "fallback")  # statuses
_OUTCOMES = ["unique_id", "ds", "y", "forecast", "lo-80", "hi-80", "simple"]


class _Score(NamedTuple):
    """How a series' last forecast did. Errors are mean absolute ones."""

    values: int
    inside: int
    error: float
    simple_error: float
    adjusted_error: float | None

    @property
    def mostly_missed(self) -> bool:
        return self.values >= _FEWEST_TO_JUDGE_COVER and self.inside < self.values / 2


class _State(NamedTuple):
    notes: tuple[Note, ...]
    unseen: int  # steps that the models have not learnt from
    stale: bool = False
    outgrown: bool = False
    surprised_at: float = -np.inf  # the time of its latest surprise


class Review:
    """What the last update showed. Print it for the plain account."""

    def __init__(
        self, record: TrackRecord, series: Iterable[Series], results: Iterable[Result]
    ) -> None:
        """`results` is gone through once, as late as can be, so they may still be coming in."""
        self._record, self._results = record, results
        self._series = {held.id: held for held in series}
        # Totals are left out of every summary, which would otherwise count each value twice.
        self._parts = [id_ for id_, held in self._series.items() if not held.is_total]

    @cached_property
    def outcomes(self) -> pd.DataFrame:
        """The new values that had been forecast: `y`, `forecast`, `lo-80`, `hi-80`, `simple`."""
        rows = track_frame((self._series[id_], [self._last(id_)]) for id_ in self._scores)
        return rows.loc[rows["y"].notna(), _OUTCOMES].reset_index(drop=True)

    @cached_property
    def without_new_rows(self) -> list[str]:
        """The ids of the series that got no new value."""
        idle = (id_ for id_ in self._series if not self._record.of(id_).got_values)
        return [id_ for id_ in idle if id_ not in self._refusals]

    @cached_property
    def not_updated(self) -> list[str]:
        """The ids of the series whose new rows could not be used. They keep their old model."""
        return list(self._refusals)

    @cached_property
    def due_for_refit(self) -> list[str]:
        """The ids of the series that have outgrown their fit, or that it mostly missed."""
        missed = {id_ for id_, score in self._scores.items() if score.mostly_missed}
        states = self._states.items()
        return [id_ for id_, state in states if state.outgrown or (state.unseen and id_ in missed)]

    @cached_property
    def due_for_adapting(self) -> list[str]:
        """The ids of the series with enough values that their models have not learnt from."""
        return [id_ for id_, state in self._states.items() if state.stale]

    @cached_property
    def needs_a_look(self) -> dict[str, str]:
        """The reason, by id, for each series that a person should check."""
        reasons = {id_: "; ".join(self._alarms(id_)) for id_ in self._states}
        return {id_: reason for id_, reason in reasons.items() if reason}

    def earlier(self, unique_id: str) -> tuple[Issued, ...]:
        """A series' forecasts that new values have overtaken, oldest first."""
        return self._record.of(unique_id).before(cutoff_of(self._series[unique_id])).issued

    def track_of(self, unique_id: str | None = None) -> pd.DataFrame:
        """The earlier forecasts of a series, or of all but totals, as in `track_record()`."""
        ids = self._parts if unique_id is None else [unique_id]
        return track_frame((self._series[id_], self.earlier(id_)) for id_ in ids)

    def scores(
        self, by: Literal["lead", "cutoff"] = "lead", unique_id: str | None = None
    ) -> pd.DataFrame:
        """The `error`, `bias` and `cover` of the earlier forecasts, beside the simple rule's."""
        return track_scores(self.track_of(unique_id), by)

    def to_json(self) -> str:
        """For a scheduled run. An undefined number is null."""
        track = self.track_of()
        content = {
            "needs_a_look": self.needs_a_look,
            "not_updated": self.not_updated,
            "without_new_rows": self.without_new_rows,
            "due_for_adapting": self.due_for_adapting,
            "due_for_refit": self.due_for_refit,
            "last_forecast": [
                {"unique_id": id_} | score._asdict() for id_, score in self._scores.items()
            ],
            "by_lead": _plain_rows(track_scores(track, "lead")),
            "by_cutoff": _plain_rows(track_scores(track, "cutoff")),
        }
        return json.dumps(content, indent=2, allow_nan=False)

    def lines(self, advice: bool = True) -> list[str]:
        """The account, a sentence or two at a time. With `advice`, it says when to learn again."""
        lines = ["No new value lies in the period that was last forecast."]
        if self._scores_of_parts:
            lines = [self._error(), self._cover(), *self._overrides(), *self._misses()]
        if ids := self.not_updated:
            lines.append(f"Not updated: {_named(ids)}. Their status gives the reason.")
        if ids := self.without_new_rows:
            lines.append(f"No new rows for {_named(ids)}.")
        if advice and (ids := self.due_for_refit):
            which = "" if len(ids) == len(self._series) else f" for {_named(ids)}"
            cure = "Add --refit to do so" if on_command_line() else "Call refit() to do so"
            why = "The data have outgrown the fit, or it mostly missed them."
            lines.append(f"It is time to fit anew{which}. {why} {cure} from the model's own data.")
        if advice and (ids := self.due_for_adapting):
            opening = "Or else adapting would pay" if self.due_for_refit else "Adapting would pay"
            which = "" if len(ids) == len(self._series) else f" for {_named(ids)}"
            cure = (
                "Add --adapt to the next update" if on_command_line() else "Update with adapt=True"
            )
            lines.append(f"{opening}{which}, and is quicker than a new fit. {cure}.")
        return lines

    def series_line(self, unique_id: str) -> str | None:
        """How one series' last forecast did, if any new value lies in it."""
        if (score := self._scores.get(unique_id)) is None:
            return None
        inside = f"{score.inside:,} of {score.values:,} fell inside the likely range."
        return f"{self._error_of(unique_id)} {inside}"

    def text(self, advice: bool = True) -> str:
        return "\n".join(map(paragraph, self.lines(advice)))

    def __repr__(self) -> str:
        return self.text()

    @cached_property
    def _states(self) -> dict[str, _State]:
        return {result.series.id: _state_of(result) for result in self._results}

    @cached_property
    def _refusals(self) -> dict[str, Note]:
        notes = ((id_, note) for id_, state in self._states.items() for note in state.notes)
        return {id_: note for id_, note in notes if note.status == NOT_UPDATED}

    @cached_property
    def _scores(self) -> dict[str, _Score]:
        scores = {}
        for id_, series in self._series.items():
            track = self._record.of(id_)
            if (last := track.at(track.cutoff_before)) and (score := _score(last, series)):
                scores[id_] = score
        return scores

    @cached_property
    def _scores_of_parts(self) -> dict[str, _Score]:
        return {id_: self._scores[id_] for id_ in self._parts if id_ in self._scores}

    @cached_property
    def _latest_cutoff_before(self) -> int | None:
        cutoffs = (track.cutoff_before for track in self._record.tracks.values())
        return max((cutoff for cutoff in cutoffs if cutoff is not None), default=None)

    @cached_property
    def _newly_ended(self) -> dict[str, Note]:
        """The parts that totals now count as zero, and did not before the update."""
        ended = {id_: n for id_, n in lag_notes(self._series.values()).items() if n.status == ENDED}
        earlier = (
            series.head(int(micros(series.times).searchsorted(cutoff, side="right")))
            for id_, series in self._series.items()
            if (cutoff := self._record.of(id_).cutoff_before) is not None
        )
        before = lag_notes(earlier) if ended else {}
        known = {id_ for id_, note in before.items() if note.status == ENDED}
        return {id_: note for id_, note in ended.items() if id_ not in known}

    def _last(self, id_: str) -> Issued:
        track = self._record.of(id_)
        last = track.at(track.cutoff_before)
        assert last is not None
        return last

    def _alarms(self, id_: str) -> Iterator[str]:
        """An earlier update has reported its own surprises, and the series that lagged then."""
        state, track = self._states[id_], self._record.of(id_)
        surprised = track.cutoff_before is None or state.surprised_at > track.cutoff_before
        alarming = (*_ALARMING, *["surprise"] * surprised)
        yield from (note.reason for note in state.notes if note.status in alarming)
        if id_ in self._newly_ended:
            yield self._newly_ended[id_].reason
        if (score := self._scores.get(id_)) and score.mostly_missed:
            yield f"{score.inside:,} of {score.values:,} new values fell inside the likely range"
        if score and (wild := _wild_value(self._last(id_), self._series[id_])):
            yield wild
        was_current = track.cutoff_before == self._latest_cutoff_before
        if was_current and not track.got_values and id_ not in self._refusals:
            yield "it got no new rows"

    def _error_of(self, id_: str) -> str:
        score = self._scores[id_]
        return (
            f"On {plural(score.values, 'new value')}, the last forecast was off by "
            f"{number(score.error, 3)} on average. Repeating {label(self._last(id_).rule)} was off "
            f"by {number(score.simple_error, 3)}."
        )

    def _error(self) -> str:
        """Series differ in size, so over many only ratios of errors are compared."""
        if len(self._scores_of_parts) == 1:
            return self._error_of(next(iter(self._scores_of_parts)))
        scores = pd.DataFrame(self._scores_of_parts.values())
        ours, simple = scores["error"], scores["simple_error"]
        typical = (ours / simple).fillna(1).median()  # 0 / 0: both were exact
        return (
            f"On {plural(scores['values'].sum(), 'new value')}, the last forecast beat the best "
            f"simple rule in {(ours < simple).sum():,} of {len(scores):,} series. "
            f"In the typical series its errors were {gap(typical)}."
        )

    def _cover(self) -> str:
        inside = sum(score.inside for score in self._scores_of_parts.values())
        values = sum(score.values for score in self._scores_of_parts.values())
        return (
            f"Inside the likely range (80% interval): {inside:,} of {values:,}. "
            "About four in five should be."
        )

    def _overrides(self) -> Iterator[str]:
        scores = self._scores_of_parts.values()
        helped = [s.adjusted_error < s.error for s in scores if s.adjusted_error is not None]
        if helped:
            yield f"Overrides cut the error in {sum(helped):,} of {len(helped):,} adjusted series."

    def _misses(self) -> Iterator[str]:
        """The values furthest outside their interval, in units of its width."""
        rows = self.outcomes[self.outcomes["unique_id"].isin(self._parts)]
        rows = rows[~rows["y"].between(rows["lo-80"], rows["hi-80"])]
        low, high, actual = rows["lo-80"], rows["hi-80"], rows["y"]
        distances = np.maximum(low - actual, actual - high) / (high - low)
        if len(rows):
            yield "The largest misses:"
        for _, row in rows.loc[distances.nlargest(_MISSES_SHOWN).index].iterrows():
            id_ = row["unique_id"]
            [when] = plain_times(pd.Index([row["ds"]]), self._series[id_].calendar)
            where = f"{label(id_)}, {when}" if len(self._series) > 1 else when
            expected = f"{number(row['lo-80'], 3)} to {number(row['hi-80'], 3)}"
            yield f"  {where}: {number(row['y'], 6)}, where {expected} was expected"


def _score(issued: Issued, series: Series) -> _Score | None:
    actual = values_at(series, issued.times)
    if not (known := np.isfinite(actual)).any():
        return None

    def error(forecast: np.ndarray) -> float:
        return float(np.abs(forecast - actual)[known].mean())

    return _Score(
        values=int(known.sum()),
        inside=int(((issued.lower <= actual) & (actual <= issued.upper)).sum()),
        error=error(issued.forecast),
        simple_error=error(issued.simple),
        adjusted_error=None if issued.adjusted is None else error(issued.adjusted),
    )


def _wild_value(issued: Issued, series: Series) -> str | None:
    """The first new value that is far outside its range, and like none before it."""
    actual, margin = values_at(series, issued.times), _WILD * (issued.upper - issued.lower)
    before = series.values[micros(series.times) <= issued.cutoff]
    high = actual > np.maximum(issued.upper + margin, np.nanmax(before, initial=-np.inf))
    low = actual < np.minimum(issued.lower - margin, np.nanmin(before, initial=np.inf))
    if not (steps := np.flatnonzero(high | low)).size:
        return None
    [when] = plain_times(series.times[places_of(series, issued.times[steps[:1]])], series.calendar)
    return f"its value for {when}, {number(actual[steps[0]], 6)}, is far from its forecast and past"


def _state_of(result: Result) -> _State:
    """Stale after a horizon of new values, and outgrown after a season too.

    A quarter as many as were fitted is enough for either. Adapting mends both, until the values
    have doubled.
    """
    if (ensemble := result.ensemble) is None:
        return _State(result.notes, 0)
    unseen, horizon, length = result.unlearnt, result.forecast.size, ensemble.length
    stale, outgrown = (
        unseen >= max(min(enough, length / 4), _FEWEST_FOR_A_REFIT)
        for enough in (horizon, max(horizon, min(ensemble.seasons, default=1)))
    )
    outgrown |= ensemble.learnt >= 2 * length
    places = [ensemble.repairs.start + surprise.at for surprise in ensemble.repairs.surprises]
    surprised_at = max(micros(result.modelled.times[places]).tolist(), default=-np.inf)
    return _State(result.notes, unseen, stale, outgrown, surprised_at)


def _plain_rows(scores: pd.DataFrame) -> list[dict[str, Any]]:
    if "cutoff" in scores:
        cutoffs = (pd.Index([cutoff]) for cutoff in scores["cutoff"])
        scores = scores.assign(cutoff=[iso_times(cutoff)[0] for cutoff in cutoffs])
    return list(json.loads(scores.to_json(orient="records")))


def _named(ids: Sequence[str]) -> str:
    rest = [f"{len(ids) - _IDS_SHOWN:,} more"] if len(ids) > _IDS_SHOWN else []
    return listed([*map(label, ids[:_IDS_SHOWN]), *rest])
