"""Earlier formats kept the sum of each step of transactions, and the rows of only the last."""

from typing import NamedTuple

import numpy as np

from taef.series.arrays import Floats, Ints
from taef.series.calendars import micros, zone_of
from taef.series.tally import FileLog, Rhythm, Tally
from taef.storage.migrations.steps import Fields, migration


class _LastStep(NamedTuple):
    step: int
    until: int
    rhythm: Rhythm
    times: Ints
    values: Floats


@migration("tally", until=3)
def _last_step(fields: Fields) -> _LastStep:
    return _LastStep(**fields)


@migration("series", until=3)
def _sums_as_rows(fields: Fields) -> Fields:
    if not isinstance(last := fields.get("tally"), _LastStep):
        return fields
    times, calendar, values = fields["times"], fields["calendar"], fields["values"]
    starts, ticks = micros(times), calendar.ticks(times)
    present = np.flatnonzero(~np.isnan(values))
    opened = int(micros(calendar.stamps(np.array([last.step]), zone_of(times)))[0])
    since = min(int(starts[0]), opened, last.until)
    whole = int(starts[0]), int(starts[present.max(initial=0)])
    log = FileLog(((since, last.until),), whole, last.rhythm)
    summed = (ticks < last.step) | (
        (ticks == last.step) & ~np.isnan(values) & (not last.times.size)
    )
    sums, count = Tally.of_sums(log, starts[summed], values[summed]), last.times.size
    # No file of today has this number, since each takes its place in `log.digests`.
    rows = Tally(log, last.times, last.values, np.full(count, -2), np.zeros(count, dtype=bool))
    return fields | {"tally": sums.joined(np.ones(sums.times.size, dtype=bool), rows)}
