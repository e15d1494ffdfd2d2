"""What every combiner shares: validation, missing values, and the weighted sum."""

from abc import ABC, abstractmethod
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from ensembles.checks import CombinerError, Floats, as_floats, as_forecasts
from ensembles.columns import column_names, positions_of
from ensembles.estimator import Estimator


class Combiner(Estimator, ABC):
    """Merges the forecasts of several members into one.

    Subclasses write `_fit` and `_predict`. Fitted attributes hold only arrays, numbers and
    strings, so a combiner can be stored without pickle.

    After fitting, `used_` marks the members that take part and `n_rows_` counts the rows learnt
    from: those with an actual and a forecast from each such member. If `F` was a data frame,
    `feature_names_in_` holds its columns' names, by which those of later frames are matched.
    """

    def fit(self, F: ArrayLike, y: ArrayLike) -> Self:
        """Learn from out-of-sample forecasts `F` (times, members) of the actuals `y`."""
        for name in [name for name in vars(self) if name.endswith("_")]:
            delattr(self, name)
        forecasts, actuals = as_forecasts(F), as_floats("y", y)
        if actuals.shape != forecasts.shape[:1]:
            raise CombinerError(
                f"y needs one actual for each of F's {len(forecasts)} rows, "
                f"but has shape {actuals.shape}"
            )
        scored = ~np.isnan(forecasts) & ~np.isnan(actuals)[:, None]
        self.used_ = np.asarray(scored.any(axis=0))
        if not (self._learns() and self.used_.any()):
            self.used_[:] = True
        # Members are compared on the same rows, or missing the hard ones would pay.
        complete = scored[:, self.used_].all(axis=1)
        self.n_rows_ = int(complete.sum())
        if self.n_rows_ == 0 and self._needs_rows():
            raise CombinerError(
                "no row has both an actual and a forecast from every member; "
                "add such rows, drop the members with gaps, or use 'mean' or 'median'"
            )
        self._fit(forecasts[complete][:, self.used_], actuals[complete])
        self.n_features_in_ = forecasts.shape[1]
        if names := column_names(F):
            self.feature_names_in_ = names
        return self

    def predict(self, F: ArrayLike) -> Floats:
        """One forecast per row of `F`; NaN where no member in `used_` gives one."""
        if not hasattr(self, "n_features_in_"):
            raise CombinerError("this combiner is not fitted; call fit(F, y) first")
        forecasts = as_forecasts(F)
        if (names := column_names(F)) and hasattr(self, "feature_names_in_"):
            forecasts = forecasts[:, positions_of(self.feature_names_in_, names)]
        if forecasts.shape[1] != self.n_features_in_:
            raise CombinerError(
                f"F has {forecasts.shape[1]} members but the fit had {self.n_features_in_}; "
                "pass the same columns in the same order"
            )
        forecasts = forecasts[:, self.used_]
        answered = ~np.isnan(forecasts).all(axis=1)
        combined = np.full(len(forecasts), np.nan)
        # In C order a row is summed the same way however many rows come with it.
        combined[answered] = self._predict(np.ascontiguousarray(forecasts[answered]))
        return combined

    def _learns(self) -> bool:
        """Whether past errors matter. If so, a member with no record is left out."""
        return True

    def _needs_rows(self) -> bool:
        """Whether it is an error to have no complete row."""
        return self._learns()

    @abstractmethod
    def _fit(self, F: Floats, y: Floats) -> None:
        """Learn from complete rows of the members in `used_`."""

    @abstractmethod
    def _predict(self, F: Floats) -> Floats:
        """Combine rows that may have gaps but hold at least one forecast."""


class LinearCombiner(Combiner):
    """A weighted sum of the members, with one entry of `weights_` per column of `F`."""

    def _fit(self, F: Floats, y: Floats) -> None:
        self.weights_ = np.zeros(len(self.used_))
        self.weights_[self.used_] = self._weigh(F, y)

    def _predict(self, F: Floats) -> Floats:
        weights = self.weights_[self.used_]
        return (fill_gaps(F, np.abs(weights)) * weights).sum(axis=1)

    @abstractmethod
    def _weigh(self, F: Floats, y: Floats) -> Floats:
        """One weight per column of `F`."""


def fill_gaps(F: Floats, weights: Floats) -> Floats:
    """Replace each missing forecast by the weighted mean of the others in its row.

    For a weighted mean this equals sharing out the missing weight. Unlike that, it stays stable
    when the remaining weights have mixed signs and nearly cancel.
    """
    if (present := ~np.isnan(F)).all():
        return F
    shares = present * weights
    shares = np.where(shares.any(axis=1, keepdims=True), shares, present)
    stand_in = np.nansum(F * shares, axis=1) / shares.sum(axis=1)
    return np.where(present, F, stand_in[:, None])
