"""The long seasons around feasts that move through the year: Easter, Ramadan, Chinese New Year."""

import functools
from typing import NamedTuple

import numpy as np
from dateutil.easter import EASTER_ORTHODOX, EASTER_WESTERN, easter

from taef.features.holidays import day_number, holidays_of
from taef.series.arrays import Floats, Ints
from taef.series.calendars import split_months

NEW_YEAR = "Chinese New Year"
# By label, the first and the last day, counted from the feast.
_EASTER = {
    "Easter Sunday": (0, 0),
    "the week before": (-7, -1),
    "the week after": (1, 7),
    "the three weeks before": (-21, -1),
}
_RAMADAN = {
    "the fast": (-30, -1),
    "its last ten days": (-10, -1),
    "the week before it": (-37, -31),
    "the week of Eid": (0, 6),
}
# Trade winds down and up again over weeks, so these are ramps: a middle day, and half the width.
_BROAD_RAMPS = [(0, 16), (-16, 16), (16, 16)]
_FINE_RAMPS = [(middle, 4) for middle in range(-20, 25, 4)]

_NEW_MOON, _LUNAR_MONTH = 10962.6, 29.530589  # the first of 2000, in days since 1970; the mean
_SLACK = 3  # days, between a mean new moon and the feast that follows the true one
_YEARS_JUDGED = range(2015, 2025)  # whether a region keeps a feast


class Marks(NamedTuple):
    days: Ints  # ascending
    weights: Floats


def seasons_of_feasts(region: str, years: range, step: float) -> dict[str, dict[str, Marks]]:
    """The region's Easter, and the other feasts if it has a holiday for them."""
    seasons = {"Easter": around_easter(years, _church(region))}
    if (eids := _feast_days(region, years, "Eid")).size:
        seasons["Ramadan"] = _stretches(eids, _RAMADAN)
    if (new_years := _feast_days(region, years, NEW_YEAR)).size:
        seasons[NEW_YEAR] = {
            f"within {half} days of day {middle:+}": _marks(
                new_years, middle - half + 1, 1 - np.abs(np.arange(1 - half, half)) / half
            )
            for middle, half in _BROAD_RAMPS + _FINE_RAMPS * (step <= 7)
        }
    return seasons


def around_easter(years: range, church: int) -> dict[str, Marks]:
    return _stretches(_easters(years, church), _EASTER)


def _stretches(feasts: Ints, spans: dict[str, tuple[int, int]]) -> dict[str, Marks]:
    return {
        label: _marks(feasts, first, np.ones(last - first + 1))
        for label, (first, last) in spans.items()
    }


def _marks(feasts: Ints, first: int, weights: Floats) -> Marks:
    days = feasts[:, None] + first + np.arange(weights.size)
    return Marks(days.ravel(), np.tile(weights, feasts.size))


def _easters(years: range, church: int) -> Ints:
    return np.array([day_number(easter(year, church)) for year in years])


@functools.cache
def _church(region: str) -> int:
    """Orthodox, if that Good Friday, Easter Sunday or Easter Monday is a holiday every year."""
    days = [day for days in holidays_of(region, _YEARS_JUDGED).named.values() for day in days]
    kept = np.isin(_easters(_YEARS_JUDGED, EASTER_ORTHODOX) + np.array([[-2], [0], [1]]), days)
    return EASTER_ORTHODOX if kept.mean(axis=1).max() >= 0.8 else EASTER_WESTERN


def _feast_days(region: str, years: range, feast: str) -> Ints:
    """The first day, by the region's own calendar, of each time that it keeps the feast."""
    days = holidays_of(region, years).named.get(_holiday_for(region, feast))
    return np.empty(0, np.int64) if days is None else _matched(days, feast)[0]


@functools.cache
def _holiday_for(region: str, feast: str) -> str:
    """Found by its dates, since each country and each version of the package names it anew."""
    named = holidays_of(region, _YEARS_JUDGED).named
    misses = {name: _matched(days, feast)[1] for name, days in named.items()}
    kept = [name for name in named if misses[name].size > len(_YEARS_JUDGED) / 2]
    return min(kept, key=lambda name: np.abs(misses[name]).mean(), default="")


def _matched(days: Ints, feast: str) -> tuple[Ints, Floats]:
    """The first of the days near each of the feast's new moons, and how far from it each lies."""
    first, last = (days[[0, -1]] - _NEW_MOON) // _LUNAR_MONTH
    months = np.arange(first - 1, last + 2)
    moons = _NEW_MOON + _LUNAR_MONTH * months
    if feast == NEW_YEAR:  # the new moon from 21 January to 20 February
        month, day = split_months(moons.astype(np.int64))
        moons = moons[np.abs(month % 12 * 31 + day - 36) <= 17]
    else:  # every twelfth month ends Ramadan, when its crescent is seen
        moons = moons[months % 12 == 0] + 1.2
    firsts = days[np.minimum(days.searchsorted(moons - _SLACK), days.size - 1)]
    near = np.abs(firsts - moons) <= _SLACK
    return firsts[near], (firsts - moons)[near]
