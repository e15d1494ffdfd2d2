"""What the members that regress on recent values share: lag windows and recursive forecasts."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from taef.features.task import Task
from taef.models.member import require_length
from taef.series.arrays import Floats, Ints
from taef.series.limits import MAX_SERIES_LENGTH
from taef.series.records import require

MAX_LAGS, MAX_HIDDEN = 1000, 200
MIN_ROWS = 8
_USUAL_LAGS, _LONGEST_SEASON = 8, 60


def default_lags(y: Floats, task: Task) -> int:
    """Enough to see a whole season, while two thirds of the series are left as targets."""
    season = min((period for period in task.seasons if period <= _LONGEST_SEASON), default=0)
    return max(1, min(max(_USUAL_LAGS, season + 1), y.size // 3))


def training_rows(rows: int) -> int:
    """How many rows a network learns from. The last fifth tells it when to stop."""
    return rows - rows // 5


@dataclass(frozen=True)
class Window:
    """The last `lags` values, oldest first, standardised as the fitted data were."""

    lags: int
    centre: float
    spread: float
    low: float  # of the fitted data, standardised
    high: float
    length: int

    def __post_init__(self) -> None:
        require(1 <= self.lags <= self.length <= MAX_SERIES_LENGTH, "a window is out of range")

    @classmethod
    def of(cls, y: Floats, lags: int) -> Self:
        require_length(y, lags + MIN_ROWS)
        centre, spread = float(y.mean()), float(y.std()) if np.ptp(y) else 1.0
        low, high = ((float(value) - centre) / spread for value in (y.min(), y.max()))
        return cls(lags, centre, spread, low, high, y.size)

    def standardise(self, y: Floats) -> Floats:
        return (y - self.centre) / self.spread

    def rows(self, y: Floats, most: int) -> tuple[Floats, Floats]:
        """Inputs (rows, lags) and targets, for the latest `most` targets."""
        rows = sliding_window_view(self.standardise(y[-most - self.lags :]), self.lags + 1)
        return rows[:, :-1].copy(), rows[:, -1].copy()

    def recurse(
        self, predict: Callable[[Floats], Floats], y: Floats, origins: Ints, horizon: int
    ) -> Floats:
        """Feed forecasts back as inputs. `predict` gives one or more next values per window."""
        windows = self.standardise(y[origins[:, None] + np.arange(-self.lags, 0)])
        low = np.minimum(windows.min(axis=1, keepdims=True), self.low)
        high = np.maximum(windows.max(axis=1, keepdims=True), self.high)
        blocks, done = [], 0
        while done < horizon:
            # Room for a trend to go on at its pace, but none for feedback to explode.
            room = (high - low) * (1 + 2 * done / self.length)
            block = np.clip(predict(windows).reshape(origins.size, -1), low - room, high + room)
            windows = np.hstack([windows, block])[:, -self.lags :]
            blocks.append(block)
            done += block.shape[1]
        return np.hstack(blocks)[:, :horizon] * self.spread + self.centre
