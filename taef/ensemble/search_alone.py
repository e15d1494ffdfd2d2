"""The TAEF method alone on one series, with no other member and no combiner."""

from dataclasses import dataclass, replace

import numpy as np

from taef.ensemble.config import Config
from taef.ensemble.validation.held_out import member_forecasts
from taef.errors import InputError
from taef.features.checks import check_columns
from taef.features.task import Task
from taef.models.evolved import MIN_VALUES, NetworkFit, evolve, paper_cut, paper_holdout
from taef.models.member import RescaledFit
from taef.prepare.plan import InputPlan
from taef.prepare.prepared import PreparedSeries, prepare
from taef.prepare.repairs import Repairs, explain_repairs
from taef.prepare.zeros import NO_ZEROS
from taef.search.fitness import Controls
from taef.search.record import Candidate, SearchRecord
from taef.series import Dataset, Series, metrics
from taef.series.arrays import Floats, Ints
from taef.series.notes import Note
from taef.series.records import require
from taef.series.scaling import Scale


@dataclass(frozen=True)
class Evolution:
    """A search's winner, and all that is needed to forecast with it and to explain it."""

    series: Series
    winner: NetworkFit
    scale: Scale
    record: SearchRecord
    candidates: tuple[Candidate, ...]
    repairs: Repairs
    plan: InputPlan
    notes: tuple[Note, ...]

    def __post_init__(self) -> None:
        require(self.candidates, "a search has no candidates")

    @property
    def length(self) -> int:
        """From the first value in use, where origins count from, to the last."""
        return int(self.series.present[-1]) + 1 - self.repairs.start

    def forecast(self, origins: Ints, horizon: int) -> Floats:
        task = Task(inputs=self.plan.inputs(self.series, self.repairs.start, horizon))
        observed = self.repairs.observed(self.series.values)
        prepared = PreparedSeries(self.series, task, self.repairs, self.plan, NO_ZEROS, observed)
        return member_forecasts(RescaledFit(self.winner, self.scale), prepared, origins, horizon)[0]

    def fitted(self) -> Floats:
        """For each step of the series, the one-step forecast of it, or NaN if there is none."""
        network, repairs = self.winner.network, self.repairs
        origins = np.arange(network.preparation.warm_up + network.genome.lags[-1], self.length)
        forecasts = self.forecast(origins, horizon=1)[:, 0]
        unshifted = (forecasts - repairs.shift_by) / repairs.shift_factor
        fitted = np.full(self.series.values.size, np.nan)
        fitted[origins + repairs.start] = np.where(origins < repairs.shift_at, unshifted, forecasts)
        return fitted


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
    """The phase test is of the winner as trained on the first two thirds."""
    _require_values(series, MIN_VALUES)
    check_columns([series], config.holidays)
    # `fitted_` has a value for each of the user's steps, so a change of the clocks is not undone.
    prepared = prepare(series, config, wall_clock=False)
    holdout = paper_holdout(prepared.learnt, prepared.learnable, prepared.task, config.settings)
    winner = evolve(replace(holdout, controls=controls), alone=True)[0]
    record = winner.record(winner.early, holdout)
    notes = explain_repairs(prepared.repairs, prepared.series)
    if record.cut_short:
        notes.append(Note("cut short", "the time limit ended the search"))
    assert isinstance(winner.final.inner, NetworkFit)
    return Evolution(
        series=series,
        winner=winner.final.inner,
        scale=winner.final.scale,
        record=replace(record, trials=None),
        candidates=record.candidates(),
        repairs=prepared.repairs,
        plan=prepared.plan,
        notes=tuple(notes),
    )


def assess(series: Series, config: Config, controls: Controls) -> Assessment:
    _require_values(series, MIN_VALUES * 4 // 3)
    present = series.present
    split = int(present[present.size * 3 // 4])
    past = series.head(int(present[present < split][-1]) + 1)
    evolution = evolve_series(past, replace(config, horizon=1), controls)
    repairs, winner = evolution.repairs, evolution.winner
    y = repairs.apply(series.values, evolution.plan.inputs(series, repairs.start, 1))
    origins = present[present >= split] - repairs.start

    def scored(adjusted: bool) -> dict[str, float]:
        variant = replace(evolution, series=series, winner=replace(winner, adjusted=adjusted))
        forecast = variant.forecast(origins, horizon=1)[:, 0]
        return _papers_measures(y, y[origins], forecast, y[origins - 1], winner.parameters)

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


def _require_values(series: Series, values: int) -> None:
    if (count := series.present.size) < values:
        raise InputError(
            f"The search needs at least {values} values, and the series has {count}. "
            "`taef forecast` and taef.Forecaster take shorter series."
        )
