"""A region's holidays, the days around them and its long moving seasons, as columns."""

import numpy as np

from taef.features.calendar import is_daily_or_finer, step_days
from taef.features.feasts import Marks, seasons_of_feasts
from taef.features.holidays import HolidayRecord, Holidays, holidays_of, years_around
from taef.series.arrays import Floats, Ints
from taef.series.calendars import DAY, Calendar, first_days, split_months, weekdays

Labelled = dict[str, Floats]  # a column by its label
_ANY = "any holiday"


def holiday_columns(
    wall: Ints, calendar: Calendar, region: str, record: HolidayRecord
) -> dict[str, Labelled]:
    """By input: every column there could be. A step longer than a day counts its holidays."""
    days = wall // DAY
    years = years_around(int(days[0]), int(days[-1]))
    named, working_weekends = holidays_of(region, years)
    holidays = Holidays(record.as_fitted(named), working_weekends)
    feasts = seasons_of_feasts(region, years, step_days(calendar))
    return columns_of(days, calendar, holidays, record.weekend, feasts)


def columns_of(
    days: Ints,
    calendar: Calendar,
    holidays: Holidays,
    weekend: tuple[int, ...],
    feasts: dict[str, dict[str, Marks]],
) -> dict[str, Labelled]:
    named, working_weekends = holidays

    def working(marked: Ints) -> Ints:
        return marked[~np.isin(weekdays(marked), weekend)]

    every = np.unique(np.concatenate([np.empty(0, np.int64), *named.values()]))
    dates = {_ANY: every, "on a working day": working(every), **named}
    dates["a working weekend"] = working_weekends
    groups = {"holidays": _whole(dates)} | feasts
    if is_daily_or_finer(calendar):
        on_weekdays = {f"{name} on a working day": working(days) for name, days in named.items()}
        groups["holidays"] |= _whole(on_weekdays)
        groups["days around holidays"] = _whole(_around({_ANY: every, **named}, weekend))
    spans = _spans(days, calendar)
    return {
        name: {
            label + ending: _summed(marks, *span)
            for label, marks in group.items()
            for ending, span in spans.items()
        }
        for name, group in groups.items()
    }


def _whole(dates: dict[str, Ints]) -> dict[str, Marks]:
    return {label: Marks(days, np.ones(days.size)) for label, days in dates.items()}


def _summed(marks: Marks, starts: Ints, stops: Ints) -> Floats:
    sums = np.append(0.0, marks.weights.cumsum())
    return sums[marks.days.searchsorted(stops)] - sums[marks.days.searchsorted(starts)]


def _around(dates: dict[str, Ints], weekend: tuple[int, ...]) -> dict[str, Ints]:
    every = dates[_ANY]
    bridges = [
        every[
            np.isin(weekdays(every + 2 * way), weekend) & ~np.isin(weekdays(every + way), weekend)
        ]
        + way
        for way in (-1, 1)
    ]
    around = {"a bridge to the weekend": np.union1d(*bridges), "two days before": every - 2}
    for name, days in dates.items():
        around[f"before {name}"], around[f"after {name}"] = days - 1, days + 1
    return {label: np.setdiff1d(days, every) for label, days in around.items()}


def _spans(days: Ints, calendar: Calendar) -> dict[str, tuple[Ints, Ints]]:
    """The days that each step covers. A stamp may open its step or close it."""
    length = round(step_days(calendar))
    if length < 4:
        return {"": (days, days + 1)}
    if calendar.clock != "months" or len(calendar.month_days) > 1:
        return {"": (days, days + length), ", to the stamp": (days + 1 - length, days + 1)}
    months = split_months(days)[0]
    if calendar.month_days != (1,):
        months = months + 1 - calendar.period
    return {"": (first_days(months), first_days(months + calendar.period))}
