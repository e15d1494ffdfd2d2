"""Petrusevich: three ways to merge ARIMA models, each forecasting the last year from one origin."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

import ensembles
from runs.papers import sources
from runs.papers.experiment import Experiment, Figures, Outcome, Paper
from runs.papers.forecasts import DEFAULT_ENSEMBLE, default_ensemble, errors, one_step
from runs.papers.tables import detail, headline
from taef.features.task import Task
from taef.models.arima import Arima
from taef.models.arima_estimation import Orders
from taef.models.arima_pool import ArimaPool, AveragedArima
from taef.models.member import Member, MemberError
from taef.series import Series
from taef.series.arrays import Floats

MONTHS = 12
MEAN, AVERAGED, VOTING = "mean forecast", "averaged coefficients", "voting"
_AS_PRINTED = ", the paper's orders"
_TASK = Task(horizon=MONTHS)  # no seed, since ARIMA draws no random numbers

Pool = tuple[tuple[int, int, int], ...]


@dataclass(frozen=True)
class ArimaMerging(Experiment):
    # The paper's orders, which it picked by their errors on its test year.
    pool: Pool
    voters: Pool

    def run(self, series: Series, seed: int) -> Figures:
        past, actual = np.split(series.values, [-MONTHS])
        ensemble = default_ensemble(series, MONTHS, seed, horizon=MONTHS)
        return errors(actual, self.forecasts(past)) | {DEFAULT_ENSEMBLE: ensemble}

    def forecasts(self, past: Floats) -> dict[str, Floats]:
        printed = [Arima(*orders) for orders in self.pool]
        singles = {member.name: _next_year(member, past) for member in printed}
        averaged = AveragedArima(tuple(Orders(*orders) for orders in self.pool))
        *validated, validated_average = ArimaPool().choose(past, _TASK)
        return singles | {
            MEAN + _AS_PRINTED: np.mean(list(singles.values()), axis=0),
            AVERAGED + _AS_PRINTED: _next_year(averaged, past),
            VOTING + _AS_PRINTED: _vote([Arima(*orders) for orders in self.voters], past),
            MEAN: np.mean([_next_year(member, past) for member in validated], axis=0),
            AVERAGED: _next_year(validated_average, past),
            VOTING: _vote(validated, past),
        }


def _next_year(member: Member, past: Floats) -> Floats:
    try:
        fit = member.fit(past, _TASK)
    except MemberError:  # averaged coefficients need not be stable, and that is a result
        return np.full(MONTHS, np.nan)
    return fit.forecast(past, np.array([past.size]), MONTHS)[0]


def _vote(members: Sequence[Member], past: Floats) -> Floats:
    """Members fitted on two thirds win votes on the last third, and are then refitted."""
    start = past.size * 2 // 3
    ballots = one_step(members, past, start, past.size, _TASK)
    forecasts = np.column_stack([_next_year(member, past) for member in members])
    return ensembles.get("voting").fit(ballots, past[start:]).predict(forecasts)


def _experiment(
    name: str,
    source: sources.Source,
    singles: dict[tuple[int, int, int], float],
    mean: float,
    averaged: float,
    voters: Pool,
) -> ArimaMerging:
    """The figures are the RMSEs of tables 1 and 2."""
    rmse = {Arima(*orders).name: value for orders, value in singles.items()}
    for method, value in (MEAN, mean), (AVERAGED, averaged):
        rmse[method] = rmse[method + _AS_PRINTED] = value
    published = {model: {"rmse": value} for model, value in rmse.items()}
    return ArimaMerging(name, source, published, tuple(singles), voters)


def _tables(outcomes: Sequence[Outcome]) -> list[str]:
    return [headline(outcomes, AVERAGED, "rmse"), detail(outcomes, ["rmse"])]


INCOME = _experiment(
    "Real income",
    sources.RUSSIAN_INCOME,
    {(0, 1, 1): 30.12, (0, 1, 3): 30.59, (1, 1, 2): 30.21, (2, 1, 2): 30.29, (3, 1, 1): 30.47},
    mean=30.22,
    averaged=26.36,
    voters=((1, 1, 0), (2, 1, 0), (3, 1, 0)),
)
WAGE = _experiment(
    "Real wage",
    sources.RUSSIAN_WAGE,
    {
        (0, 1, 3): 21.60,
        (1, 1, 1): 22.63,
        (1, 1, 2): 22.90,
        (2, 1, 1): 22.25,
        (2, 1, 2): 21.43,
        (3, 1, 2): 21.54,
    },
    mean=20.93,
    averaged=20.64,
    voters=((0, 1, 3), (1, 1, 3), (2, 1, 0), (2, 1, 2), (3, 1, 0)),
)
PAPER = Paper("Petrusevich: merged ARIMA models", [INCOME, WAGE], _tables)
