"""A forecast's numbers and times, by step or by period, and how they are written."""

import math
from functools import cached_property, partial

import numpy as np

from taef.ensemble.result import Result
from taef.forecast.totals import Over, Sums, history_over
from taef.report.dates import CLOCK_DIGITS, Grain, grain_of, times_at
from taef.report.words import digits_to_tell, label, notation, number
from taef.series.arrays import Floats
from taef.series.calendars import micros, zone_of
from taef.series.frequencies import step_noun

LIKELY, WIDE = 80, 95  # the intervals shown, in percent
_ROUNDING = 1e-4  # of a series' usual change: a range or an error this small is only rounding
_PERIODS: tuple[Grain, ...] = ("week", "month", "quarter", "year")


class Figures:
    """`shown` must have a forecast, but may have no history."""

    def __init__(
        self, shown: Result | Sums, over: Over = None, fitted: Result | None = None
    ) -> None:
        """The history is that of `fitted`, on the clock that it was modelled by, if it is given."""
        self.series = series = fitted.modelled if fitted else shown.series
        sums = shown if isinstance(shown, Sums) else None
        year_starts = sums.year_starts if sums else 1
        self.over, self.forecast = over, shown.forecast
        self.times, self.values = history_over(series, over, year_starts)
        present = np.flatnonzero(np.isfinite(self.values))
        self.start, self.end = (int(present[0]), int(present[-1]) + 1) if present.size else (0, 0)
        self.stamps = shown.future
        self.future = micros(self.stamps, wall=True)
        period = next((name for name in _PERIODS if name == over), None)
        self.grain = period or grain_of(series.calendar)
        if year_starts > 1 and over in ("quarter", "year"):
            self.grain = "month"  # firms number fiscal periods differently, so the first is named
        self.named_by_start = over is not None and (over == "week" or self.grain != over)
        self.noun = step_noun(series.calendar) if over is None else period or "period"
        self.step = self.noun.replace("value", "step")
        zone = zone_of(shown.series.times)
        self.zone = label(str(zone)) if zone and self.grain in CLOCK_DIGITS else ""
        self.unit = "%" if series.percent else ""

        self.unadjusted = sums.unadjusted if sums else self.forecast
        self.so_far = sums.so_far if sums else np.zeros(self.forecast.size)
        self.overrides = sums.overrides if sums else ()

        self.size = float(np.abs(self.forecast).mean())
        change = _usual_change(self.values[present[-100:]])
        self.rounding = max(_ROUNDING * change, 1e-14 * self.size, math.ulp(0))
        self._digits = max(digits_to_tell(self.size, change), 6)
        self.low, self.high = shown.bounds(LIKELY)
        self.wide_low, self.wide_high = shown.bounds(WIDE)
        if (self.wide_high - self.wide_low).max() <= self.rounding:
            self.low = self.high = self.wide_low = self.wide_high = self.forecast
        widths = self.high - self.low
        self.width = float(widths.mean())
        self._notation = (
            notation(size=self.size or float(widths.max()), width=self.width)
            if widths.any()
            else partial(number, digits=self._digits)
        )

    @cached_property
    def overridden(self) -> np.ndarray:
        """For each step or period, whether a person's overrides changed it."""
        return np.abs(self.forecast - self.unadjusted) > self.rounding

    def write(self, value: float) -> str:
        """A forecast, with no more digits than its range justifies."""
        return self._notation(value) + self.unit

    def written(self, values: Floats) -> list[str]:
        write, unit = self._notation, self.unit
        return ["" if value != value else write(value) + unit for value in values.tolist()]

    def write_change(self, value: float) -> str:
        written = self.write(value)
        return f"+{written}" if value > 0 and written.strip("0.%") else written

    def write_actual(self, value: float) -> str:
        return number(value, self._digits) + self.unit if math.isfinite(value) else ""

    def time_of(self, step: int) -> str:
        return times_at(self.future[[step]], self.grain)[0]

    def likely_range(self, step: int) -> str:
        return f"{self.write(self.low[step])} to {self.write(self.high[step])}"


def _usual_change(values: Floats) -> float:
    changes = np.sort(np.abs(np.diff(values)))
    changes = changes[changes > 0]
    return float(changes[(changes.size - 1) // 2]) if changes.size else 0.0
