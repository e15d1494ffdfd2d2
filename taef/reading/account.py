"""Say how a table was read: in one line, and in full."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from taef.flags import worded
from taef.reading.layouts.rows import Cut
from taef.series.calendars import micros, zone_of
from taef.series.notes import plural
from taef.series.series import Dataset, Series
from taef.series.stamps import Stamps, iso_times

_NOTES_SHOWN = 20


def accounted(cut: Cut, series: list[Series], more_remarks: list[str], are_new: bool) -> Dataset:
    """New transactions come summed with the old, so the stamps of `cut` tell what was read."""
    table, read = cut.table, series
    if are_new and any(one.tally for one in series):
        read = _within(series, [part.timed for part in cut.parts])
    remarks = [worded(remark) for remark in dict.fromkeys([*table.remarks, *more_remarks])]
    notes = [f"Series {one.id!r}: {note}" for one in series for note in one.notes]
    details = [f"Source: {table.source}", *dict.fromkeys(table.details), f"Columns: {cut.phrase}"]
    details += [remark[0].upper() + remark[1:] for remark in remarks] + notes[:_NOTES_SHOWN]
    if len(notes) > _NOTES_SHOWN:
        details.append(f"And {len(notes) - _NOTES_SHOWN:,} more notes on series")
    clauses = [_extent(read), cut.phrase, *remarks, *_noted(series)]
    return Dataset(tuple(series), f"Read {table.source}: {'; '.join(clauses)}", tuple(details))


def _within(series: list[Series], stamps: Sequence[Stamps]) -> list[Series]:
    """Their steps from that of the earliest stamp to that of the latest."""
    is_local = zone_of(series[0].times) is None
    shifts = (one.offsets if is_local and one.offsets is not None else 0 for one in stamps)
    times = np.concatenate([one.numbers + by for one, by in zip(stamps, shifts, strict=True)])
    ends = times.min(), times.max()

    def cut(one: Series) -> Series:
        first, stop = micros(one.times).searchsorted(ends, side="right")
        steps = slice(max(first - 1, 0), stop)
        return one.on_times(one.times[steps], lambda column: column[steps])

    return [cut(one) if one.tally else one for one in series]


def _extent(series: list[Series]) -> str:
    frequencies = Counter(one.calendar.frequency for one in series)
    kinds = ", ".join(name for name, _ in frequencies.most_common(3))
    if len(frequencies) > 3:
        kinds += " and others"
    steps = sum(len(one.values) for one in series)
    missing = sum(int(np.count_nonzero(np.isnan(each.values))) for each in series)
    text = f"{len(series):,} series ({kinds}), {plural(steps - missing, 'value')}"
    if len(series) == 1 and series[0].calendar.clock != "order" and series[0].has_values:
        text += " from {} to {}".format(*iso_times(series[0].times[series[0].present[[0, -1]]]))
    return f"{text}, {missing:,} missing" if missing else text


def _noted(series: list[Series]) -> list[str]:
    noted = [one for one in series if one.notes]
    if len(series) == 1 or not noted:
        return list(series[0].notes)
    return [f"notes on {len(noted):,} series, such as {noted[0].id!r}: {noted[0].notes[0]}"]
