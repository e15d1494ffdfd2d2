"""Where a series' test period lies, and at which of its origins the models are fitted."""

from dataclasses import dataclass

import numpy as np

from taef.ensemble.config import Config, whole_number
from taef.errors import InputError
from taef.series import Series
from taef.series.arrays import Ints
from taef.series.limits import MAX_SERIES_LENGTH

_LEAST_TRAINING = 3
_LONGEST_DEFAULT_TEST = 2000
_MOST_FORECASTS = 2_000_000
_MOST_FITS = 1000


@dataclass(frozen=True)
class Split:
    """One series' test period, from step `start` up to `end`."""

    start: int
    end: int
    horizon: int
    fits: int

    def origins(self, fold: int) -> Ints:
        """A fold's models are fitted at the first of its origins, and forecast from them all."""
        origins = np.arange(self.start, self.end - self.horizon + 1)
        return origins[fold * origins.size // self.fits : (fold + 1) * origins.size // self.fits]


@dataclass(frozen=True)
class Splitter:
    """The user's settings. With no `test`, its length follows from each series."""

    test: int | None = None
    fits: int = 1

    def split(self, series: Series, config: Config) -> Split:
        present = series.present
        if not present.size:
            raise InputError("; ".join(series.notes) or "has no values")
        end, length = int(present[-1]) + 1, int(present[-1] - present[0]) + 1
        horizon, test = config.horizon_of(series), self.test
        if test is None:
            usual = min(max(3 * horizon, min(length // 5, _LONGEST_DEFAULT_TEST)), length // 3)
            test = max(usual, config.horizon or 1)
        horizon = config.horizon or min(horizon, test)
        origins = test - horizon + 1
        if np.count_nonzero(present < end - test) < _LEAST_TRAINING:
            raise InputError(
                f"has {present.size:,} values, too few to fit before a test period of {test:,}. "
                "Use a smaller --test or --horizon"
            )
        if origins * horizon > _MOST_FORECASTS:
            raise InputError(
                f"would need over {_MOST_FORECASTS:,} forecasts from each model. "
                "Use a smaller --test or --horizon"
            )
        return Split(start=end - test, end=end, horizon=horizon, fits=min(self.fits, origins))


def checked_splitter(config: Config, test: int | None, refit: int) -> Splitter:
    if test is not None:
        test = whole_number("length of the test period", test, 1, MAX_SERIES_LENGTH)
        if config.horizon and test < config.horizon:
            raise InputError(
                f"The test period of {test} is shorter than the horizon of {config.horizon}. "
                "Raise --test, or lower --horizon."
            )
    return Splitter(test, whole_number("number of fits (--refit)", refit, 1, _MOST_FITS))
