"""The view of a series for people, from which the page, the plots and the terminal all speak."""

import math
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from taef.ensemble.result import Ensemble, Result
from taef.ensemble.validation.isolation import Failure, attempt
from taef.forecast.explanation import (
    Part,
    Response,
    explain,
    needs_what_ifs,
    responses,
    with_adjustments,
)
from taef.forecast.tables.record import Issued
from taef.forecast.tables.track import last_judged
from taef.forecast.totals import Over, Sums, history_over
from taef.report.dates import CLOCK_DIGITS, Grain, grain_of, times_at
from taef.report.words import digits_to_tell, label, notation, number
from taef.series.arrays import Floats, Ints
from taef.series.calendars import micros, zone_of
from taef.series.frequencies import step_noun
from taef.series.notes import Note

LIKELY, WIDE = 80, 95  # the intervals shown, in percent
_ROUNDING = 1e-4  # of a series' usual change: a range or an error this small is only rounding
_PERIODS: tuple[Grain, ...] = ("week", "month", "quarter", "year")


class PartForecasts(NamedTuple):
    """A total's parts at one level."""

    ids: list[str]
    forecasts: Floats  # a row for each


class SeriesView:
    """Its numbers and times, by step or by period, what its fit says, and how they are written.

    What is costly waits until it is asked for, since a page has no room for every series.
    """

    def __init__(
        self,
        result: Result,
        earlier: Sequence[Issued] = (),
        sums: Mapping[Over, Sums] | None = None,
        over: Over = None,
    ) -> None:
        """`earlier` forecasts have been overtaken by new values.

        `sums` are by period, with the steps under None. They replace the result's own numbers.
        """
        self.id, self.result, self.earlier = result.series.id, result, earlier
        self.sums, self.over = sums or {}, over
        summed = self.sums.get(over)
        self._shown = shown = summed or result
        self.forecast, self.has_forecast = shown.forecast, bool(shown.forecast.size)
        self.size = float(np.abs(self.forecast).mean()) if self.has_forecast else 0.0
        self.unadjusted = summed.unadjusted if summed else self.forecast
        self.so_far = summed.so_far if summed else np.zeros(self.forecast.size)
        self.overrides = summed.overrides if summed else ()

        # A new product has no fit of its own, and a fit says nothing of longer periods.
        self.is_fitted = result.ensemble is not None and over is None
        self.series = series = result.modelled if self.is_fitted else shown.series
        year_starts = summed.year_starts if summed else 1
        self.times, self.values = history_over(series, over, year_starts)
        present = np.flatnonzero(np.isfinite(self.values))
        self.start, self.end = (int(present[0]), int(present[-1]) + 1) if present.size else (0, 0)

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

        judged = last_judged(result.series, earlier) if self.is_fitted else None
        self.last = judged[0] if judged else None
        self.last_score = judged[1] if judged else None
        self.parts: list[Part] | Failure = []
        self.responses: list[Response] | Failure = []

        # Among totals: its level, the totals above it, and its parts' sums at each level below.
        self.level = ""
        self.parents: Sequence[str] = ()
        self.splits: Mapping[str, Mapping[Over, PartForecasts]] = {}

    def by(self, over: Over) -> "SeriesView":
        """By those periods, or by step if it has none."""
        return SeriesView(self.result, (), self.sums, over) if over and over in self.sums else self

    @property
    def ensemble(self) -> Ensemble:
        """Only if it `is_fitted`."""
        assert self.result.ensemble is not None
        return self.result.ensemble

    @cached_property
    def notes(self) -> tuple[Note, ...]:
        if not (self.sums and self.overridden.any()):
            return self.result.notes
        change = self.write_change(float((self.forecast - self.unadjusted).sum()))
        changed, steps = self.overridden.sum(), self.forecast.size
        reason = f"overrides change {changed:,} of its {steps:,} steps, by {change} in all"
        return *self.result.notes, Note("overridden", reason)

    @cached_property
    def stamps(self) -> pd.Index:
        return self._shown.future

    @cached_property
    def future(self) -> Ints:
        """The `stamps` as readings of the local clock."""
        return micros(self.stamps, wall=True)

    @cached_property
    def follows_on(self) -> bool:
        """Among totals, a series that ended before the others is forecast from where they end."""
        return not self.sums or np.array_equal(self.future, micros(self.result.future, wall=True))

    @property
    def rounding(self) -> float:
        return max(_ROUNDING * self._usual_change, 1e-14 * self.size, math.ulp(0))

    @cached_property
    def bounds(self) -> dict[int, tuple[Floats, Floats]]:
        """By level. A range that is only rounding is closed up."""
        bounds = {level: self._shown.bounds(level) for level in (LIKELY, WIDE)}
        low, high = bounds[WIDE]
        is_exact = (high - low).max() <= self.rounding
        return dict.fromkeys(bounds, (self.forecast, self.forecast)) if is_exact else bounds

    @cached_property
    def widths(self) -> Floats:
        """Of the likely range."""
        low, high = self.bounds[LIKELY]
        return high - low

    @cached_property
    def overridden(self) -> np.ndarray:
        """For each step or period, whether a person's overrides changed it."""
        return np.abs(self.forecast - self.unadjusted) > self.rounding

    def explain(self, unless: Failure | None = None) -> None:
        """Works out the `parts`. `unless` is a reason to do without them if they need what-ifs."""
        if not self.follows_on:
            self.parts = Failure("the series ends before the others")
        elif unless and needs_what_ifs(self.result):
            self.parts = unless
        elif isinstance(parts := attempt(partial(explain, self.result)), Failure):
            self.parts = parts
        else:
            self.parts = with_adjustments(
                parts, self.result.forecast, self.unadjusted, self.forecast
            )

    def respond(self) -> None:
        """Works out the `responses`."""
        self.responses = attempt(partial(responses, self.result))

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
        return " to ".join(self.write(side[step]) for side in self.bounds[LIKELY])

    @cached_property
    def _usual_change(self) -> float:
        changes = np.sort(np.abs(np.diff(self.values[np.isfinite(self.values)][-100:])))
        changes = changes[changes > 0]
        return float(changes[(changes.size - 1) // 2]) if changes.size else 0.0

    @cached_property
    def _digits(self) -> int:
        return max(digits_to_tell(self.size, self._usual_change), 6)

    @cached_property
    def _notation(self) -> Callable[[float], str]:
        if not (widths := self.widths).any():
            return partial(number, digits=self._digits)
        return notation(size=self.size or float(widths.max()), width=float(widths.mean()))


def outliers_of(result: Result) -> list[int]:
    """Where along the modelled series single values were not believed."""
    if result.ensemble is None:
        return []
    repairs = result.ensemble.repairs
    return [repairs.start + int(at) for at in repairs.set_aside]
