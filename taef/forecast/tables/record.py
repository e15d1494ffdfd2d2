"""The forecasts that a model has issued, kept so that they can be judged later."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from taef.series import Series
from taef.series.arrays import Floats, Ints
from taef.series.calendars import micros
from taef.series.records import require

STEPS_KEPT = 500  # for each series. The oldest forecasts go first, and never the latest two


@dataclass(frozen=True, eq=False)
class Issued:
    """One forecast of one series. Times are as `micros` gives them."""

    cutoff: int  # the last time seen
    times: Ints
    forecast: Floats  # the model's own, before any override
    lower: Floats  # of the 80% interval
    upper: Floats
    simple: Floats
    rule: str  # the name of the simple rule
    adjusted: Floats | None = None  # after a person's overrides, if any changed it

    def __post_init__(self) -> None:
        columns = self.forecast, self.lower, self.upper, self.simple, self.adjusted
        shapes = {column.shape for column in columns if column is not None}
        require(shapes == {(self.times.size,)}, "an issued forecast's columns differ in length")


@dataclass(frozen=True, eq=False)
class Track:
    """One series' forecasts, oldest first, and where it stood before the last update."""

    issued: tuple[Issued, ...] = ()
    cutoff_before: int | None = None
    got_values: bool = True

    def at(self, cutoff: int | None) -> Issued | None:
        return next((issued for issued in self.issued if issued.cutoff == cutoff), None)

    def before(self, cutoff: int | None) -> "Track":
        earlier = (issued for issued in self.issued if cutoff is None or issued.cutoff < cutoff)
        return replace(self, issued=tuple(earlier))

    def adding(self, issued: Issued) -> "Track":
        """It takes the place of any forecast from the same cutoff."""
        kept = [*self.before(issued.cutoff).issued, issued]
        while len(kept) > 2 and sum(forecast.times.size for forecast in kept) > STEPS_KEPT:
            del kept[0]
        return replace(self, issued=tuple(kept))


_NO_TRACK = Track()


@dataclass(frozen=True)
class TrackRecord:
    """The forecast that stands now is here only if it is not simply the model's own."""

    tracks: Mapping[str, Track] = field(default_factory=dict)
    updated: bool = False  # whether there is an update to review

    def of(self, id_: str) -> Track:
        return self.tracks.get(id_, _NO_TRACK)

    def overridden_ahead(self, series: Series) -> bool:
        """Whether its latest forecast had an override of a step that is still to come."""
        cutoff, issued = cutoff_of(series), self.of(series.id).issued
        if cutoff is None or not issued or (last := issued[-1]).adjusted is None:
            return False
        return bool(((last.adjusted != last.forecast) & (last.times > cutoff)).any())


NO_RECORD = TrackRecord()


def cutoff_of(series: Series) -> int | None:
    present = series.present
    return int(micros(series.times)[present[-1]]) if present.size else None


def places_of(series: Series, times: Ints) -> Ints:
    """Where each time is among the series' steps, or -1."""
    own = micros(series.times)
    if not own.size:
        return np.full(times.size, -1)
    places = np.minimum(own.searchsorted(times), own.size - 1)
    return np.where(own[places] == times, places, -1)


def values_at(series: Series, times: Ints) -> Floats:
    """NaN where the series has no finite value."""
    values = np.append(series.values, np.nan)[places_of(series, times)]
    return np.where(np.isfinite(values), values, np.nan)
