"""A statsforecast model as a member. Its fit holds a foreign object, so it cannot be saved."""

import copy
from dataclasses import dataclass
from typing import Any

import numpy as np

from taef.features.inputs import NO_INPUTS, Inputs
from taef.features.task import Task
from taef.models.adapters import checked_prediction, reported
from taef.models.member import Fit, FitWithInputs, Member
from taef.series.arrays import Floats, Ints


def is_from_statsforecast(model: Any) -> bool:
    """Told without importing the library, which need not be installed."""
    modules = {cls.__module__.partition(".")[0] for cls in type(model).__mro__}
    return "statsforecast" in modules and hasattr(model, "alias")


@dataclass(frozen=True)
class StatsForecastModel(Member):
    """Such as `AutoETS(season_length=12)`. One that takes regressors gets the known columns."""

    model: Any

    rescaled = False

    @property
    def name(self) -> str:
        return str(self.model.alias)

    def _fit(self, y: Floats, task: Task) -> Fit:
        known = task.inputs.of_kind("known") if _takes_regressors(self.model) else NO_INPUTS
        names = tuple(one.name for one in known)
        columns = task.inputs.matrix(names, y.size)
        kept = _independent(columns)
        fitted = copy.deepcopy(self.model)
        with reported(fitted):
            fitted.fit(y=y, X=columns[kept].T if kept else None)
        return StatsForecastFit(fitted, names if kept else (), kept)


@dataclass(frozen=True)
class StatsForecastFit(FitWithInputs):
    """`forward` keeps the fitted parameters. A model without it is refitted at each origin."""

    fitted: Any
    names: tuple[str, ...]
    kept: list[int]  # of those inputs' columns

    @property
    def description(self) -> str:
        refitted = "" if _goes_forward(self.fitted) else ", refitted at each origin"
        return f"statsforecast's {type(self.fitted).__name__}{refitted}"

    @property
    def parameters(self) -> None:
        return None

    @property
    def input_names(self) -> tuple[str, ...]:
        return self.names

    def forecast_with(self, y: Floats, origins: Ints, horizon: int, inputs: Inputs) -> Floats:
        columns = inputs.matrix(self.names, int(origins[-1]) + horizon)[self.kept].T
        return np.array([self._forecast_after(y[:origin], horizon, columns) for origin in origins])

    def _forecast_after(self, history: Floats, horizon: int, columns: Floats) -> Floats:
        model = copy.deepcopy(self.fitted)  # forecasting changes some of them
        past, ahead = np.split(columns[: history.size + horizon], [history.size])
        regressors = {"X": past, "X_future": ahead} if self.kept else {}
        with reported(model):
            forecast = model.forward if _goes_forward(model) else model.forecast
            return checked_prediction(
                forecast(y=history.copy(), h=horizon, **regressors)["mean"], horizon
            )


def _takes_regressors(model: Any) -> bool:
    """AutoMFLES does without saying so, and MSTL hands them to its model of the trend."""
    if trend := getattr(model, "trend_forecaster", None):
        return _takes_regressors(trend)
    return bool(model.uses_exog) or any(cls.__name__ == "AutoMFLES" for cls in type(model).__mro__)


def _goes_forward(model: Any) -> bool:
    """MSTL has the method, but only passes the call on to its model of the trend."""
    trend = getattr(model, "trend_forecaster", None)
    return hasattr(model, "forward") and (trend is None or _goes_forward(trend))


def _independent(columns: Floats) -> list[int]:
    """ARIMA refuses regressors that a constant and the others add up to, as all categories do."""
    centred = columns - columns.mean(axis=1, keepdims=True)
    kept: list[int] = []
    for place in np.flatnonzero(np.ptp(columns, axis=1)).tolist():
        if np.linalg.matrix_rank(centred[[*kept, place]]) > len(kept):
            kept.append(place)
    return kept
