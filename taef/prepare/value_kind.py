"""What kind of values a series has. Its forecasts, intervals and paths all keep to that."""

import math
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from taef.series import Series
from taef.series.arrays import Floats
from taef.series.notes import Note, plural
from taef.series.records import require


@dataclass(frozen=True)
class ValueKind:
    floor: float = -math.inf
    ceiling: float = math.inf
    pack: float = 0.0  # of which every value is a multiple, or 0

    def __post_init__(self) -> None:
        require(self.floor <= self.ceiling, "the floor is above the ceiling")
        require(0 <= self.pack < math.inf, "a pack has no size")

    def clip(self, values: Floats) -> Floats:
        return np.clip(values, self.floor, self.ceiling)

    def nearest(self, values: Floats) -> Floats:
        """Those of this kind that are nearest to the values."""
        return self.clip(self.pack * np.round(values / self.pack) if self.pack else values)


ANY_VALUE = ValueKind()


class Config(Protocol):
    """Those of the user's settings that bear on the kind."""

    @property
    def allow_negative(self) -> bool: ...

    @property
    def bounds(self) -> tuple[float | None, float | None]: ...


def running_range(series: Series, config: Config) -> tuple[Floats, Floats]:
    """The floor and the ceiling once each value is known. Defaults hold until passed."""
    values = np.where(np.isinf(series.values), np.nan, series.values)
    never_negative = ~np.logical_or.accumulate(values < 0)
    percentage = never_negative & ~np.logical_or.accumulate(values > 100) & series.percent
    floors = np.where(never_negative & (not config.allow_negative), 0.0, -np.inf)
    ceilings = np.where(percentage, 100.0, np.inf)
    least, most = _bounds(series, config)
    if most is not None:
        floors, ceilings = np.minimum(floors, most), np.full(values.size, most)
    if least is not None:
        floors, ceilings = np.full(values.size, least), np.maximum(ceilings, least)
    return floors, ceilings


def find_kind(series: Series, config: Config) -> ValueKind:
    floors, ceilings = running_range(series, config)
    return ValueKind(float(floors[-1]), float(ceilings[-1]))


def explain_kind(series: Series, config: Config, kind: ValueKind) -> list[Note]:
    floor, ceiling = kind.floor, kind.ceiling
    values = series.values[series.present]
    notes = []
    if count := int(((values < floor) | (values > ceiling)).sum()):
        reason = f"has {plural(count, 'value')} beyond the bounds given; its forecast keeps within"
        notes.append(Note("bounded", reason))
    if _bounds(series, config)[1] is None and ceiling == 100:
        notes.append(Note("bounded", "is a percentage that never passed 100, and is kept so"))
    return notes


def _bounds(series: Series, config: Config) -> tuple[float | None, float | None]:
    """The user's are for the series that were read, and not for their sums."""
    return (None, None) if series.is_total else config.bounds
