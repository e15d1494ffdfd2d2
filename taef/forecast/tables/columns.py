"""Which columns the user wants in a forecast, and in what style."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from numbers import Real
from typing import Any

from taef.errors import InputError
from taef.forecast.totals import Over, checked_method, checked_over, checked_year_start

STYLES = ("taef", "input", "nixtla", "utilsforecast")


@dataclass(frozen=True)
class Columns:
    levels: tuple[float, ...] = (80.0, 95.0)
    quantiles: tuple[float, ...] = ()
    members: bool = False
    style: str = "taef"
    mean: bool = False
    over: Over = None
    reconcile: str = "auto"
    common_origin: bool = False
    year_starts: int = 1


def checked_columns(
    *,
    level: Any,
    quantiles: Any = None,
    members: Any = False,
    style: Any,
    mean: Any = False,
    over: Any = None,
    reconcile: Any = "auto",
    common_origin: Any = False,
    year_starts: Any = 1,
) -> Columns:
    if members and over is not None:
        raise InputError(
            "The members' own forecasts are of single steps. Do without --members or --over."
        )
    return Columns(
        levels=_numbers(
            "level",
            level,
            allowed=lambda one: 1 <= one < 100,
            cure="Give a percentage from 1 to under 100, such as 80 or 95.",
        ),
        quantiles=_numbers(
            "quantile",
            quantiles,
            allowed=lambda one: 0 < one < 1,
            cure="Give a number between 0 and 1, such as 0.1 or 0.9.",
        ),
        members=bool(members),
        style=checked_style(style),
        mean=bool(mean),
        over=checked_over(over),
        reconcile=checked_method(reconcile),
        common_origin=bool(common_origin),
        year_starts=checked_year_start(year_starts),
    )


def checked_style(style: Any) -> str:
    if not isinstance(style, str) or style not in STYLES:
        raise InputError(f"There is no style {style!r}. Choose from {', '.join(STYLES)}.")
    return style


def _numbers(
    name: str, given: Any, allowed: Callable[[float], bool], cure: str
) -> tuple[float, ...]:
    """None, one or several, in order and without repeats."""
    several = isinstance(given, Iterable) and not isinstance(given, str)
    numbers = [] if given is None else list(given) if several else [given]
    for one in numbers:
        if isinstance(one, bool) or not isinstance(one, Real) or not allowed(float(one)):
            raise InputError(f"The {name} is {one!r}. {cure}")
    return tuple(sorted({float(one) for one in numbers}))
