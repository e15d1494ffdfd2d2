"""Overrides stay in force in the folder that they were written to."""

import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import pandas as pd

from taef.ensemble.config import Config
from taef.forecast.forecast import Forecast
from taef.forecast.tables.record import TrackRecord
from taef.forecast.totals import Override
from taef.reading.overrides import lists_all, read_overrides
from taef.runner.folder import OutputFolder
from taef.series import Series, iso_times
from taef.series.calendars import DAY, micros

IN_FORCE, FORECAST, WORKBOOK = "overrides-in-force.csv", "forecast.csv", "forecast.xlsx"
_LEAST_DAYS: dict[object, int] = {"week": 6, "month": 27, "quarter": 89, "year": 364}


def with_kept(
    folder: OutputFolder,
    given: list[Override] | None,
    file: str | os.PathLike[str] | None,
    series: Sequence[Series],
    config: Config,
) -> tuple[list[Override] | None, list[Override]]:
    """The overrides to apply, and those that the `file`, which the `given` came from, removes.

    A file speaks for the overrides that once came from it, and a workbook of ours for all.
    """
    kept = _kept(folder, series, config)
    if file is None or given is None:
        return kept or None, []
    name, is_whole = Path(file).name, bool(kept) and lists_all(file)
    sources = {_key(old): old.file for old in kept}
    given = [replace(new, file=sources.get(_key(new), name) if is_whole else name) for new in given]
    staying = [old for old in kept if not is_whole and name not in (old.file, IN_FORCE)]
    present = {_key(override) for override in (*given, *staying)}
    return [*staying, *given], [old for old in kept if _key(old) not in present]


def never_applied(forecast: Forecast, record: TrackRecord) -> list[Override]:
    """Those that this forecast leaves out, unless an earlier one had them until their time."""

    def has_served(override: Override) -> bool:
        end = micros(pd.Index([override.time]))[0] + _LEAST_DAYS.get(override.over, 0) * DAY
        issued = record.of(override.id).issued
        return any(one.cutoff < end for one in issued if one.adjusted is not None)

    in_force = {(override.id, override.place) for override in forecast.in_force}
    given = (override for override in forecast.overrides or () if not override.kept)
    return [one for one in given if (one.id, one.place) not in in_force and not has_served(one)]


def in_force_frame(overrides: Sequence[Override]) -> pd.DataFrame:
    """As `read_overrides` reads it."""
    return pd.DataFrame(
        {
            "unique_id": override.id,
            "ds": iso_times(pd.Index([override.time]))[0],
            "over": "step" if override.over == 1 else override.over,
            "value": None if override.is_percent else override.number,
            "percent": override.number if override.is_percent else None,
            "reason": override.reason,
            "year_starts": override.year_starts,
            "file": override.file,
        }
        for override in overrides
    )


def _kept(folder: OutputFolder, series: Sequence[Series], config: Config) -> list[Override]:
    path = folder.path / IN_FORCE
    if not folder.has_written(IN_FORCE) and _only_the_workbook_has_them(folder):
        path = folder.path / WORKBOOK
    if not path.is_file():
        return []
    return [
        replace(override, kept=True, place=f"{override.place} of {path}")
        for override in read_overrides(path, series, config) or ()
    ]


def _only_the_workbook_has_them(folder: OutputFolder) -> bool:
    """As in a folder of format 3."""
    if not (folder.is_ours(FORECAST) and folder.is_ours(WORKBOOK)):
        return False
    with (folder.path / FORECAST).open("rb") as file:
        return b",unadjusted," in file.readline()


def _key(override: Override) -> tuple[str, object]:
    time = override.time
    return override.id, time.tz_localize(None) if isinstance(time, pd.Timestamp) else time
