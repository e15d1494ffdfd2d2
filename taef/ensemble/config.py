"""The user's settings, checked once, and what they come to for each series."""

import hashlib
import math
import os
from collections.abc import Iterable
from copy import deepcopy
from dataclasses import dataclass
from numbers import Integral, Real
from pathlib import Path
from typing import Any

import numpy as np

import ensembles
from taef.errors import InputError
from taef.features.holidays import checked_region
from taef.features.task import Task
from taef.models.member import Member
from taef.models.registry import as_members
from taef.prepare.ignored_periods import Period, checked_periods
from taef.prepare.value_kind import seasons_of
from taef.search.overrides import Search, as_search
from taef.search.settings import Settings, preset_settings
from taef.series import Series
from taef.series.limits import MAX_HORIZON, MAX_SERIES_LENGTH

Totals = bool | tuple[tuple[str, ...], ...]  # True nests the id columns; or each total's keys
_USUAL_PRETRAINED = "amazon/chronos-2"


@dataclass(frozen=True)
class Config:
    """None leaves the horizon or the seasons to each series. No members means the usual ones."""

    horizon: int | None
    preset: str
    seasons: tuple[int, ...] | None
    seed: int
    members: tuple[Member, ...] | None
    combiner: ensembles.Combiner
    allow_negative: bool
    holidays: str | None = None
    pool: bool = False
    bounds: tuple[float | None, float | None] = (None, None)
    ignore: tuple[Period, ...] = ()
    search: Search | None = None
    totals: Totals = False
    replaces: tuple[tuple[str, str], ...] = ()  # the new id, and the one whose history it takes
    pretrained: str | None = None  # a name on the hub, or a folder
    leaders: bool = False

    @property
    def settings(self) -> Settings:
        """The preset's, with the user's overrides."""
        preset = preset_settings(self.preset)
        return self.search.applied_to(preset) if self.search else preset

    @property
    def max_delay(self) -> int | None:
        return self.search.max_delay if self.search else None

    def task(self, series: Series) -> Task:
        """The seed comes from the series' id, and so not from its place or its company."""
        seasons = seasons_of(series) if self.seasons is None else self.seasons
        digest = hashlib.sha256(f"{self.seed}:{series.id}".encode(errors="replace")).digest()
        return Task(seasons, self.horizon_of(series), int.from_bytes(digest[:4]))

    def horizon_of(self, series: Series) -> int:
        return self.horizon or series.calendar.default_horizon


def configure(
    *,
    horizon: Any = None,
    preset: Any = "default",
    season: Any = None,
    seed: Any = 0,
    members: Any = None,
    combiner: Any = "auto",
    allow_negative: Any = False,
    holidays: Any = None,
    pool: Any = False,
    bounds: Any = None,
    ignore: Any = None,
    search: Any = None,
    totals: Any = None,
    replaces: Any = None,
    pretrained: Any = None,
    leaders: Any = False,
) -> Config:
    preset_settings(preset)
    return Config(
        horizon=None if horizon is None else checked_horizon(horizon),
        preset=preset,
        seasons=_checked_seasons(season),
        seed=whole_number("seed", seed, 0, 2**63 - 1),
        members=None if members is None else as_members(members),
        combiner=as_combiner(combiner),
        allow_negative=bool(allow_negative),
        holidays=None if holidays is None else checked_region(holidays),
        pool=bool(pool),
        bounds=_checked_bounds(bounds),
        ignore=checked_periods(ignore),
        search=as_search(search),
        totals=_checked_totals(totals),
        replaces=_checked_replacements(replaces),
        pretrained=_checked_pretrained(pretrained),
        leaders=bool(leaders),
    )


def whole_number(name: str, value: Any, least: int, most: int) -> int:
    if (
        isinstance(value, bool)
        or not isinstance(value, Integral)
        or not least <= int(value) <= most
    ):
        raise InputError(f"The {name} is {value!r}. Give a whole number from {least} to {most:,}.")
    return int(value)


def checked_horizon(horizon: Any) -> int:
    return whole_number("horizon", horizon, 1, MAX_HORIZON)


def as_combiner(combiner: Any) -> ensembles.Combiner:
    if isinstance(combiner, ensembles.Combiner):
        _check_options(combiner)
        return combiner
    if not isinstance(combiner, str) or combiner not in ensembles.names():
        raise InputError(
            f"There is no combiner {combiner!r}. Choose from {', '.join(ensembles.names())}."
        )
    return ensembles.get(combiner)


def _check_options(combiner: ensembles.Combiner) -> None:
    """Combiners check their options as they fit. Find a bad one now, and not on every series."""
    if ensembles.name_of(combiner) and combiner.get_params().get("prior") is None:
        rows = 1 + np.random.default_rng(0).random((30, 3))
        try:
            deepcopy(combiner).fit(rows[:, 1:], rows[:, 0])
        except ensembles.CombinerError as error:
            raise InputError(f"The combiner cannot be used: {error}.") from None


def _checked_bounds(bounds: Any) -> tuple[float | None, float | None]:
    """An infinite bound is none."""
    if bounds is None:
        return None, None
    ends = list(bounds) if isinstance(bounds, Iterable) else []
    numbers = [end for end in ends if end is not None]
    if len(ends) != 2 or not all(isinstance(n, Real) and not math.isnan(n) for n in numbers):
        raise InputError(
            f"The bounds are {bounds!r}. Give a number for --min and for --max, or leave one out."
        )
    least = -math.inf if ends[0] is None else float(ends[0])
    most = math.inf if ends[1] is None else float(ends[1])
    if least >= most:
        raise InputError(f"The bounds run from {least:g} to {most:g}. Put --min below --max.")
    return None if math.isinf(least) else least, None if math.isinf(most) else most


def _checked_seasons(season: Any) -> tuple[int, ...] | None:
    if season is None:
        return None
    periods = {whole_number("season", period, 1, MAX_SERIES_LENGTH) for period in _listed(season)}
    return tuple(sorted(periods - {1}))


def _checked_totals(totals: Any) -> Totals:
    """An empty list asks for the grand total alone, which has no keys."""
    if totals is None or isinstance(totals, bool | np.bool_):
        return bool(totals)
    groups = [tuple(_listed(keys)) for keys in _listed(totals)] or [()]
    if not all(isinstance(key, str) for keys in groups for key in keys):
        raise InputError(
            f"The totals are {totals!r}. Give --totals the names of id or static columns."
        )
    return tuple(dict.fromkeys(groups))


def _checked_replacements(replaces: Any) -> tuple[tuple[str, str], ...]:
    given = replaces.items() if hasattr(replaces, "items") else replaces
    pairs = [] if replaces is None else [_listed(pair) for pair in _listed(given)]
    if any(len(pair) != 2 for pair in pairs):
        raise InputError(
            f"The replacements are {replaces!r:.80}. Give each new id with the old one whose "
            "history it takes, such as {'NEW': 'OLD'}."
        )
    return tuple(sorted({(str(new), str(old)) for new, old in pairs}))


def _checked_pretrained(pretrained: Any) -> str | None:
    if pretrained is None or isinstance(pretrained, bool | np.bool_):
        return _USUAL_PRETRAINED if pretrained else None
    if not isinstance(pretrained, str | os.PathLike) or not os.fspath(pretrained):
        raise InputError(
            f"The pretrained model is {pretrained!r}. "
            f"Give --pretrained a folder, or a name such as {_USUAL_PRETRAINED!r}."
        )
    # A saved model must find its folder from anywhere.
    folder = Path(os.path.expanduser(pretrained))  # noqa: PTH111 - Path's raises for a wrong user
    is_folder = folder.is_dir() or isinstance(pretrained, os.PathLike)
    return str(folder.absolute()) if is_folder else os.fspath(pretrained)


def _listed(given: Any) -> list[Any]:
    """One thing or several, as a list. A text is one thing."""
    return list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]
