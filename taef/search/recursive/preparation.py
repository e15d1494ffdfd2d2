"""Turn a series into what a network learns, and the network's forecasts back again.

After an optional Box-Cox transform, the network sees the innovation in each value: its distance
from a level and a seasonal profile, which then move toward it by shares alpha and gamma. The usual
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

from dataclasses import dataclass

import numpy as np

from taef.features.effects import Effects
from taef.features.inputs import NO_INPUTS, Inputs
from taef.search.recursive.filter import best_smoothing, run_filter
from taef.series.arrays import Floats, Ints
from taef.series.records import require
from taef.series.season_profiles import seasonal_component, seasonal_profiles, usable_seasons

Recipe = tuple[float, str, str]  # the genes `power`, `level` and `seasonal`

_FIXED = np.zeros(1)
_ALPHAS = {"smoothed": np.array([0.05, 0.1, 0.2, 0.3, 0.45, 0.6, 0.8]), "difference": np.ones(1)}
_GAMMAS = {"smoothed": np.array([0.1, 0.2, 0.35, 0.5]), "difference": np.ones(1)}
_NO_ORIGINS, _NO_PATHS = np.empty(0, np.int64), np.empty((0, 0))


@dataclass(frozen=True, eq=False)
class Preparation:
    power: float
    floor: float  # later values may fall below what the transform can take
    level: float
    alpha: float
    gamma: float
    periods: Ints
    profiles: Floats  # one after another
    warm_up: int  # leading innovations that are zero by construction
    unit: float
    effects: Effects | None = None  # which add to the transformed series, and are taken out first

    def __post_init__(self) -> None:
        periods = self.periods.tolist() if self.periods.ndim == 1 else [0]
        matching = self.profiles.shape == (sum(periods),) and min(periods, default=1) >= 1
        require(matching, "the seasonal profiles do not match their periods")
        require(self.unit > 0 and self.warm_up >= 0, "a preparation is out of range")

    @property
    def memory(self) -> float:
        """The steps in which its filter forgets much of its state. Coupled parts hardly do."""
        if self.alpha == 1 or not (self.gamma and self.periods.size):
            return self.alpha and 1 / self.alpha
        return np.inf if self.alpha or self.periods.size > 1 else self.periods[0] / self.gamma

    def transform(self, y: Floats) -> Floats:
        return box_cox(y, self.power, self.floor)

    def innovations(self, x: Floats) -> Floats:
        """`x` is transformed, and free of the effects that are known ahead."""
        return self._filter(x, _NO_ORIGINS, _NO_PATHS) / self.unit

    def restore(self, x: Floats, origins: Ints, innovations: Floats) -> Floats:
        """The values of `x` that would cause these innovations after each origin."""
        paths = innovations * self.unit
        self._filter(x, origins, paths)
        return paths

    def alike(self, values: Floats) -> Floats:
        """The innovations in an input, which must be filtered as the series is to explain it."""
        if not (self.alpha or self.gamma):
            return values
        state = 0.0, self.periods, np.zeros(self.profiles.size)
        return run_filter(np.array(values), self.alpha, self.gamma, *state, _NO_ORIGINS, _NO_PATHS)

    def _filter(self, x: Floats, origins: Ints, paths: Floats) -> Floats:
        state = self.level, self.periods, self.profiles
        return run_filter(x, self.alpha, self.gamma, *state, origins, paths)


class Preparer:
    """Fits recipes to one training series, and shares the work that they have in common."""

    def __init__(self, y: Floats, seasons: tuple[int, ...], inputs: Inputs = NO_INPUTS) -> None:
        self._y, self._seasons, self._inputs = y, seasons, inputs
        self._log_floor = float(y[y > 0].min(initial=1.0)) / 2
        self._profiles: dict[tuple[float, bool], list[Floats]] = {}

    def floor(self, power: float) -> float:
        return self._log_floor if power == 0 else 0.0

    def transform(self, power: float) -> Floats:
        return box_cox(self._y, power, self.floor(power))

    def prepare(self, recipe: Recipe, effects: Effects | None = None) -> Preparation:
        power, level, seasonal = recipe
        x = self.transform(power)
        if effects:
            x = x - effects.total(self._inputs)[: x.size]
        profiles, warm_up = [], int(level in _ALPHAS)
        if seasonal == "difference":
            warm_up = min(self._seasons)
            profiles = [x[:warm_up] - x[:warm_up].mean()]
        elif seasonal != "none":
            profiles = self._profiles_of(x, key=(power, bool(effects)))
        periods = np.array([profile.size for profile in profiles], np.int64)
        joined = np.concatenate([np.empty(0), *profiles])
        alphas = _ALPHAS.get(level, _FIXED)
        adjusted = x - seasonal_component(profiles, x.size) if profiles else x
        starts = _first_levels(adjusted, alphas, level, seasonal)
        start, alpha, gamma, mean_square = best_smoothing(
            x, starts, alphas, _GAMMAS.get(seasonal, _FIXED), periods, joined, warm_up
        )
        return Preparation(
            power=power,
            floor=self.floor(power),
            level=start,
            alpha=alpha,
            gamma=gamma,
            periods=periods,
            profiles=joined,
            warm_up=warm_up,
            unit=(float(np.ptp(x)) if level == "range" else mean_square**0.5) or 1.0,
            effects=effects,
        )

    def _profiles_of(self, x: Floats, key: tuple[float, bool]) -> list[Floats]:
        if key not in self._profiles:
            self._profiles[key] = seasonal_profiles(x, usable_seasons(self._seasons, x.size))
        return self._profiles[key]


def box_cox(y: Floats, power: float, floor: float) -> Floats:
    if power == 1:
        return y
    return np.log(np.maximum(y, floor)) if power == 0 else np.maximum(y, floor) ** power


def _first_levels(adjusted: Floats, alphas: Floats, level: str, seasonal: str) -> Floats:
    """For each alpha, the mean of as many first values as that smoothing would remember."""
    if level == "range":
        return adjusted.min(keepdims=True)
    if seasonal == "difference":
        return adjusted[:1].repeat(alphas.size)
    counts = [min(round(1 / a), adjusted.size) if a else adjusted.size for a in alphas.tolist()]
    sums = adjusted[: max(counts)].cumsum()
    return np.array([sums[count - 1] / count for count in counts])
