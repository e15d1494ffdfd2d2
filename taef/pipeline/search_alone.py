"""The TAEF method alone on one series, with no other member and no combiner."""

from dataclasses import dataclass, replace

import numpy as np

from taef import metrics
from taef.arrays import Floats
from taef.errors import InputError
from taef.evolution.fitness import Controls
from taef.models.evolved import MIN_VALUES, NetworkFit, SearchRecord, evolve, paper_cut
from taef.models.member import RescaledFit
from taef.pipeline.config import Config
from taef.pipeline.notes import Note
from taef.pipeline.repairs import Repairs, explain_repairs, fill_gaps, find_repairs
from taef.series import Dataset, Series


@dataclass(frozen=True)
class Evolution:
    fit: RescaledFit
    record: SearchRecord
    repairs: Repairs
    notes: tuple[Note, ...]


@dataclass(frozen=True)
class Assessment:
    """A search on the first three quarters, scored one step ahead on the last."""

    evolution: Evolution
    sizes: tuple[int, int, int]  # training, validation, test
    plain: dict[str, float]
    adjusted: dict[str, float]

    @property
    def elected(self) -> dict[str, float]:
        return self.adjusted if self.evolution.record.phase.adjusted else self.plain


def only_series(dataset: Dataset) -> Series:
    if len(dataset.series) > 1:
        raise InputError(
            f"The search takes one series, and the data hold {len(dataset.series):,}. "
            "Pick one with --value, or forecast them all with `taef forecast` or taef.Forecaster."
        )
    return dataset.series[0]


def evolve_series(series: Series, config: Config, controls: Controls) -> Evolution:
    """Trains on two thirds and validates on the last."""
    _require(series, MIN_VALUES)
    task = config.task(series)
    repairs = find_repairs(series, task.seasons)
    y = repairs.apply(series.values)
    observed, settings = repairs.observed(series.values), config.settings
    elite = evolve(y, paper_cut(y.size), task, settings, controls, observed=observed)
    notes = explain_repairs(repairs, series)
    if elite.record.cut_short:
        notes.append(Note("cut short", "the time limit ended the search"))
    return Evolution(elite.refitted[0], elite.record, repairs, tuple(notes))


def assess(series: Series, config: Config, controls: Controls) -> Assessment:
    _require(series, MIN_VALUES * 4 // 3)
    present = series.present
    split = int(present[present.size * 3 // 4])
    past = replace(series, values=series.values[: present[present < split][-1] + 1])
    evolution = evolve_series(past, replace(config, horizon=1), controls)
    repairs = evolution.repairs
    observed = repairs.observed(series.values)
    y, origins = fill_gaps(observed, repairs.season), present[present >= split] - repairs.start
    network = evolution.fit.inner
    assert isinstance(network, NetworkFit)

    def scored(adjusted: bool) -> dict[str, float]:
        fit = replace(evolution.fit, inner=replace(network, adjusted=adjusted))
        forecast = fit.forecast(y, origins, 1)[:, 0]
        return _papers_measures(y, y[origins], forecast, y[origins - 1], network.parameters)

    known = past.values.size - repairs.start
    sizes = paper_cut(known), known - paper_cut(known), origins.size
    return Assessment(evolution, sizes, scored(False), scored(True))


def _papers_measures(
    y: Floats, actual: Floats, forecast: Floats, previous: Floats, parameters: int
) -> dict[str, float]:
    """The whole series' range only puts errors on the paper's [0, 1] scale; no model sees it."""
    span = float(np.ptp(y)) or 1.0
    scaled = actual / span, forecast / span
    return {
        "mse": metrics.mse(*scaled),
        "mape": metrics.mape(actual, forecast),
        "theil": metrics.theil_u(*scaled, previous / span),
        "pocid": metrics.pocid(actual, forecast),
        "aic": metrics.aic(*scaled, parameters),
        "bic": metrics.bic(*scaled, parameters),
    }


def _require(series: Series, values: int) -> None:
    if (count := series.present.size) < values:
        raise InputError(
            f"The search needs at least {values} values, and the series has {count}. "
            "`taef forecast` and taef.Forecaster take shorter series."
        )
