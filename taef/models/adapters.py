"""Users' own models as members. Their fits hold foreign objects, so they cannot be saved."""

import contextlib
import copy
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from taef.features.task import Task
from taef.models.member import Fit, Member, MemberError
from taef.series.arrays import Floats, Ints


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
