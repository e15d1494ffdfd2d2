"""A leader that reports late is a gap: it widens its follower's range, and gets a note."""

from collections.abc import Iterator

import numpy as np

from taef.series import Series, iso_times
from taef.series.arrays import Floats, Ints
from taef.series.notes import Note, plural


def error_of_late_leaders(series: Series, origins: Ints, steps: int) -> Floats:
    """As (origins, steps): the standard deviation of what their missing values would have told.

    `origins` count from the series' first step.
    """
    error = np.zeros((origins.size, steps))
    for leader in series.leaders:
        late = leader.steps_late(series.times)[origins - 1, None]
        missed = np.clip(np.arange(steps) + 1 + late - leader.delay, 0, late)
        # What the leader did longer ago than its delay has shown in the follower already.
        error = np.maximum(error, leader.effect * np.sqrt(np.minimum(missed, leader.delay)))
    return error


def notes_on_late_leaders(series: Series) -> Iterator[Note]:
    last = series.end - 1
    for leader in series.leaders:
        if late := int(leader.steps_late(series.times)[last]):
            since = iso_times(series.times[[last + 1 - late]])[0]
            reason = f"its leader {leader.id!r} is {plural(late, 'step')} late"
            yield Note("gaps", f"{reason}, so the values from {since} on were taken as a gap")
