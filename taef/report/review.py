"""After new rows: how the last forecast did, and which series need a person's look."""

import heapq
import json
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from typing import Any, Literal, NamedTuple

import numpy as np
import pandas as pd

from taef.ensemble.new_rows import NOT_UPDATED
from taef.ensemble.result import Result
from taef.ensemble.staleness import Staleness
from taef.flags import on_command_line
from taef.forecast.tables.record import Issued, TrackRecord, cutoff_of, places_of, values_at
from taef.forecast.tables.track import Score, Tracked, track_frame, track_scores
from taef.forecast.totals.lagging import ENDED, lag_notes
from taef.report.dates import plain_times
from taef.report.tables import paragraph
from taef.report.words import gap, label, listed, number
from taef.series import Series, iso_times
from taef.series.calendars import micros
from taef.series.notes import Note, plural
from taef.series.series import CHECK_DATES

MISSES_HEADING = (
    "The model's largest misses, ranked by how far outside the likely range they fell, "
    "relative to its width:"
)
_MISSES_SHOWN, _IDS_SHOWN = 3, 10
_FEWEST_TO_JUDGE_COVER = 10
_WILD = 2  # widths of the likely range
_ALARMING = ("skipped", NOT_UPDATED, "fallback")  # statuses
_OUTCOMES = ["unique_id", "ds", "y", "forecast", "lo-80", "hi-80", "simple"]


class Miss(NamedTuple):
    id: str
    time: pd.Index  # of one step
    where: str
    what: str


class _State(NamedTuple):
    notes: tuple[Note, ...]
    staleness: Staleness
    surprised_at: float  # the time of its latest surprise


class Review:
    """What the latest new values showed. Print it for the plain account.

    It is worked out from the track record, so a correction, or a reload, shows it again.
    """

    def __init__(
        self, record: TrackRecord, series: Iterable[Series], results: Iterable[Result]
    ) -> None:
        """`results` is gone through once."""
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
        return [id_ for id_ in self._series if self._is_idle(id_)]

    @cached_property
    def not_updated(self) -> list[str]:
        """The ids of the series whose new rows could not be used. They keep their old model."""
        return list(self._refusals)

    @cached_property
    def due_for_refit(self) -> list[str]:
        """The ids of the series that have outgrown their fit, or that it mostly missed."""
        return list(self._refit_reasons)

    @cached_property
    def due_for_adapting(self) -> list[str]:
        """The ids of the series with enough values that their models have not learnt from."""
        return [id_ for id_, state in self._states.items() if state.staleness.should_adapt]

    @cached_property
    def needs_a_look(self) -> dict[str, str]:
        """The reason, by id, for each series that a person should check."""
        reasons = {id_: "; ".join(self._alarms(id_)) for id_ in self._states}
        return {id_: reason for id_, reason in reasons.items() if reason}

    def earlier(self, unique_id: str) -> tuple[Issued, ...]:
        """A series' forecasts that new values have overtaken, oldest first."""
        return self._record.of(unique_id).before(cutoff_of(self._series[unique_id])).issued

    def scores(
        self, by: Literal["lead", "cutoff"] = "lead", unique_id: str | None = None
    ) -> pd.DataFrame:
        """The `error`, `bias` and `cover` of the earlier forecasts, beside the simple rule's."""
        return track_scores(self._tracked(self._parts if unique_id is None else [unique_id]), by)

    def to_json(self) -> str:
        """For a scheduled run. An undefined number is null."""
        track = self._tracked(self._parts)
        content = {
            "needs_a_look": self.needs_a_look,
            "not_updated": self.not_updated,
            "without_new_rows": self.without_new_rows,
            "due_for_adapting": self.due_for_adapting,
            "due_for_refit": self.due_for_refit,
            "last_forecast": [
                {"unique_id": id_} | _mean_errors(score) for id_, score in self._scores.items()
            ],
            "by_lead": _plain_rows(track_scores(track, "lead")),
            "by_cutoff": _plain_rows(track_scores(track, "cutoff")),
        }
        return json.dumps(content, indent=2, allow_nan=False)

    def lines(self) -> list[str]:
        """The account, a sentence or two at a time."""
        misses = [f"  {miss.where}: {miss.what}" for miss in self.misses]
        heading = [MISSES_HEADING] if misses else []
        return [*self.score_lines(), *heading, *misses, *self.other_lines()]

    def score_lines(self) -> list[str]:
        if not self._scores_of_parts:
            return ["No new value lies in the period that was last forecast."]
        return [self._error(), self._cover(), *self._overrides()]

    def other_lines(self) -> list[str]:
        lines = []
        if ids := self.not_updated:
            lines.append(f"Not updated: {_named(ids)}. Their status gives the reason.")
        if ids := self.without_new_rows:
            lines.append(f"No new rows for {_named(ids)}.")
        return [*lines, *self._advice()]

    @cached_property
    def misses(self) -> list[Miss]:
        """The new values furthest outside the model's own likely range, in widths of that."""
        found = []
        for id_ in self._scores_of_parts:
            issued = self._last(id_)
            actual, widths = values_at(self._series[id_], issued.times), issued.upper - issued.lower
            beyond = np.maximum(issued.lower - actual, actual - issued.upper)
            # A range with no width, as of a product that hardly sells, counts as one unit wide.
            ranks = beyond / np.where(widths > 0, widths, 1)
            found += [(ranks[step], id_, step) for step in np.flatnonzero(beyond > 0).tolist()]
        return [self._miss(id_, step) for _, id_, step in heapq.nlargest(_MISSES_SHOWN, found)]

    def text(self) -> str:
        return "\n".join(map(paragraph, self.lines()))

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
    def _refit_reasons(self) -> dict[str, str]:
        reasons = {}
        for id_, state in self._states.items():
            if state.staleness.unlearnt and _mostly_missed(self._scores.get(id_)):
                reasons[id_] = "most new values fell outside the likely range"
            elif state.staleness.outgrown:
                reasons[id_] = state.staleness.outgrown
        return reasons

    @cached_property
    def _scores(self) -> dict[str, Score]:
        scores = {}
        for id_, series in self._series.items():
            track = self._record.of(id_)
            if (last := track.at(track.cutoff_before)) and (score := Score.of(series, last)).values:
                scores[id_] = score
        return scores

    @cached_property
    def _scores_of_parts(self) -> dict[str, Score]:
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

    def _tracked(self, ids: list[str]) -> list[Tracked]:
        return [(self._series[id_], self.earlier(id_)) for id_ in ids]

    def _last(self, id_: str) -> Issued:
        track = self._record.of(id_)
        last = track.at(track.cutoff_before)
        assert last is not None
        return last

    def _is_idle(self, id_: str) -> bool:
        stood_still = cutoff_of(self._series[id_]) == self._record.of(id_).cutoff_before
        return stood_still and id_ not in self._refusals

    def _alarms(self, id_: str) -> Iterator[str]:
        """An earlier update has reported its own surprises, and the series that lagged then."""
        state, track = self._states[id_], self._record.of(id_)
        surprised = track.cutoff_before is None or state.surprised_at > track.cutoff_before
        alarming = (*_ALARMING, *["surprise"] * surprised)
        yield from (note.reason for note in state.notes if note.status in alarming)
        yield from (note.reason for note in state.notes if note.reason.endswith(CHECK_DATES))
        if id_ in self._newly_ended:
            yield self._newly_ended[id_].reason
        if (score := self._scores.get(id_)) and _mostly_missed(score):
            inside = f"{score.inside:,.0f} of {score.values:,.0f}"
            yield f"{inside} new values fell inside the likely range"
        if score and (wild := _wild_value(self._last(id_), self._series[id_])):
            yield wild
        was_current = track.cutoff_before == self._latest_cutoff_before
        if was_current and track.cutoff_before is not None and self._is_idle(id_):
            yield "it got no new rows"

    def _error(self) -> str:
        """Series differ in size, so over many only ratios of errors are compared."""
        scores = pd.DataFrame(self._scores_of_parts.values())
        errors, simple, values = scores["error"], scores["simple_error"], scores["values"].sum()
        opening = f"On {plural(int(values), 'new value')}, the last forecast"
        if len(scores) == 1:
            rule = label(self._last(next(iter(self._scores_of_parts))).rule)
            return (
                f"{opening} was off by {number(errors[0] / values, 3)} on average. "
                f"Repeating {rule} was off by {number(simple[0] / values, 3)}."
            )
        typical = (errors / simple).fillna(1).median()  # 0 / 0: both were exact
        return (
            f"{opening} beat the best simple rule in {(errors < simple).sum():,} of "
            f"{len(scores):,} series. In the typical series its errors were {gap(typical)}."
        )

    def _cover(self) -> str:
        inside = sum(score.inside for score in self._scores_of_parts.values())
        values = sum(score.values for score in self._scores_of_parts.values())
        return (
            f"Inside the likely range (80% interval): {inside:,.0f} of {values:,.0f}. "
            "About four in five should be."
        )

    def _overrides(self) -> Iterator[str]:
        """Only those whose dates have come can be judged."""
        if scores := [score for score in self._scores_of_parts.values() if score.overridden]:
            helped = sum(score.adjusted_error < score.error for score in scores)
            values = plural(int(sum(score.overridden for score in scores)), "overridden value")
            yield (
                f"Those scores are the model's own. Overrides cut the error in {helped:,} of "
                f"{len(scores):,} adjusted series, judged on {values}."
            )

    def _miss(self, id_: str, step: int) -> Miss:
        series, issued = self._series[id_], self._last(id_)
        place = places_of(series, issued.times[[step]])
        [when] = plain_times(series.times[place], series.calendar)
        expected = f"{number(issued.lower[step], 3)} to {number(issued.upper[step], 3)}"
        what = f"{number(series.values[place[0]], 6)}, where the model expected {expected}"
        if issued.overridden[step]:
            what += f" and the overrides {number(issued.published[step], 3)}"
        where = f"{label(id_)}, {when}" if len(self._series) > 1 else when
        return Miss(id_, series.times[place], where, what)

    def _advice(self) -> Iterator[str]:
        def which(ids: list[str]) -> str:
            parts = [id_ for id_ in ids if not self._series[id_].is_total] or ids
            return "" if len(ids) == len(self._series) else f" for {_named(parts)}"

        refit, adapt = "Call refit()", "Update with adapt=True"
        if on_command_line():
            refit, adapt = "Add --refit", "Add --adapt to the next update"
        if reasons := self._refit_reasons:
            for why in dict.fromkeys(reasons.values()):
                ids = [id_ for id_, reason in reasons.items() if reason == why]
                yield f"It is time to fit anew{which(ids)}. {why.capitalize()}."
            yield f"{refit} to do so from the model's own data."
        if ids := [id_ for id_ in self.due_for_adapting if id_ not in reasons]:
            unlearnt = min(self._states[id_].staleness.unlearnt for id_ in ids)
            yield (
                f"The models{which(ids)} have not learnt from the latest {unlearnt:,} values. "
                f"{adapt}, which is quicker than a new fit."
            )


def _mostly_missed(score: Score | None) -> bool:
    return bool(
        score and score.values >= _FEWEST_TO_JUDGE_COVER and 2 * score.inside < score.values
    )


def _mean_errors(score: Score) -> dict[str, float | None]:
    return {
        "values": int(score.values),
        "inside": int(score.inside),
        "error": score.error / score.values,
        "simple_error": score.simple_error / score.values,
        "adjusted_error": score.adjusted_error / score.values if score.overridden else None,
    }


def _wild_value(issued: Issued, series: Series) -> str | None:
    """The first new value that is far outside its range, and like no override or earlier value."""
    actual, margin = values_at(series, issued.times), _WILD * (issued.upper - issued.lower)
    before = series.values[micros(series.times) <= issued.cutoff]
    highest = np.maximum(issued.upper, issued.published) + margin
    lowest = np.minimum(issued.lower, issued.published) - margin
    high = actual > np.maximum(highest, np.nanmax(before, initial=-np.inf))
    low = actual < np.minimum(lowest, np.nanmin(before, initial=np.inf))
    if not (steps := np.flatnonzero(high | low)).size:
        return None
    [when] = plain_times(series.times[places_of(series, issued.times[steps[:1]])], series.calendar)
    value = number(actual[steps[0]], 6)
    return f"its value for {when}, {value}, is far from its forecast and from all earlier values"


def _state_of(result: Result) -> _State:
    repairs = result.ensemble.repairs if result.ensemble else None
    places = [repairs.start + surprise.at for surprise in repairs.surprises] if repairs else []
    surprised_at = max(micros(result.modelled.times[places]).tolist(), default=-np.inf)
    return _State(result.notes, Staleness.of(result), surprised_at)


def _plain_rows(scores: pd.DataFrame) -> list[dict[str, Any]]:
    if "cutoff" in scores:
        cutoffs = (pd.Index([cutoff]) for cutoff in scores["cutoff"])
        scores = scores.assign(cutoff=[iso_times(cutoff)[0] for cutoff in cutoffs])
    return list(json.loads(scores.to_json(orient="records")))


def _named(ids: Sequence[str]) -> str:
    rest = [f"{len(ids) - _IDS_SHOWN:,} more"] if len(ids) > _IDS_SHOWN else []
    return listed([*map(label, ids[:_IDS_SHOWN]), *rest])
