"""The forecasts that a model has issued, kept so that they can be judged later."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from taef.series import Series
from taef.series.arrays import Floats, Ints
from taef.series.calendars import micros
from taef.series.records import require

# For each series. The oldest forecasts go first, but never the latest two or the year's first.
STEPS_KEPT = 500


@dataclass(frozen=True, eq=False)
class Issued:
    """One forecast of one series. Times are as `micros` gives them."""

    cutoff: int  # the last time seen
    times: Ints
    forecast: Floats  # the model's own, before any override
    lower: Floats  # of the model's own 80% interval
    upper: Floats
    simple: Floats
    rule: str  # the name of the simple rule
    adjusted: Floats | None = None  # after a person's overrides, if any changed it

    def __post_init__(self) -> None:
        columns = self.forecast, self.lower, self.upper, self.simple, self.adjusted
        shapes = {column.shape for column in columns if column is not None}
        require(shapes == {(self.times.size,)}, "an issued forecast's columns differ in length")

    @property
    def published(self) -> Floats:
        return self.forecast if self.adjusted is None else self.adjusted

    @property
    def overridden(self) -> np.ndarray:
        return ~np.isclose(self.published, self.forecast, rtol=1e-12, atol=0)


@dataclass(frozen=True, eq=False)
class Track:
    """One series' forecasts, oldest first."""

    issued: tuple[Issued, ...] = ()
    # Where it stood before the latest new values came. A correction does not move this.
    cutoff_before: int | None = None
    year_began: int | None = None  # of the year that it was last forecast in, as `micros`

    def first_from(self, time: int | None) -> Issued | None:
        """The first forecast that began no earlier."""
        return next((one for one in self.issued if time is not None and one.times[0] >= time), None)

    def at(self, cutoff: int | None) -> Issued | None:
        return next((issued for issued in self.issued if issued.cutoff == cutoff), None)

    def before(self, cutoff: int | None) -> "Track":
        earlier = (issued for issued in self.issued if cutoff is None or issued.cutoff < cutoff)
        return replace(self, issued=tuple(earlier))

    def adding(self, issued: Issued) -> "Track":
        """It takes the place of any forecast from the same cutoff."""
        kept, first = [*self.before(issued.cutoff).issued, issued], self.first_from(self.year_began)
        for old in kept[:-2]:
            if old is not first and sum(one.times.size for one in kept) > STEPS_KEPT:
                kept.remove(old)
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
        if cutoff is None or not issued:
            return False
        return bool((issued[-1].overridden & (issued[-1].times > cutoff)).any())


NO_RECORD = TrackRecord()


def cutoff_of(series: Series) -> int | None:
    return series.last_time if series.has_values else None


def places_of(series: Series, times: Ints) -> Ints:
    """Where each time is among the series' steps, or -1."""
    stamps = micros(series.times)
    if not stamps.size:
        return np.full(times.size, -1)
    places = np.minimum(stamps.searchsorted(times), stamps.size - 1)
    return np.where(stamps[places] == times, places, -1)


def values_at(series: Series, times: Ints) -> Floats:
    """NaN where the series has no finite value."""
    values = np.append(series.values, np.nan)[places_of(series, times)]
    return np.where(np.isfinite(values), values, np.nan)
