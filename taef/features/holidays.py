"""What the `holidays` package says of a region, and what it leaves out."""

import difflib
import functools
import re
import warnings
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from datetime import date
from typing import Any, NamedTuple, Self

import numpy as np

from taef.errors import InputError
from taef.series.arrays import Ints
from taef.series.calendars import split_months
from taef.series.records import require

SATURDAY_AND_SUNDAY = (5, 6)
_EPOCH = date(1970, 1, 1).toordinal()
# These parts of a name change from year to year, and the holiday stays the same.
_PASSING = re.compile(r" \((estimated|substituted from .*)\)|, estimated(?=\))")
_DATES_KEPT = 3
_YEARS_RUNNING = 5  # make a holiday regular


class Holidays(NamedTuple):
    """Days count from 1970."""

    named: dict[str, Ints]
    working_weekends: Ints


@dataclass(frozen=True)
class HolidayRecord:
    """The calendar at the fit. Later versions of the package rename holidays, but keep dates."""

    weekend: tuple[int, ...]  # Monday is 0
    dates: tuple[tuple[str, tuple[int, ...]], ...]  # each holiday's name, and a few of its days

    def __post_init__(self) -> None:
        require(set(self.weekend) < set(range(7)), "a weekend has days that no week has")

    @classmethod
    def of(cls, region: str, first: int, last: int) -> Self:
        """For a history from the `first` day to the `last`."""
        years = years_around(first, last)
        dates = (
            (name, tuple(np.sort(days[np.abs(days - last).argsort()[:_DATES_KEPT]]).tolist()))
            for name, days in holidays_of(region, years).named.items()
        )
        return cls(_weekend(region, years[-2]), tuple(dates))

    def as_fitted(self, named: dict[str, Ints]) -> dict[str, Ints]:
        """With each holiday of the fit under the name that it had then."""
        found = dict(named)
        for name, days in self.dates:
            if name not in named or not set(days) & set(named[name].tolist()):
                shared = {
                    other: (np.isin(days, theirs).mean(), _likeness(name, other))
                    for other, theirs in named.items()
                }
                best = max(shared, key=shared.__getitem__, default=None)
                if best and shared[best][0] >= 0.5:
                    found[name] = named[best]
        return found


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


def years_around(first: int, last: int) -> range:
    """Those of the days from `first` to `last`, and one more on either side."""
    years = _years_of(np.array([first, last]))
    return range(max(int(years[0]) - 1, 1), min(int(years[1]) + 1, 9999) + 1)


def day_number(day: date) -> int:
    return day.toordinal() - _EPOCH


@functools.lru_cache(maxsize=32)
def holidays_of(region: str, years: range) -> Holidays:
    return named_holidays(region, years, lambda name: _PASSING.sub("", name))


def named_holidays(region: str, years: range, rename: Callable[[str], str]) -> Holidays:
    found = _calendar(region, years)
    named: dict[str, list[int]] = {}
    for day in sorted(found):
        for name in found.get_list(day):
            named.setdefault(rename(name), []).append(day_number(day))
    working = np.array(sorted(map(day_number, found.weekend_workdays)), np.int64)
    return Holidays({name: np.unique(days) for name, days in sorted(named.items())}, working)


@functools.lru_cache(maxsize=32)
def omissions(region: str, first_year: int, last_year: int) -> tuple[str, ...]:
    """What the calendar lacks, from a history's first year to a forecast's last."""
    years = range(first_year, last_year + 1)
    return (*_regional(region, last_year), *_lacking(region, years))


def _regional(region: str, year: int) -> Iterator[str]:
    """A country alone has only the holidays that all its regions share."""
    if "-" in region:
        return
    national = _calendar(region, [year])
    calendars = [_calendar(f"{region}-{part}", [year]) for part in national.subdivisions]
    days = Counter(day for calendar in calendars for day in calendar if day not in national)
    names = dict.fromkeys(
        next(calendar[day] for calendar in calendars if day in calendar)
        for day, count in sorted(days.items())
        if count > len(calendars) / 2
    )
    if names:
        parts = ", ".join(f"{region}-{part}" for part in national.subdivisions)
        yield (
            f"the holidays of {region} alone lack {', '.join(names)}, which most of its regions "
            f"keep: name one of {parts}"
        )


def _lacking(region: str, years: range) -> Iterator[str]:
    named = holidays_of(region, range(max(years[0] - _YEARS_RUNNING, 1), years.stop)).named
    held = {name: set(_years_of(days).tolist()) for name, days in named.items()}
    if empty := [year for year in years if not any(year in known for known in held.values())]:
        span = (
            f"{empty[0]}" if len(empty) == 1 else f"{len(empty)} years, {empty[0]} to {empty[-1]}"
        )
        yield f"the calendar of {region} has no holidays for {span}"
        return
    # Lunar holidays come from tables, which end. A single one that ends was abolished or renamed.
    for year in years[-_YEARS_RUNNING:]:
        before = set(range(year - _YEARS_RUNNING, year))
        ended = [name for name, known in held.items() if before <= known and max(known) < year]
        begun = sum(min(known) == year for known in held.values())
        if len(ended) > begun + 1:
            yield f"the calendar of {region} lacks {', '.join(ended)} from {year} on"


def _weekend(region: str, year: int) -> tuple[int, ...]:
    """The weekdays that are seldom working days."""
    calendar = _calendar(region, [year])
    days = (date.fromordinal(date(year, 1, 1).toordinal() + day) for day in range(364))
    worked = Counter(day.weekday() for day in days if calendar.is_working_day(day))
    return tuple(weekday for weekday in range(7) if worked[weekday] < 26)


def _calendar(region: str, years: Iterable[int]) -> Any:
    import holidays  # slow to import

    country, _, part = region.partition("-")
    # The names must not follow the locale.
    usual = holidays.country_holidays(country)
    language = "en_US" if "en_US" in usual.supported_languages else usual.default_language
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="holidays")  # years that it lacks get a note
        return holidays.country_holidays(country, part or None, years, False, language=language)


def _years_of(days: Ints) -> Ints:
    return split_months(days)[0] // 12 + 1970


def _likeness(name: str, other: str) -> float:
    return difflib.SequenceMatcher(None, name, other).ratio()
