"""What has learnt from rows: a ridge regression, a forest, a network or a user's regressor."""

from abc import ABC, abstractmethod

from taef.arrays import Floats


class Learner(ABC):
    @property
    @abstractmethod
    def parameters(self) -> int | None:
        """How many numbers were estimated, if that is known."""

    @abstractmethod
    def predict(self, features: Floats) -> Floats:
        """An output for each row. `features` is (features, rows)."""
