"""What has learnt from rows: a ridge regression, a forest, a network or a user's regressor."""

from abc import ABC, abstractmethod

import numpy as np

from taef.series.arrays import Floats


class Learner(ABC):
    @property
    @abstractmethod
    def parameters(self) -> int | None:
        """How many numbers were estimated, if that is known."""

    @abstractmethod
    def predict(self, features: np.ndarray) -> Floats:
        """An output for each row. `features` is (features, rows)."""

    def quantiles(self, features: np.ndarray) -> Floats:
        """A row for each of `losses.QUANTILES`, or only the row that `predict` gives."""
        return self.predict(features)[None]
