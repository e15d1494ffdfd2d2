"""One series' forecast in the terms that the page and the terminal use."""

import math
from collections.abc import Sequence
from functools import cached_property, partial

import numpy as np

from taef.arrays import Floats
from taef.explanation import Part, explain, needs_what_ifs
from taef.report.dates import CLOCK_DIGITS, grain_of, plain_times
from taef.report.record import last_judged
from taef.report.words import digits_to_tell, label, notation, number
from taef.results.result import Result
from taef.series.calendars import micros, zone_of
from taef.tables.record import Issued
from taef.validation.isolation import Failure, attempt

LIKELY, WIDE = 80, 95  # the intervals shown, in percent
_ROUNDING = 1e-4  # of a series' usual change: a range or an error this small is only rounding


class Outlook:
    """Works out once what several parts of the report need. The result must have a forecast."""

    def __init__(self, result: Result, earlier: Sequence[Issued] = ()) -> None:
        """`earlier` are the series' forecasts that new values have overtaken."""
        assert result.ensemble is not None
        self.result, self.ensemble = result, result.ensemble
        self.earlier = earlier
        self.last, self.last_score = last_judged(result.series, earlier) or (None, None)
        self.parts: list[Part] | Failure = []
        self.series = result.modelled
        present = self.series.present
        self.end = int(present[-1]) + 1
        self.future = micros(result.future, wall=True)
        self.first_time, self.last_time = plain_times(self.future[[0, -1]], self.series.calendar)
        self.size = float(np.abs(result.forecast).mean())
        self.unit = "%" if self.series.percent else ""
        change = _usual_change(self.series.values[present[-100:]])
        self.rounding = max(_ROUNDING * change, 1e-14 * self.size, math.ulp(0))
        self._digits = max(digits_to_tell(self.size, change), 6)
        self.low, self.high = result.bounds(LIKELY)
        self.wide_low, self.wide_high = result.bounds(WIDE)
        widths = self.high - self.low
        self.exact = bool((self.wide_high - self.wide_low).max() <= self.rounding)
        if self.exact:
            self.low = self.high = self.wide_low = self.wide_high = result.forecast
        self._notation = (
            notation(size=self.size or float(widths.max()), width=float(widths.mean()))
            if widths.any() and not self.exact
            else partial(number, digits=self._digits)
        )

    def write(self, value: float) -> str:
        """A forecast, with no more digits than its range justifies."""
        return self._notation(value) + self.unit

    def write_change(self, value: float) -> str:
        written = self.write(value)
        return f"+{written}" if value > 0 and written.strip("0.%") else written

    def time_of(self, step: int) -> str:
        return plain_times(self.future[[step]], self.series.calendar)[0]

    def explain(self, unless: Failure | None = None) -> None:
        """Works out the `parts`. `unless` is a reason to do without them if they need what-ifs."""
        if unless and needs_what_ifs(self.result):
            self.parts = unless
        else:
            self.parts = attempt(partial(explain, self.result))

    def write_actual(self, value: float) -> str:
        return number(value, self._digits) + self.unit if math.isfinite(value) else ""

    @cached_property
    def zone(self) -> str:
        """The name of the clock, if the steps are finer than days and the data gave one."""
        zone = zone_of(self.result.series.times)
        return label(str(zone)) if zone and grain_of(self.series.calendar) in CLOCK_DIGITS else ""

    @property
    def relative_error(self) -> float:
        """The held-out RMSE over the mean size of the values it scored. Later ones play no part."""
        held_out = self.ensemble.held_out
        fitted = self.ensemble.repairs.observed(self.series.values)[: self.ensemble.length]
        scored = fitted[np.isfinite(fitted)][-max(held_out.values, 1) :]
        size = float(np.abs(scored / scored.size).sum())
        return held_out.rmse / size if size else math.nan

    @property
    def outdated(self) -> bool:
        """Whether values have come since the fit, of which its held-out errors say nothing."""
        return self.end > self.ensemble.repairs.start + self.ensemble.length

    @property
    def error_ratio(self) -> float:
        """Its error over the best simple rule's: on new values, or else on the held-out ones."""
        if score := self.last_score:
            own, rule = score.error / score.values, score.simple_error / score.values
        elif self.outdated:
            return math.nan
        else:
            own, rule = self.ensemble.held_out.rmse, self.ensemble.held_out.naive_rmse
        return max(own, self.rounding) / max(rule, self.rounding)

    def likely_range(self, step: int) -> str:
        return f"{self.write(self.low[step])} to {self.write(self.high[step])}"

    def written(self, values: Floats) -> list[str]:
        return ["" if math.isnan(value) else self.write(value) for value in values.tolist()]


def _usual_change(values: Floats) -> float:
    changes = np.sort(np.abs(np.diff(values)))
    changes = changes[changes > 0]
    return float(changes[(changes.size - 1) // 2]) if changes.size else 0.0


def outliers_of(result: Result) -> list[int]:
    """Where along the modelled series single values were not believed."""
    assert result.ensemble is not None
    repairs = result.ensemble.repairs
    return [repairs.start + int(at) for at in (*repairs.outliers, *repairs.distrusted)]
