"""The statuses of parts that lack the latest values, which only the whole table can give."""

from collections.abc import Iterable

from taef.forecast.totals.summing import countable
from taef.forecast.totals.timeline import Timeline, ticks_of
from taef.series import Series, iso_times
from taef.series.notes import Note, plural

ENDED, LATE = "ended", "late"


def lag_notes(series: Iterable[Series]) -> dict[str, Note]:
    """By id. Without totals there are none, since each series is forecast from its own end."""
    series = list(series)
    parts = [part for part in countable(series) if part.has_values]
    if not (parts and any(each.is_total for each in series)):
        return {}
    timeline, notes = Timeline.of(parts), {}
    for part in parts:
        last = part.present[-1:]
        if (end := int(ticks_of(part)[last[0]]) + 1) < timeline.end:
            since = iso_times(part.times[last])[0]
            silent = f"it has no value in the {plural(timeline.end - end, 'step')} since {since}"
            if timeline.has_ended(end):
                notes[part.id] = Note(ENDED, f"{silent}, so it counts as ended, and as zero")
            else:
                notes[part.id] = Note(LATE, f"{silent}, and is taken to go on")
    return notes
