"""The TAEF method alone on one series, with no other member and no combiner."""

from dataclasses import dataclass, replace
from typing import Self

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
from taef.prepare.repairs.finding import as_told
from taef.prepare.zeros import NO_ZEROS
from taef.search.fitness import Controls
from taef.search.overrides import require_functions
from taef.search.record import NO_TRIALS, Candidate, SearchRecord
from taef.search.recursive.restart import restarted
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
        return self.series.end - self.repairs.start

    @property
    def first_origin(self) -> int:
        """The winner needs so many values."""
        network = self.winner.network
        return network.preparation.warm_up + network.genome.lags[-1]

    def prepared(self, horizon: int) -> PreparedSeries:
        task = Task(inputs=self.plan.inputs(self.series, self.repairs.start, horizon))
        observed = self.repairs.observed(self.series.values)
        return PreparedSeries(self.series, task, self.repairs, self.plan, NO_ZEROS, observed)

    def forecast(self, origins: Ints, horizon: int) -> Floats:
        prepared = self.prepared(horizon)
        return member_forecasts(RescaledFit(self.winner, self.scale), prepared, origins, horizon)[0]

    def fitted(self) -> Floats:
        """For each step of the series, the one-step forecast of it, or NaN if there is none."""
        repairs, origins = self.repairs, np.arange(self.first_origin, self.length)
        forecasts = self.forecast(origins, horizon=1)[:, 0]
        unshifted = (forecasts - repairs.shift_by) / repairs.shift_factor
        fitted = np.full(self.series.values.size, np.nan)
        fitted[origins + repairs.start] = np.where(origins < repairs.shift_at, unshifted, forecasts)
        return fitted

    def continued(self, longer: Series) -> Self:
        """The same winner, on the series with more rows. Those are taken as they are."""
        old, repairs = self.series, self.repairs
        start = int(longer.times.searchsorted(old.times[repairs.start]))
        if longer.calendar != old.calendar or start + self.length > longer.values.size:
            raise InputError("The new rows change the series' calendar or its end. Fit anew.")
        before, now = old.values[repairs.start :], longer.values[start:]
        uncorrected = tuple(one for one in repairs.surprises if before[one.at] == now[one.at])
        repairs = as_told(replace(repairs, start=start, surprises=uncorrected), longer, ())
        return replace(self, series=longer, repairs=repairs)

    def applied_to(self, stretch: Series) -> Self:
        """The same weights, on other values."""
        old, present = self.series, stretch.present
        dated = old.calendar.dated, stretch.calendar.dated
        if all(dated) and old.calendar.frequency != stretch.calendar.frequency:
            raise InputError(
                f"The history is {stretch.calendar.frequency}, and the network was fitted to "
                f"{old.calendar.frequency} values. Give it values of the same frequency."
            )
        if not present.size or present[-1] + 1 - present[0] < self.first_origin:
            raise InputError(
                f"The history has {present.size:,} values. Give it at least {self.first_origin:,}, "
                "as the network reads that far back."
            )
        fitted, moved = old.values[: old.end], None
        shared = min(fitted.size, stretch.values.size)
        starts_alike = np.array_equal(stretch.values[:shared], fitted[:shared], equal_nan=True)
        if dated[0] == dated[1] and "order" not in (old.calendar.clock, stretch.calendar.clock):
            [first], [later] = (old.calendar.ticks(each.times[:1]) for each in (old, stretch))
            moved = int(later - first)
        elif starts_alike:
            moved = 0
        is_longer = moved == 0 and starts_alike and shared == fitted.size
        afresh = Repairs(int(present[0]), self.repairs.season, returns=self.repairs.returns)
        other = replace(self, series=stretch, repairs=self.repairs if is_longer else afresh)
        prepared = other.prepared(1)
        blank = {one.name for one in stretch.covariates if np.isnan(one.values).all()}
        for name in self.winner.input_names:
            if name in blank or not prepared.inputs.get(name):
                raise InputError(
                    f"The network reads {name!r}. Give the history the same columns as the series."
                )
        if is_longer:
            return other
        steps = None if moved is None else moved + afresh.start - self.repairs.start
        y = self.scale.apply(prepared.learnt)
        network = restarted(self.winner.network, y, prepared.inputs, steps)
        return replace(other, winner=replace(self.winner, network=network))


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
    require_functions(config.search)
    _require_values(series, MIN_VALUES)
    check_columns([series], config.holidays)
    # `fitted_` has a value for each of the user's steps, so a change of the clocks is not undone.
    prepared = prepare(series, config, wall_clock=False)
    holdout = paper_holdout(prepared.learnt, prepared.learnable, prepared.task, config.settings)
    winner = evolve(replace(holdout, controls=controls), alone=True)[0]
    record = winner.record(winner.early, holdout)
    # One network has no range, so a surprise that it believes changes nothing.
    set_aside = tuple(each for each in prepared.repairs.surprises if not each.believed)
    notes = explain_repairs(replace(prepared.repairs, surprises=set_aside), prepared.series)
    if record.cut_short:
        notes.append(Note("cut short", "the time limit ended the search"))
    assert isinstance(winner.final.inner, NetworkFit)
    return Evolution(
        series=series,
        winner=winner.final.inner,
        scale=winner.final.scale,
        record=replace(record, trials=NO_TRIALS),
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
