"""The rules of thumb that a forecast has to beat, and which of them did best on a series."""

from dataclasses import dataclass

import numpy as np

from taef.ensemble.validation.held_out import HeldOutTable
from taef.features.calendar import step_days
from taef.models.mean import MeanFit
from taef.models.naive import NaiveFit
from taef.series import Calendar, metrics
from taef.series.arrays import Floats, Ints
from taef.series.records import require

_STEPS_OF_A_YEAR = {4: "quarter", 12: "month", 52: "week", 364: "weekday", 365: "day"}


@dataclass(frozen=True)
class SimpleRule:
    name: str  # fits "repeating ..."
    period: int | None  # how many steps back it looks; None for the mean

    def __post_init__(self) -> None:
        require(self.period is None or self.period > 0, "a simple rule looks ahead")

    def forecast(self, y: Floats, origins: Ints, horizon: int) -> Floats:
        fit = MeanFit() if self.period is None else NaiveFit(self.period, step=0.0)
        return fit.forecast(y, origins, horizon)


LAST_VALUE = SimpleRule("the last value", 1)
_MEAN = SimpleRule("the average so far", None)


def best_rule(table: HeldOutTable) -> tuple[SimpleRule, float]:
    """With its RMSE on the same origins and steps as the ensemble's."""
    prepared, origins = table.prepared, table.origins
    seasonal = [
        SimpleRule(_name(period, prepared.series.calendar), period)
        for period in sorted({*prepared.task.seasons, *prepared.inputs.cycles})
        if period <= table.holdout.cut
    ]
    if not origins.size:
        return next(iter(seasonal), LAST_VALUE), np.nan

    def error(rule: SimpleRule) -> float:
        forecasts = rule.forecast(prepared.as_if_open, origins, table.steps)
        return metrics.rmse(table.targets, prepared.inputs.shut(forecasts, origins))

    errors = {rule: error(rule) for rule in (LAST_VALUE, *seasonal, _MEAN)}
    return min(errors.items(), key=lambda pair: pair[1])


def _name(period: int, calendar: Calendar) -> str:
    step = step_days(calendar) if calendar.dated else 0.0
    if 363 < period * step < 367:
        return f"the same {_STEPS_OF_A_YEAR.get(period, 'time')} last year"
    if np.isclose(period * step, 7):
        return f"the same {'time' if step < 1 else 'weekday'} last week"
    if 0 < step < 1 and (period,) == calendar.seasons[:1]:
        return "the same time the day before"
    return f"the value {period:,} steps earlier"
