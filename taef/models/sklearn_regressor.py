"""A user's scikit-learn regressor as a member."""

from dataclasses import dataclass
from functools import partial
from typing import Any

from taef.features.effects import has_candidates
from taef.features.task import Task
from taef.learners.learner import Learner
from taef.models.adapters import checked_prediction, reported
from taef.models.direct import DirectFit, training_set_of
from taef.models.lagged import Window, default_lags
from taef.models.member import Fit, Member
from taef.series.arrays import Floats, Ints

_MAX_ROWS = 20_000


@dataclass(frozen=True)
class Regressor(Member):
    """With inputs, it gets the rows that `linear` and `trees` get. Without, recent values."""

    estimator: Any

    @property
    def name(self) -> str:
        return type(self.estimator).__name__

    def _fit(self, y: Floats, task: Task) -> Fit:
        from sklearn.base import clone  # slow to import

        estimator = clone(self.estimator)
        # By attribute, since some, such as SVR, have a random state that is not a parameter.
        for part in (estimator, *estimator.get_params(deep=True).values()):
            if getattr(part, "random_state", 0) is None:
                part.random_state = task.seed % 2**32
        if has_candidates(task.inputs, ("known", "past", "holiday", "calendar")):
            training = training_set_of(y, task, _MAX_ROWS)
            sample = training.drawn.sample.only(training.screened)
            with reported(estimator):
                estimator.fit(sample.features.astype(float), sample.targets)
            return DirectFit(self.name, training.design, training.screened, _Learner(estimator))
        window = Window.of(y, default_lags(y, task))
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
        return self.window.recurse(partial(_predict, self.estimator), y, origins, horizon)


@dataclass(frozen=True)
class _Learner(Learner):
    estimator: Any

    @property
    def parameters(self) -> None:
        return None

    def predict(self, features: Floats) -> Floats:
        return _predict(self.estimator, features.T)


def _predict(estimator: Any, rows: Floats) -> Floats:
    with reported(estimator):
        return checked_prediction(estimator.predict(rows.copy()), len(rows))
