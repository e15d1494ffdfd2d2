"""taef as an sktime forecaster. It needs the `sktime` extra."""

import os
from collections.abc import Sequence
from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd

from taef.api import Forecaster, Search, read
from taef.series.arrays import Floats

try:
    from sktime.forecasting.base import BaseForecaster, ForecastingHorizon
except ModuleNotFoundError as error:
    raise ModuleNotFoundError("taef.sktime needs sktime. Run `pip install sktime`.") from error

__all__ = ["TaefForecaster"]


class TaefForecaster(BaseForecaster):
    """Evolved networks and hand-picked models, combined.

    The columns of `X` are taken as known ahead, so `predict` needs them for every step up to the
    furthest of `fh`. The parameters are those of `taef.Forecaster`, which is fitted as `model_`.

    Examples
    --------
    >>> from sktime.datasets import load_airline
    >>> from taef.sktime import TaefForecaster
    >>> forecaster = TaefForecaster(preset="fast").fit(load_airline(), fh=[1, 2, 3])
    >>> forecaster.predict_interval(coverage=0.8).shape
    (3, 2)
    """

    _tags: ClassVar[dict[str, Any]] = {
        "authors": "taef",
        "maintainers": "taef",
        "requires-fh-in-fit": False,
        "capability:exogenous": True,
        "capability:non_contiguous_X": False,
        "capability:missing_values": True,
        "capability:insample": False,
        "capability:pred_int": True,
        "capability:pred_int:insample": False,
        "capability:update": True,
    }

    def __init__(
        self,
        preset: str = "default",
        season: int | Sequence[int] | None = None,
        seed: int = 0,
        search: Search | None = None,
        members: Any = None,
        combiner: Any = "auto",
        holidays: str | None = None,
        bounds: tuple[float | None, float | None] | None = None,
        allow_negative: bool = False,
        pretrained: bool | str | os.PathLike[str] = False,
    ) -> None:
        self.preset = preset
        self.season = season
        self.seed = seed
        self.search = search
        self.members = members
        self.combiner = combiner
        self.holidays = holidays
        self.bounds = bounds
        self.allow_negative = allow_negative
        self.pretrained = pretrained
        super().__init__()

    def _fit(self, y: pd.Series, X: pd.DataFrame | None, fh: ForecastingHorizon | None) -> Self:
        horizon = None if fh is None else max(int(fh.to_relative(self.cutoff).to_numpy().max()), 1)
        self.model_ = Forecaster(horizon, progress=False, **self.get_params(deep=False))
        self._known = [] if X is None else list(X.columns)
        self._rows = self._joined(y, X)
        self.model_.fit(self._dataset())
        return self

    def _update(self, y: pd.Series, X: pd.DataFrame | None, update_params: bool = True) -> Self:
        # Rows that end early move sktime's cutoff back, and nothing after it may be known.
        rewound = y.index[-1] < self._rows.index[-1]
        self._rows = self._joined(y, X).combine_first(self._rows).loc[: y.index[-1]]
        (self.model_.fit if update_params or rewound else self.model_.update)(self._dataset())
        return self

    def _predict(self, fh: ForecastingHorizon, X: pd.DataFrame | None) -> pd.Series:
        forecast = self._forecast(fh, X, ["forecast"], level=None)[:, 0]
        return pd.Series(forecast, fh.to_absolute_index(self.cutoff), name=self._name)

    def _predict_quantiles(
        self, fh: ForecastingHorizon, X: pd.DataFrame | None, alpha: list[float]
    ) -> pd.DataFrame:
        names = [f"q-{one:.10g}" for one in alpha]
        return pd.DataFrame(
            self._forecast(fh, X, names, level=None, quantiles=alpha),
            index=fh.to_absolute_index(self.cutoff),
            columns=self._get_columns("predict_quantiles", alpha=alpha),
        )

    def _forecast(
        self, fh: ForecastingHorizon, X: pd.DataFrame | None, names: list[str], **options: Any
    ) -> Floats:
        """sktime counts steps from the last row, and taef from the last value."""
        steps = fh.to_relative(self.cutoff).to_numpy()
        blanks = int(np.isfinite(self._rows["y"].to_numpy())[::-1].argmax())
        if self._known and X is not None:
            ahead = self._renamed(X[X.index > self._rows.index[-1]])
            options["future"] = _timed(ahead, first_step=len(self._rows))
        frame = self.model_.predict(int(steps.max()) + blanks, **options)
        return frame[names].to_numpy()[steps + blanks - 1]

    def _joined(self, y: pd.Series, X: pd.DataFrame | None) -> pd.DataFrame:
        self._name = y.name
        rows = y.astype(float).to_frame("y")
        return rows.join(self._renamed(X)) if self._known and X is not None else rows

    def _renamed(self, X: pd.DataFrame) -> pd.DataFrame:
        """So that no column can be taken for the time or the values."""
        return X[self._known].add_prefix("X.")

    def _dataset(self) -> Any:
        frame = _timed(self._rows, first_step=0)
        known = [name for name in self._rows if name != "y"]
        return read(frame, time=frame.columns[0], value="y", id="none", known=known or None)

    @classmethod
    def get_test_params(cls, parameter_set: str = "default") -> list[dict[str, Any]]:
        """The settings that sktime's `check_estimator` tries, in some thousands of fits."""
        brief = {"preset": "fast", "search": Search(population=2, evaluations=2, max_lags=2)}
        return [
            brief | {"members": ["naive"]},
            brief | {"members": ["drift"], "season": 1, "combiner": "median"},
        ]


def _timed(rows: pd.DataFrame, first_step: int) -> pd.DataFrame:
    """With the time as the first column. Any index but one of dates only numbers the rows."""
    if isinstance(rows.index, pd.DatetimeIndex | pd.PeriodIndex):
        return rows.rename_axis("ds").reset_index()
    return rows.set_axis(
        pd.RangeIndex(first_step, first_step + len(rows), name="step")
    ).reset_index()
