"""Turn a series into what a network learns, and the network's forecasts back again.

After an optional Box-Cox transform, the network sees the surprise in each value: its distance from
a level and a seasonal profile, which then move toward it by shares alpha and gamma. The usual
preparations are corners of this one filter.

    level      range       fixed at the minimum, in units of the range: the paper's [0, 1] scaling
               mean        fixed at the mean
               smoothed    alpha is fitted
               difference  alpha is 1
    seasonal   none
               fixed       seasonal adjustment
               smoothed    gamma is fitted
               difference  gamma is 1: with a fixed level, the seasonal difference
"""

import itertools
from dataclasses import dataclass, replace

import numpy as np

from taef.arrays import Floats, Ints
from taef.networks.compiled import kernel
from taef.series.season_profiles import seasonal_component, seasonal_profiles, usable_seasons
from taef.storable import storable

_ALPHAS = {"smoothed": (0.05, 0.1, 0.2, 0.3, 0.45, 0.6, 0.8), "difference": (1.0,)}
_GAMMAS = {"smoothed": (0.1, 0.2, 0.35, 0.5), "difference": (1.0,)}


@storable("preparation")
@dataclass(frozen=True)
class Preparation:
    power: float
    floor: float  # later values may fall below what the transform can take
    level: float
    alpha: float
    gamma: float
    periods: Ints
    profiles: Floats  # one after another
    warm_up: int  # leading surprises that are zero by construction
    unit: float

    def __post_init__(self) -> None:
        if self.profiles.shape != (self.periods.sum(),) or self.periods.min(initial=1) < 1:
            raise ValueError("the seasonal profiles do not match their periods")

    def surprises(self, y: Floats) -> Floats:
        return self._filter(self.transform(y), np.empty(0, np.int64), np.empty((0, 0))) / self.unit

    def restore(self, x: Floats, origins: Ints, surprises: Floats) -> Floats:
        """The values that would cause these surprises after each origin; `x` is transformed."""
        paths = surprises * self.unit
        self._filter(x, origins, paths)
        if self.power == 0:
            return np.exp(np.minimum(paths, 700.0))
        return paths if self.power == 1 else np.maximum(paths, 0.0) ** (1 / self.power)

    def transform(self, y: Floats) -> Floats:
        return _box_cox(y, self.power, self.floor)

    def _filter(self, x: Floats, origins: Ints, paths: Floats) -> Floats:
        state = self.level, self.periods, self.profiles
        return _run_filter(x, self.alpha, self.gamma, *state, origins, paths)


def prepare(y: Floats, recipe: tuple[float, str, str], seasons: tuple[int, ...]) -> Preparation:
    """Fit a recipe (power, level, seasonal) to training data."""
    power, level, seasonal = recipe
    floor = float(y[y > 0].min(initial=1.0)) / 2 if power == 0 else 0.0
    x = _box_cox(y, power, floor)
    periods = () if seasonal == "none" else usable_seasons(seasons, x.size)
    if seasonal == "difference":
        periods = (min(seasons),)
        profiles, warm_up = [x[: periods[0]] - x[: periods[0]].mean()], periods[0]
    else:
        profiles, warm_up = seasonal_profiles(x, periods), int(level in _ALPHAS)
    adjusted = x - seasonal_component(profiles, x.size)

    def candidate(alpha: float, gamma: float) -> tuple[float, Preparation]:
        if level == "range":
            start = adjusted.min()
        elif seasonal == "difference" or alpha == 1:
            start = adjusted[0]
        else:
            start = adjusted[: round(1 / alpha) if alpha else None].mean()
        preparation = Preparation(
            power,
            floor,
            float(start),
            alpha,
            gamma,
            np.array(periods, np.int64),
            np.concatenate([np.empty(0), *profiles]),
            warm_up,
            1.0,
        )
        surprises = preparation._filter(x, np.empty(0, np.int64), np.empty((0, 0)))[warm_up:]
        squares, mean = surprises @ surprises / surprises.size, surprises.sum() / surprises.size
        unit = np.ptp(x) if level == "range" else np.sqrt(squares)
        # A steady drift costs the network one weight, so it does not count against a candidate.
        return squares - mean**2, replace(preparation, unit=float(unit) or 1.0)

    grid = itertools.product(_ALPHAS.get(level, (0.0,)), _GAMMAS.get(seasonal, (0.0,)))
    return min(itertools.starmap(candidate, grid), key=lambda pair: pair[0])[1]


def _box_cox(y: Floats, power: float, floor: float) -> Floats:
    if power == 1:
        return y
    return np.log(np.maximum(y, floor)) if power == 0 else np.maximum(y, floor) ** power


@kernel
def _run_filter(
    x: Floats,
    alpha: float,
    gamma: float,
    level: float,
    periods: Ints,
    profiles: Floats,
    origins: Ints,
    paths: Floats,
) -> Floats:
    """Return the surprises in x. At each origin, turn that row of `paths` into values."""
    gain = gamma * (1.0 - alpha) / max(periods.size, 1)
    seasons, branch = profiles.copy(), profiles.copy()
    surprises = np.empty(x.size)
    row = 0
    for t in range(x.size + 1):
        if row < origins.size and origins[row] == t:
            ahead = level
            for i in range(seasons.size):
                branch[i] = seasons[i]
            for step in range(paths.shape[1]):
                surprise = paths[row, step]
                paths[row, step] += ahead + _move(branch, periods, t + step, gain * surprise)
                ahead += alpha * surprise
            row += 1
        if t < x.size:
            surprises[t] = x[t] - level - _move(seasons, periods, t, 0.0)
            _move(seasons, periods, t, gain * surprises[t])
            level += alpha * surprises[t]
    return surprises


@kernel
def _move(seasons: Floats, periods: Ints, t: int, shift: float) -> float:
    """Shift each profile's entry for time t, and return their sum from before."""
    total, first = 0.0, 0
    for period in periods:
        total += seasons[first + t % period]
        seasons[first + t % period] += shift
        first += period
    return total
