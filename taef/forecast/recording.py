"""Put forecasts on a model's record: as they are written out, or as new rows overtake them."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from datetime import tzinfo
from functools import lru_cache

import numpy as np

from taef.ensemble.concluding import advance
from taef.ensemble.config import Config
from taef.ensemble.result import Result
from taef.ensemble.validation.isolation import Failure
from taef.forecast.forecast import Forecast
from taef.forecast.results import Results
from taef.forecast.tables import Columns
from taef.forecast.tables.record import Issued, Track, TrackRecord, cutoff_of, places_of
from taef.forecast.tables.track import Tracked
from taef.forecast.totals import Sums
from taef.forecast.totals.periods import period_starts
from taef.learners.threads import one_blas_thread
from taef.series import Series
from taef.series.calendars import DAY, date_index, micros, zone_of


def issue(result: Result) -> Issued | None:
    """None for a series with no forecast, or with no value to date one by."""
    if result.ensemble is None or (cutoff := cutoff_of(result.series)) is None:
        return None
    lower, upper = result.bounds(80)
    return Issued(
        cutoff=cutoff,
        times=micros(result.future),
        forecast=result.forecast,
        lower=lower,
        upper=upper,
        simple=result.simple_forecast(),
        rule=result.ensemble.held_out.rule.name,
    )


def with_issued(record: TrackRecord, forecast: Forecast) -> TrackRecord:
    """With a forecast as it was given out, which need not be the one that the model stores."""
    tracks = {}
    for series, issued in _as_issued(forecast):
        track = record.of(series.id)
        if series.calendar.dated:
            began = _year_began(
                int(issued.times[0]), zone_of(series.times), forecast.columns.year_starts
            )
            track = replace(track, year_began=began)
        tracks[series.id] = track.adding(issued)
    return replace(record, tracks={**record.tracks, **tracks})


@lru_cache(maxsize=64)
def _year_began(time: int, zone: tzinfo | None, year_starts: int) -> int:
    day = micros(date_index(np.array([time]), zone), wall=True) // DAY
    first = date_index(period_starts("year", day, year_starts)[:1] * DAY)
    return int(micros(first.tz_localize(zone, True, "shift_forward"))[0])


def _as_issued(forecast: Forecast) -> Iterator[tuple[Series, Issued]]:
    with one_blas_thread():
        plain = list(forecast.results.each(issue))
    published = unadjusted = forecast.steps
    if forecast.distribution and forecast.in_force:
        rows = forecast.distribution.without_overrides().sums().rows
        unadjusted = {sums.series.id: sums for sums in rows}
    for series, issued in zip(forecast.series, plain, strict=True):
        if issued and series.id in published:
            yield series, _as_summed(issued, unadjusted[series.id], published[series.id])
        elif issued:
            yield series, issued


def _as_summed(issued: Issued, unadjusted: Sums, published: Sums) -> Issued:
    """A part that lags behind its totals is forecast for their steps, where no rule was run."""
    times, (lower, upper) = micros(published.future), unadjusted.bounds(80)
    places = np.minimum(issued.times.searchsorted(times), issued.times.size - 1)
    is_adjusted = not np.array_equal(published.forecast, published.unadjusted)
    return replace(
        issued,
        times=times,
        forecast=published.unadjusted,
        lower=lower,
        upper=upper,
        simple=issued.simple[places],
        adjusted=published.forecast if is_adjusted else None,
    )


def with_reconciled(record: TrackRecord, results: Sequence[Result], config: Config) -> TrackRecord:
    """With totals, the forecast that stands is the reconciled one, unless another is on record."""
    series = [result.series for result in results]
    missing = {each.id for each in series if not record.of(each.id).at(cutoff_of(each))}
    if not (config.totals and missing) or any(one.lacks_future for one in results):
        return record
    reconciled = _as_issued(Forecast(Results.of(results), config, Columns()))
    tracks = {
        one.id: record.of(one.id).adding(issued) for one, issued in reconciled if one.id in missing
    }
    return replace(record, tracks={**record.tracks, **tracks})


def without_standing(record: TrackRecord, results: Iterable[Result]) -> TrackRecord:
    """For a new fit, which has its own forecast from the latest cutoff."""
    cutoffs = {result.series.id: cutoff_of(result.series) for result in results}
    tracks = {id_: track.before(cutoffs.get(id_)) for id_, track in record.tracks.items()}
    return replace(record, tracks=tracks)


def as_foreseen(
    before: Sequence[Result], given: Sequence[Result], after: Sequence[Result]
) -> list[Result]:
    """One that awaited its known columns stands as last `given`, if they came as it assumed."""
    told, longer = ({one.series.id: one for one in results} for results in (given, after))

    def standing(old: Result) -> Result:
        said, new = told.get(old.series.id), longer.get(old.series.id)
        if not (said and new and cutoff_of(new.series) != cutoff_of(old.series)):
            return old
        return said if old.lacks_future and _came(said, new.series) else old

    return list(map(standing, before))


def _came(said: Result, longer: Series) -> bool:
    """Whether the known columns that the longer series has over the forecast are those assumed."""
    times = micros(said.future)
    now = places_of(longer, times)
    then, now = places_of(said.series, times)[now >= 0], now[now >= 0]
    pairs = zip(said.series.covariates, longer.covariates, strict=True)
    return all(
        new.categories == old.categories
        and np.array_equal(old.values[then], new.values[now], equal_nan=True)
        for old, new in pairs
        if old.known
    )


def latest_cutoff(all_series: Iterable[Series]) -> float:
    cutoffs = (cutoff for cutoff in map(cutoff_of, all_series) if cutoff is not None)
    return max(cutoffs, default=-np.inf)


def overtaken(config: Config, moved_on: bool, case: tuple[Result, Series, Track]) -> Track:
    """The track of a result whose series has since become the longer one.

    Unless the data as a whole `moved_on`, a series that stood still keeps the review that it had.
    """
    old, longer, track = case
    cutoff = cutoff_of(old.series)
    if latest_cutoff([longer]) < latest_cutoff([old.series]):  # its last rows were taken back
        track = track.before(cutoff_of(longer))
        return replace(track, cutoff_before=track.issued[-1].cutoff if track.issued else None)
    moved = cutoff_of(longer) != cutoff
    if moved and not track.at(cutoff):
        result = with_columns_that_came(old, longer, config)
        if result and (issued := issue(result)):
            track = track.adding(issued)
    same = np.array_equal(old.series.values, longer.values, equal_nan=True)
    if not moved and not (same and old.series.leaders == longer.leaders):
        track = track.before(cutoff)  # revised values give a new forecast from the same cutoff
    return replace(track, cutoff_before=cutoff) if moved or moved_on else track


def every_forecast(results: Iterable[Result], record: TrackRecord) -> Iterator[Tracked]:
    """Those on the record, and the one that stands now."""
    with one_blas_thread():
        for result in results:
            series, track = result.series, record.of(result.series.id)
            on_record = track.at(cutoff_of(series)) or result.lacks_future
            standing = None if on_record else issue(result)
            yield series, (*track.issued, standing) if standing else track.issued


def with_columns_that_came(old: Result, longer: Series, config: Config) -> Result | None:
    """One that awaited its known columns is made with those that came."""
    result = advance(old, _with_future(old, longer), config) if old.lacks_future else old
    return None if isinstance(result, Failure) else result


def _with_future(old: Result, longer: Series) -> Series:
    """The old values, and after them the known columns as they came in the longer series."""
    past = old.series.head(old.series.end)
    places = places_of(longer, micros(old.future))
    blanks = np.full(places.size, np.nan)
    padded = past.on_times(past.times.append(old.future), lambda held: np.append(held, blanks))
    newer = {column.name: column for column in longer.covariates}
    covariates = []
    for column in past.covariates:
        ahead = np.where((places >= 0) & column.known, newer[column.name].values[places], np.nan)
        covariates.append(replace(newer[column.name], values=np.append(column.values, ahead)))
    return replace(padded, covariates=tuple(covariates))
