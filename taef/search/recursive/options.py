"""Which lags and options a series can support. A short series gets only cautious ones."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from taef.features.screening import CYCLES_TO_LEARN
from taef.features.tap_scan import Signal, signals_of
from taef.features.taps import SERIES, delay_limit, memories_for
from taef.prepare.sparsity import has_memory, mostly_zero
from taef.search.recursive.problem import Problem
from taef.series.season_profiles import usable_seasons

LONGEST_RUN_OF_LAGS = 32  # MaxLags widens no further
MAX_HIDDEN = 20
_MEDIUM, LONG = 40, 400  # training values


class Options:
    """For one training series, within the user's limits."""

    def __init__(
        self,
        problem: Problem,
        trainers: Sequence[str],
        max_lags: int | None,
        max_hidden: int | None,
    ) -> None:
        size = problem.cut
        # Over many steps, a long autoregression compounds the errors of its estimates.
        rows_per_lag = 5 if problem.horizon == 1 else 8
        self.lag_limit = max(1, min(size // rows_per_lag, LONGEST_RUN_OF_LAGS))
        if max_lags:
            self.lag_limit = max(1, min(size // 4, max_lags))
        self.first_max_lags = min(max(size // 12, 3), 12, self.lag_limit)
        self.genes = _genes(problem, trainers, max_hidden)
        self.memories = memories_for(size)
        max_delay = delay_limit(problem.inputs.max_delay, size)
        # In a short history, the seasonal genes learn all that the calendar alone could tell.
        tapped = size >= LONG or problem.inputs.of_kind("known", "past", "holiday")
        self.signals = [
            signal
            for source in (problem.inputs if tapped else ())
            if size >= CYCLES_TO_LEARN * source.cycle
            for signal in signals_of(source, max_delay)
            if np.ptp(source.columns[signal.column, :size])
        ]
        if size >= LONG:
            self.signals.append(Signal(SERIES, 0, range(1, self.lag_limit + 1)))
        longest = min(size // 4, max_lags or size)
        seasonal = (lag for m in problem.seasons for lag in (m, m + 1, 2 * m))
        self._seasonal_lags = {lag for lag in seasonal if lag <= longest}

    def lags(self, max_lags: int) -> tuple[int, ...]:
        return tuple(sorted({*range(1, max_lags + 1), *self._seasonal_lags}))

    def longest_in_run(self, lags: Iterable[int]) -> int:
        """The MaxLags that these lags need. Seasonal ones are always on offer."""
        return max((lag for lag in lags if lag not in self._seasonal_lags), default=1)


def _genes(
    problem: Problem, trainers: Sequence[str], max_hidden: int | None
) -> dict[str, Sequence[Any]]:
    size, train, seasons = problem.cut, problem.y[: problem.cut], problem.seasons
    powers, sparse = [1.0], mostly_zero(train)
    # The square of a mean root falls far short of the mean where many values are zero.
    if train.min() >= 0 and not sparse:
        powers.append(0.5)
    # Growth seen over a few points and continued in logs soon overshoots.
    if train.min() > 0 and size >= _MEDIUM:
        powers.append(0.0)
    seasonal = ["none"]
    if usable_seasons(seasons, size) and (not sparse or has_memory(train, seasons)):
        seasonal += ["fixed", "smoothed"]
    levels = ["mean"] * (size >= _MEDIUM or sparse) + ["smoothed"]
    if not sparse:  # where one value says little of the next
        levels.append("difference")
        seasonal += ["difference"] * (size >= min(seasons, default=size) + 6)
    weakest_decay = 0 if size >= LONG else 1 if size >= _MEDIUM else 10
    most = max_hidden or min(max(size // 30, 2), MAX_HIDDEN)
    return {
        "hidden": sorted({min(units, most) for units in (1, 2, 3, 4, 6, 8, 12, most)}),
        "trainer": trainers,
        "power": powers,
        "level": levels,
        "seasonal": seasonal,
        "decay": [decay for decay in (0.0, 0.1, 1.0, 10.0, 40.0) if decay >= weakest_decay],
        "skip": (True,),
        "damping": (1.0, 0.95) if problem.horizon > 1 else (1.0,),
        "corrected": (False, True) if size >= LONG and problem.horizon > 1 else (False,),
    }
