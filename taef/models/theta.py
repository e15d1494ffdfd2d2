"""The optimised Theta method: simple smoothing plus a fitted share of the long-run slope."""

from dataclasses import dataclass

import numpy as np

from taef.features.task import Task
from taef.learners.compiled import kernel
from taef.learners.primitives import add_scaled, dot
from taef.models.member import Fit, Member, require_length
from taef.series.arrays import Floats, Ints
from taef.series.records import require
from taef.series.season_profiles import seasonal_component, seasonal_profiles, usable_seasons

_ALPHAS = np.linspace(0.1, 1.0, 19).tolist()


@dataclass(frozen=True)
class Theta(Member):
    """The dynamic optimised Theta model of Fiorucci and others (2016)."""

    name = "theta"
    family = "theta"
    regressors = ("known", "holiday", "calendar")

    def _fit(self, y: Floats, task: Task) -> Fit:
        require_length(y, 4)
        multiplicative = bool(y.min() > 0)
        periods = usable_seasons(task.seasons, y.size)
        profiles = tuple(
            seasonal_profiles(np.log(y) if multiplicative else y, periods, recent=True)
        )
        x = _adjust(y, seasonal_component(list(profiles), y.size), -1, multiplicative)
        _, alpha, level, share = min(_solve(x, alpha) for alpha in _ALPHAS)
        return ThetaFit(alpha, level, share, profiles, multiplicative)


@dataclass(frozen=True)
class ThetaFit(Fit):
    alpha: float
    level: float
    share: float  # of the slope: 1 - 1/theta
    profiles: tuple[Floats, ...]
    multiplicative: bool

    def __post_init__(self) -> None:
        require(0 < self.alpha <= 1, "Theta's smoothing is out of range")
        require(all(one.ndim == 1 and one.size for one in self.profiles), "a profile is misshapen")

    @property
    def description(self) -> str:
        return f"Theta, smoothing {self.alpha:.2f}, {self.share:.0%} of the trend"

    @property
    def parameters(self) -> int:
        return 3 + sum(profile.size - 1 for profile in self.profiles)

    def forecast(self, y: Floats, origins: Ints, horizon: int) -> Floats:
        season = seasonal_component(list(self.profiles), y.size + horizon)
        x = _adjust(y, season[: y.size], -1, self.multiplicative)
        smoothed, fading, lag, slope = _components(x, self.alpha)[:, origins, None]
        steps = np.arange(horizon)
        ahead = smoothed + self.level * fading + self.share * (lag + slope * steps)
        return _adjust(ahead, season[origins[:, None] + steps], 1, self.multiplicative)


def _adjust(y: Floats, season: Floats, sign: int, multiplicative: bool) -> Floats:
    return y * np.exp(sign * season) if multiplicative else y + sign * season


@kernel
def _solve(x: Floats, alpha: float) -> tuple[float, float, float, float]:
    """Given alpha, the errors are linear in the first level and the share: least squares."""
    parts, rest = _components(x, alpha), np.empty(x.size)
    smoothed, fading, lag = parts[0, : x.size], parts[1, : x.size], parts[2, : x.size]
    add_scaled(rest, x, -1.0, smoothed)
    weight = dot(fading, fading)
    level, level_per_share = dot(fading, rest) / weight, dot(fading, lag) / weight
    add_scaled(rest, rest, -level, fading)
    add_scaled(lag, lag, -level_per_share, fading)
    spread = dot(lag, lag)
    share = min(max(dot(rest, lag) / spread, 0.0), 1.0) if spread else 0.0
    add_scaled(rest, rest, -share, lag)
    return dot(rest, rest), alpha, level - share * level_per_share, share


@kernel
def _components(x: Floats, alpha: float) -> Floats:
    """At each time, from earlier values only: the smoothed level, the weight left on the first
    level, how far smoothing trails the fitted line, and that line's slope."""
    out = np.zeros((4, x.size + 1))
    out[1, 0] = 1.0
    mean = slope = 0.0
    for t in range(1, x.size + 1):
        if t > 1:
            slope = ((t - 2) * slope + 6.0 * (x[t - 1] - mean) / t) / (t + 1)
        mean += (x[t - 1] - mean) / t
        intercept = mean - (t + 1) * slope / 2
        fading = out[1, t - 1] * (1.0 - alpha)
        out[0, t] = out[0, t - 1] + alpha * (x[t - 1] - out[0, t - 1])
        out[1, t] = fading if fading > 1e-100 else 0.0  # denormal numbers are slow
        out[2, t] = fading * intercept + slope * (1.0 - fading * (1.0 - alpha)) / alpha
        out[3, t] = slope
    return out
