"""One series' forecast in the terms that the page and the terminal use."""

import math

import numpy as np

from taef.arrays import Floats
from taef.report.dates import plain_times
from taef.report.words import notation
from taef.results.result import Result
from taef.series.calendars import micros

LIKELY, WIDE = 80, 95  # the intervals shown, in percent


class Outlook:
    """Works out once what several parts of the report need. The result must have a forecast."""

    def __init__(self, result: Result) -> None:
        assert result.ensemble is not None
        self.result, self.ensemble = result, result.ensemble
        self.series = result.modelled
        self.end = int(self.series.present[-1]) + 1
        self.future = micros(result.future, wall=True)
        self.first_time, self.last_time = plain_times(self.future[[0, -1]], self.series.calendar)
        self.low, self.high = result.bounds(LIKELY)
        self.size = float(np.abs(result.forecast).mean())
        widths = self.high - self.low
        self.write = notation(size=self.size or float(widths.max()), width=float(widths.mean()))

    @property
    def relative_error(self) -> float:
        """The held-out RMSE as a share of the held-out values' mean size."""
        held_out = self.ensemble.held_out
        values = self.series.values[self.series.present[-max(held_out.values, 1) :]]
        size = float(np.abs(values).mean())
        return held_out.rmse / size if size else math.nan

    @property
    def error_ratio(self) -> float:
        """The held-out RMSE over that of the best simple rule, or NaN if it was not tested."""
        own, rule = self.ensemble.held_out.rmse, self.ensemble.held_out.naive_rmse
        # Errors this small are only rounding, whose ratio means nothing.
        rounding = 1e-12 * self.size or math.ulp(0)
        return max(own, rounding) / max(rule, rounding)

    def likely_range(self, step: int) -> str:
        return f"{self.write(self.low[step])} to {self.write(self.high[step])}"

    def written(self, values: Floats) -> list[str]:
        return ["" if math.isnan(value) else self.write(value) for value in values.tolist()]


def outliers_of(result: Result) -> list[int]:
    """Where along the modelled series single values were not believed."""
    assert result.ensemble is not None
    repairs = result.ensemble.repairs
    return [repairs.start + int(at) for at in (*repairs.outliers, *repairs.distrusted)]
