"""A region's public holidays, the days around them, and Easter, as inputs."""

import difflib
import functools
from datetime import date
from typing import Any

import numpy as np
from dateutil.easter import easter

from taef.arrays import Floats, Ints
from taef.errors import InputError
from taef.inputs.calendar import is_daily_or_finer, step_days
from taef.series.calendars import DAY, Calendar, first_days, split_months, weekdays

Labelled = dict[str, Floats]  # a column by its label
_EPOCH = date(1970, 1, 1).toordinal()
_ANY = "any holiday"


def checked_region(region: Any) -> str:
    """A country such as `US`, or a part of one such as `DE-BY`, as the package spells it."""
    import holidays  # slow to import

    example = "Give a country's code, such as US, or a region's, such as DE-BY."
    if not isinstance(region, str):
        raise InputError(f"--holidays is {region!r}. {example}")
    country, _, part = region.strip().replace("_", "-").partition("-")
    country = country.upper()
    countries = holidays.list_supported_countries()
    if country not in countries:
        close = difflib.get_close_matches(country, [c for c in countries if len(c) == 2], 3, 0.5)
        hint = f" Close to it: {', '.join(close)}." if close else ""
        raise InputError(f"No holidays are known for {region!r}. {example}{hint}")
    parts = {name.upper(): name for name in countries[country]}
    if part and part.upper() not in parts:
        others = f", or add one of {', '.join(parts.values())}" if parts else ""
        raise InputError(f"No holidays are known for {region!r}. Give {country} alone{others}.")
    return f"{country}-{parts[part.upper()]}" if part else country


def holiday_columns(wall: Ints, calendar: Calendar, region: str) -> dict[str, Labelled]:
    """By input: every column there could be. A step longer than a day counts its holidays."""
    days = wall // DAY
    years = split_months(days[[0, -1]])[0] // 12 + 1970
    named, easters = _holidays(region, max(int(years[0]) - 1, 1), min(int(years[1]) + 1, 9999))
    every = np.unique(np.concatenate([np.empty(0, np.int64), *named.values()]))
    dates = {_ANY: every, "on a working day": every[weekdays(every) < 5], **named}
    run_up = np.sort((easters[:, None] - np.arange(1, 8)).ravel())
    groups = {"holidays": dates, "Easter": {"Easter Sunday": easters, "the week before": run_up}}
    if is_daily_or_finer(calendar):
        for name, marked in named.items():
            dates[f"{name} on a working day"] = marked[weekdays(marked) < 5]
        groups["days around holidays"] = _around({_ANY: every, **named})
    spans = _spans(days, calendar)
    return {
        name: {
            label + ending: (marked.searchsorted(stop) - marked.searchsorted(start)).astype(float)
            for label, marked in group.items()
            for ending, (start, stop) in spans.items()
        }
        for name, group in groups.items()
    }


def _around(dates: dict[str, Ints]) -> dict[str, Ints]:
    every = dates[_ANY]
    bridges = np.union1d(every[weekdays(every) == 1] - 1, every[weekdays(every) == 3] + 1)
    around = {"a bridge to the weekend": bridges, "two days before": every - 2}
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


@functools.lru_cache(maxsize=32)
def _holidays(region: str, first_year: int, last_year: int) -> tuple[dict[str, Ints], Ints]:
    """The days, since 1970, of each holiday and of Easter, which is not one everywhere."""
    import holidays  # slow to import

    country, _, part = region.partition("-")
    years = range(first_year, last_year + 1)
    # A saved model finds its holidays by name, so the names must not follow the locale.
    usual = holidays.country_holidays(country)
    language = "en_US" if "en_US" in usual.supported_languages else usual.default_language
    found = holidays.country_holidays(country, part or None, years, language=language)
    named: dict[str, list[int]] = {}
    for day in sorted(found):
        for name in found.get_list(day):
            named.setdefault(name, []).append(day.toordinal() - _EPOCH)
    easters = np.array([easter(year).toordinal() - _EPOCH for year in years])
    return {name: np.array(days) for name, days in sorted(named.items())}, easters
