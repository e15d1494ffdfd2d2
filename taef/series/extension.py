"""Take new rows into a series that a model has already seen."""

from dataclasses import dataclass, replace
from unicodedata import normalize

import numpy as np
import pandas as pd

from taef.errors import InputError
from taef.series.arrays import Floats, Ints
from taef.series.calendars import WEEK, date_index, localise, micros, zone_of
from taef.series.closing_days import (
    as_daily,
    closed_weekdays,
    every_day,
    out_of_hours,
    with_closed_days,
)
from taef.series.grid import check_length, lay_out
from taef.series.series import CHECK_DATES, NOT_READ, Attributes, Covariate, Series
from taef.series.stamps import iso_times
from taef.series.tally import FileLog, Share, Tally


def extend(series: Series, new: Series) -> Series:
    """`series` with the rows of `new`, which may overlap it or leave a gap.

    The calendar changes only when a row arrives for a closed weekday, and is then daily.
    """
    if new.notes and new.notes[0].startswith(NOT_READ):
        raise InputError(f"Series {series.id!r}: its new rows were {new.notes[0]}")
    static = _merged_attributes(series, new)
    if not series.has_values and not _lies_on(series, new):
        return replace(new, id=series.id, static=static)
    if series.calendar.dated != new.calendar.dated:
        had, has = ("dates", "none") if series.calendar.dated else ("no dates", "dates")
        raise InputError(
            f"Series {series.id!r} has {had}, but its new rows have {has}. "
            "Give the new rows in the same form as the old."
        )
    series = replace(series, static=static, leaders=new.leaders or series.leaders)
    if series.schema is None and new.schema:
        series = replace(series, schema=new.schema, labels=new.labels, value_name=new.value_name)
    if new.calendar.clock == "order":
        return _append(series, new)
    closed, last = closed_weekdays(series), micros(series.times)[series.present[-1:]]
    if _opens_a_closed_day(series, new):
        note = "a row on a closed weekday made it a daily series"
        series = replace(as_daily(series), notes=(*series.notes, note))
    if new.shares:
        series, new = _with_shares(series, new)
    elif new.tally and series.tally:
        series = _without_retracted(series, new, series.tally.log)
    series = _merged(replace(series, tally=new.tally or _with_sums(series, new)), new)
    since = int(micros(series.times).searchsorted(last[0])) if last.size else 0
    return with_closed_days(series, closed, since)


def shares_of(series: Series) -> tuple[Share, ...]:
    present = series.present
    whole = Share(series.id, micros(series.times)[present], series.values[present], series.tally)
    return series.shares or (whole,)


def products_of(series: Series) -> list[Series]:
    """Each product that the series adds up, with its own values and rows."""
    return [
        replace(series, id=s.id, values=_at(series.times, _by_time(s)), tally=s.tally, shares=())
        for s in series.shares
    ] or [series]


def _with_shares(series: Series, new: Series) -> tuple[Series, Series]:
    """A product's new values replace its own, and are added to the other products'."""
    shares = {share.id: share for share in series.shares}
    for share in new.shares:
        times = micros(in_zone(_index(share.times, new), series))
        old = shares.get(share.id)
        values = pd.Series(share.values, times)
        if old and not share.tally:  # a series of transactions comes whole
            values = values.combine_first(_by_time(old))
        tally = share.tally or (old.tally if old else None)
        shares[share.id] = Share(share.id, micros(values.index), values.to_numpy(), tally)
    sums = pd.concat(map(_by_time, shares.values())).groupby(level=0).sum()
    values = np.where(np.isnan(new.values), np.nan, _at(in_zone(new.times, series), sums))
    return replace(series, shares=tuple(shares.values())), replace(new, values=values)


def _by_time(share: Share) -> pd.Series:
    return pd.Series(share.values, share.times)


def _at(times: pd.Index, by_time: pd.Series) -> Floats:
    return by_time.reindex(micros(times)).to_numpy()


def _index(instants: Ints, like: Series) -> pd.Index:
    return date_index(instants, zone_of(like.times)) if like.calendar.dated else pd.Index(instants)


def _without_retracted(series: Series, new: Series, log: FileLog) -> Series:
    """`new` is summed from all the rows, so steps at either end that it lacks were taken back."""
    old, given = micros(series.times), micros(new.times)[new.present]
    lost = (old >= log.whole[0]) & (old <= log.whole[1])
    if given.size:
        lost &= (old < given[0]) | (old > given[-1])
    if not np.isfinite(series.values[lost]).any():
        return series
    kept = np.flatnonzero(~lost & np.isfinite(series.values))
    steps = slice(kept.min(initial=len(old) - 1), kept.max(initial=0) + 1)
    blanked = replace(series, values=np.where(lost, np.nan, series.values))
    return blanked.on_times(series.times[steps], lambda column: column[steps])


def _with_sums(series: Series, new: Series) -> Tally | None:
    """Its tally, where values that are given for whole steps stand in for their rows."""
    if (tally := series.tally) is None or new.shares or not new.has_values:
        return tally
    ticks = series.calendar.ticks(in_zone(new.times[new.present], series))
    starts = micros(series.calendar.stamps(ticks, zone_of(series.times)))
    whole = (starts >= tally.log.whole[0]) & (starts <= tally.log.whole[1])
    kept = ~np.isin(series.calendar.ticks(_index(tally.times, series)), ticks[whole])
    return tally.joined(
        kept, Tally.of_sums(tally.log, starts[whole], new.values[new.present][whole])
    )


def _opens_a_closed_day(series: Series, new: Series) -> bool:
    if (daily := every_day(series.calendar)) is None:
        return False
    if new.tally and new.calendar == daily:  # other products of its table were sold that day
        return True
    times = in_zone(new.times[new.present], series)
    opened = micros(times[out_of_hours(series.calendar, times)], wall=True)
    special = micros(series.times[~series.calendar.holds(series.times)], wall=True)
    # Where there have been special sessions, one more changes nothing unless it is a habit.
    is_habit = np.isin(np.setdiff1d(opened, special) - WEEK, [*special, *opened]).any()
    return bool(opened.size and (is_habit or not special.size) and daily.holds(series.times).all())


def _merged(series: Series, new: Series) -> Series:
    times, kept = _on_calendar(series, new)
    old, added = micros(series.times), micros(times)
    added_at = old.searchsorted(fresh := np.unique(added))
    unseen = old.searchsorted(fresh, "right") == added_at
    stamps = np.insert(old, added_at[unseen], fresh[unseen])
    is_old = np.insert(np.ones(old.size, bool), added_at[unseen], False)
    places = _Places(len(stamps), is_old, stamps.searchsorted(added), kept)
    merged, held = places.merge(series.values, new.values), added_at[~unseen]
    was, now = series.values[held], merged[stamps.searchsorted(old[held])]
    revised = int((~np.isnan(was) & ~_same(was, now)).sum())
    index = date_index(stamps, zone_of(times)) if series.calendar.dated else pd.Index(stamps)
    grid = lay_out(index, ~np.isnan(merged), series.calendar)
    strays = (note for note in new.notes if note.endswith(CHECK_DATES))
    joined = replace(
        series,
        values=merged,
        notes=(*series.notes, *strays, *_revision_note(revised)),
        covariates=_merged_covariates(series, new, places),
        available=_merged_availability(series, new, places),
    )
    return joined.on_times(grid.times, grid.fill)


def in_zone(times: pd.Index, series: Series) -> pd.Index:
    """`times` on the clock that the series keeps."""
    zone = zone_of(series.times)
    if zone is not None and zone_of(times) is not None:
        return times.tz_convert(zone)
    return times if zone is zone_of(times) else localise(times, zone)


@dataclass(frozen=True)
class _Places:
    """Where the old steps and the `kept` new ones go among the merged."""

    length: int
    old: np.ndarray | slice
    new: Ints
    kept: np.ndarray | slice

    def merge(self, old: Floats, new: Floats) -> Floats:
        """A new value replaces an old one, and a blank does not."""
        merged, new = np.full(self.length, np.nan), new[self.kept]
        merged[self.old] = old
        merged[self.new[~np.isnan(new)]] = new[~np.isnan(new)]
        return merged


def _lies_on(empty: Series, new: Series) -> bool:
    """Whether the rows of a series that has no values yet can keep their calendar."""
    if empty.calendar.clock == "order" or empty.calendar.dated != new.calendar.dated:
        return False
    agrees = new.calendar.frequency == empty.calendar.frequency or new.present.size < 3
    return agrees and bool(empty.calendar.holds(in_zone(new.times, empty)).all())


def _merged_attributes(series: Series, new: Series) -> Attributes:
    held, given = dict(series.static), dict(new.static)
    for name, text in given.items():
        if text and held.get(name) and normalize("NFKC", text) != normalize("NFKC", held[name]):
            raise InputError(
                f"Series {series.id!r}: column {name!r} is static and was {held[name]!r}, but the "
                f"new rows have {text!r}. Correct them, or fit again on all the data."
            )
    return tuple((name, held.get(name) or given.get(name, "")) for name in held | given)


def _merged_availability(series: Series, new: Series, places: _Places) -> Covariate | None:
    if (either := series.available or new.available) is None:
        return None
    old, added = (
        side.available.values if side.available else np.full(len(side.values), np.nan)
        for side in (series, new)
    )
    return replace(either, values=places.merge(old, added))


def _merged_covariates(series: Series, new: Series, places: _Places) -> tuple[Covariate, ...]:
    given = {one.name: one for one in new.covariates}
    merged = []
    for old in series.covariates:
        column = given.get(old.name) or replace(old, values=np.full(len(new.values), np.nan))
        added = _coded_like(old, column)
        values = places.merge(old.values, added.values)
        merged.append(replace(old, values=values, categories=added.categories))
    return tuple(merged)


def _coded_like(old: Covariate, new: Covariate) -> Covariate:
    """`new` in the codes of `old`. Categories not seen before follow the others."""
    if new.categories == old.categories:
        return new
    if not old.categories:
        raise InputError(
            f"Column {old.name!r} held numbers, but the new rows hold {new.categories[-1]!r}. "
            "Correct them, or fit again on all the data."
        )
    given = ~np.isnan(new.values)
    names, codes = new.categories, new.values[given].astype(np.int64)
    if not names:  # these rows happen to hold only categories that look like numbers
        numbers, codes = np.unique(new.values[given], return_inverse=True)
        names = tuple(f"{number:.15g}" for number in numbers)
    positions = {name: at for at, name in enumerate(dict.fromkeys(old.categories + names))}
    values = new.values.copy()
    values[given] = np.array([positions[name] for name in names])[codes]
    return replace(new, values=values, categories=tuple(positions))


def _append(series: Series, new: Series) -> Series:
    """Undated rows follow the old ones, unless they are the whole series sent again."""
    old, values, notes = series.values, new.values, series.notes
    # Blank steps that carry known columns are still to come.
    waiting = any(one.known for one in series.covariates)
    start = series.end if waiting else len(old)
    if len(values) >= start and _is_sent_again(old[:start], values[:start]):
        changed = ~np.isnan(old[:start]) & ~_same(old[:start], values[:start])
        old, start = np.full(len(old), np.nan), 0
        notes += _revision_note(int(changed.sum()))
    elif _is_the_end(old[:start], values):
        start -= len(values)
    length = max(len(old), start + len(values))
    check_length(length)
    places = _Places(length, slice(len(old)), start + np.arange(len(values)), slice(None))
    return replace(
        series,
        values=places.merge(old, values),
        times=series.times.append(series.calendar.future(series.times, length - len(old))),
        notes=notes,
        covariates=_merged_covariates(series, new, places),
        available=_merged_availability(series, new, places),
    )


def _is_sent_again(old: Floats, start: Floats) -> bool:
    """A few values may have been revised. Zeros match by chance, so they are no evidence."""
    same = _same(old, start)
    telling = same[np.isfinite(old) & (old != 0)]
    return bool(same.all() or (len(telling) >= 5 and telling.mean() >= 0.8))


def _is_the_end(old: Floats, new: Floats) -> bool:
    """Whether these rows came last time too, and not because the series repeats itself."""
    if len(new) > len(old) or len(np.unique(new)) < 3 or not _same(old[-len(new) :], new).all():
        return False
    return np.count_nonzero(_same(old, new[-1:]) & _same(np.roll(old, 1), new[-2:-1])) == 1


def _revision_note(count: int) -> tuple[str, ...]:
    return (f"the new rows replaced {count:,} of the earlier values",) if count else ()


def _on_calendar(series: Series, new: Series) -> tuple[pd.Index, np.ndarray]:
    """The new rows that count, stamped as the series' own calendar stamps them, and which."""
    calendar, zone, times = series.calendar, zone_of(series.times), in_zone(new.times, series)
    # Read on their own, scattered rows may have been moved onto some other calendar.
    was_moved = new.calendar.slack is not None and calendar.slack is None
    if was_moved and new.calendar.frequency != calendar.frequency:
        raise InputError(
            f"Series {series.id!r} is {calendar.frequency}, but its new rows were read as "
            f"{new.calendar.frequency}. Send them together with the rows before them."
        )
    held, observed = calendar.holds(times), ~np.isnan(new.values)
    kept = held | observed
    stray = ~held if held.all() or calendar.holds(series.times).all() else np.zeros_like(held)
    if not kept.all():
        times, stray = times[kept], stray[kept]
    if calendar.slack is not None:
        moved = calendar.stamps(calendar.ticks(times), zone)
        stray = moved.duplicated()
        times = times if stray.any() else moved
    if stray.any():
        raise InputError(
            f"Series {series.id!r}: the new row at {iso_times(times[stray])[0]} is not a step of "
            f"its calendar ({calendar.frequency}, last at {iso_times(series.times[-1:])[0]}). "
            "Correct the row, or fit again on all the data."
        )
    return times, kept


def _same(a: Floats, b: Floats) -> np.ndarray:
    # A round trip through text can change the last digit.
    return np.isclose(a, b, rtol=1e-12, atol=0, equal_nan=True)
