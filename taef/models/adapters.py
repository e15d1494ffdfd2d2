"""Users' own models as members. Their fits hold foreign objects, so they cannot be saved."""

import contextlib
import copy
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from taef.arrays import Floats, Ints
from taef.models.lagged import Window, default_lags
from taef.models.member import Fit, Member, MemberError, Task

_MAX_ROWS = 20_000


@dataclass(frozen=True)
class Regressor(Member):
    """A scikit-learn regressor on standardised recent values, forecasting recursively."""

    estimator: Any

    @property
    def name(self) -> str:
        return type(self.estimator).__name__

    def _fit(self, y: Floats, task: Task) -> Fit:
        from sklearn.base import clone  # slow to import

        window = Window.of(y, default_lags(y, task))
        estimator = clone(self.estimator)
        # By attribute, since some, such as SVR, have a random state that is not a parameter.
        for part in (estimator, *estimator.get_params(deep=True).values()):
            if getattr(part, "random_state", 0) is None:
                part.random_state = task.seed % 2**32
        with reported(estimator):
            estimator.fit(*window.rows(y, _MAX_ROWS))
        return RegressorFit(window, estimator)


@dataclass(frozen=True)
class RegressorFit(Fit):
    window: Window
    estimator: Any

    @property
    def description(self) -> str:
        return f"{type(self.estimator).__name__} on {self.window.lags} lags"

    @property
    def parameters(self) -> None:
        return None

    def forecast(self, y: Floats, origins: Ints, horizon: int) -> Floats:
        return self.window.recurse(self._predict, y, origins, horizon)

    def _predict(self, windows: Floats) -> Floats:
        with reported(self.estimator):
            return checked_prediction(self.estimator.predict(windows.copy()), len(windows))


@dataclass(frozen=True)
class OwnModel(Member):
    """An object with `fit(y)` and `predict(horizon)`, given the series in its own units."""

    model: Any

    rescaled = False

    @property
    def name(self) -> str:
        return type(self.model).__name__

    def _fit(self, y: Floats, task: Task) -> Fit:
        template = copy.deepcopy(self.model)
        return OwnModelFit(template, _fitted_copy(template, y), y)


@dataclass(frozen=True)
class OwnModelFit(Fit):
    """Such an object only forecasts from the end of its data, so other origins need a refit."""

    template: Any
    fitted: Any
    seen: Floats

    @property
    def description(self) -> str:
        return f"{type(self.template).__name__}, refitted at each origin"

    @property
    def parameters(self) -> None:
        return None

    def forecast(self, y: Floats, origins: Ints, horizon: int) -> Floats:
        return np.array([self._forecast_after(y[:origin], horizon) for origin in origins])

    def _forecast_after(self, history: Floats, horizon: int) -> Floats:
        if np.array_equal(history, self.seen):
            model = copy.deepcopy(self.fitted)  # `predict` may change it
        else:
            model = _fitted_copy(self.template, history)
        with reported(model):
            return checked_prediction(model.predict(horizon), horizon)


def _fitted_copy(template: Any, y: Floats) -> Any:
    model = copy.deepcopy(template)
    with reported(model):
        model.fit(y.copy())
    return model


def checked_prediction(predicted: Any, count: int) -> Floats:
    values = np.asarray(predicted)
    if values.shape not in ((count,), (count, 1)):
        raise ValueError(f"predict must return {count} numbers, and gave shape {values.shape}")
    if values.dtype.kind not in "iuf" or not np.isfinite(values).all():
        raise ValueError("predict must return finite numbers")
    return values.astype(float).ravel()


@contextlib.contextmanager
def reported(model: Any) -> Iterator[None]:
    """These errors mean that the data do not suit the model. Any other is a bug to be seen."""
    try:
        yield
    except (ValueError, ArithmeticError) as error:
        raise MemberError(f"{type(model).__name__} failed: {error}") from error
