"""Which lags and options a series can support. A short series gets only cautious ones."""

from collections.abc import Sequence
from typing import Any

from taef.arrays import Floats
from taef.evolution.genome import Space
from taef.evolution.problem import Problem
from taef.evolution.strategy import LONGEST_RUN_OF_LAGS, MAX_HIDDEN
from taef.networks.trainers import PUBLISHED_TRAINERS
from taef.series.season_profiles import usable_seasons

_MEDIUM, _LONG = 40, 400  # training values


class Spaces:
    """The search spaces for one training series, one for each value of MaxLags."""

    def __init__(self, problem: Problem) -> None:
        size, seasons = problem.cut, problem.seasons
        self.lag_limit = max(1, min(size // 8, LONGEST_RUN_OF_LAGS))
        self.first_max_lags = min(max(size // 12, 3), 12, self.lag_limit)
        self._options = _options(problem.y[:size], seasons, problem.horizon)
        self.seasonal_lags = {lag for m in seasons for lag in (m, m + 1, 2 * m) if lag <= size // 4}

    def up_to(self, max_lags: int) -> Space:
        return Space(tuple(sorted({*range(1, max_lags + 1), *self.seasonal_lags})), self._options)


def _options(train: Floats, seasons: tuple[int, ...], horizon: int) -> dict[str, Sequence[Any]]:
    size = train.size
    powers = [1.0]
    if train.min() >= 0:
        powers.append(0.5)
    # Growth seen over a few points and continued in logs soon overshoots.
    if train.min() > 0 and size >= _MEDIUM:
        powers.append(0.0)
    seasonal = ["none"]
    if usable_seasons(seasons, size):
        seasonal += ["fixed", "smoothed"]
    if seasons and size >= min(seasons) + 6:
        seasonal.append("difference")
    weakest_decay = 0 if size >= _LONG else 1 if size >= _MEDIUM else 10
    return {
        "hidden": range(1, min(max(size // 30, 2), MAX_HIDDEN) + 1),
        "trainer": PUBLISHED_TRAINERS,
        "power": powers,
        "level": ("mean", "smoothed", "difference")
        if size >= _MEDIUM
        else ("smoothed", "difference"),
        "seasonal": seasonal,
        "decay": [decay for decay in (0.0, 0.1, 1.0, 10.0, 40.0) if decay >= weakest_decay],
        "skip": (False, True) if size >= _LONG else (True,),
        "damping": (1.0, 0.95) if horizon > 1 else (1.0,),
    }
