"""Judge a reading by its result as a whole, and name the other ways to read its time."""

from collections.abc import Sequence

import numpy as np

from taef.reading.cells import vocabulary as words
from taef.reading.cells.numbered_times import FROM_PLAIN_NUMBERS
from taef.reading.cells.table import Table, listed, option_for
from taef.reading.cells.time_columns import holds_hours, holds_years, is_cycle
from taef.reading.layouts.questions import FEWEST_SERIES
from taef.reading.layouts.rows import Cut
from taef.reading.options import Answer
from taef.series.calendars import DAY, micros
from taef.series.series import Series
from taef.series.stamps import iso_times

UNDATED, FAR_AHEAD = "would have no dates", "would begin in the future"


def objection_to(cut: Cut, series: Sequence[Series]) -> str | None:
    """What is odd about the result. Real data may be so, unless another reading is not."""
    stamps, dated = cut.parts[0].stamps, [each for each in series if each.calendar.dated]
    # Any number is a count of days or seconds, but few such counts lie in the past.
    if stamps and stamps.form in FROM_PLAIN_NUMBERS and dated:
        next_year = np.datetime64("now", "us").astype(np.int64) + 366 * DAY
        if all(micros(each.times)[0] >= next_year for each in dated):
            return f"{FAR_AHEAD}, at {iso_times(dated[0].times[:1])[0]} ({stamps.form})"
    rows, steps = sum(len(p.values) for p in cut.parts), sum(len(each.values) for each in series)
    if rows < steps / 2 and not any(each.tally for each in series):
        return f"would have a row for only {rows:,} of {steps:,} steps"
    single = sum(len(each.values) == 1 for each in series)
    if len(series) >= FEWEST_SERIES and single > len(series) / 2:
        return f"would give {len(series):,} series, {single:,} of them with one value or none"
    return _take_turns(series) if dated else UNDATED


def _take_turns(series: Sequence[Series]) -> str | None:
    """Yearly series that are really one: each leads on to another, the last to the next year."""
    if len(series) not in (4, 12) or any(each.calendar.frequency != "yearly" for each in series):
        return None
    years = np.concatenate([each.times.year for each in series])
    table = np.full((np.ptp(years) + 1, len(series)), np.nan)
    for at, each in enumerate(series):
        table[each.times.year - years.min(), at] = each.values
    table = table[np.isfinite(table).all(axis=1)]
    if len(table) < 4:
        return None
    yearly = np.abs(np.diff(table, axis=0)).mean()
    # The nearest that any series comes to any other's value of the year after.
    onward = np.abs(table[1:, :, None] - table[:-1, None, :]).mean(axis=0)
    within = np.abs(table[:, :, None] - table[:, None, :]).mean(axis=0)
    others = ~np.eye(len(series), dtype=bool)
    neighbours = np.where(others, within, np.inf).min(axis=1).mean()
    if max(onward[others].min(), neighbours) >= yearly / 2:
        return None
    ids = listed([each.id for each in series], 3)
    return f"would give yearly series, {ids}, that run on from each other as parts of a year do"


def other_times(table: Table, refused: bool) -> list[Answer]:
    """Columns that could tell the time, by their cells."""
    columns = [column for column in table.columns[:40] if column is not table.value]
    years = [column for column in columns if holds_years(column)]
    dates = [c for c in columns if c.kind == "date" and not words.LATER_DATE.search(c.key)]
    pairs = [[year, part] for year in years for part in columns if is_cycle(part, year)]
    # Years alone come first, since four or twelve labels may also be shops.
    choices = [[year] for year in years if refused or pairs] + pairs
    choices += [[date, hour] for date in dates[:1] for hour in columns if holds_hours(hour)]
    choices += [[column] for column in dates]
    return [{"time": option_for(choice)} for choice in choices]
