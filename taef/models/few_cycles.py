"""A season from a few cycles: too few to average, so it is weighed against trend and noise.

The series is taken to be a line, a random walk, a season and noise, added up. How large each part
is beside the noise is unknown. Every mix on a grid is tried as a Gaussian process, and the
estimates are averaged by how likely each mix makes the data.
"""

import functools
import itertools
from dataclasses import dataclass

import numpy as np
from scipy.linalg.lapack import dtrtri

from taef.features.task import Task
from taef.models.mean import means_before
from taef.models.member import Fit, Member, require_length
from taef.series.arrays import Floats, Ints
from taef.series.records import require
from taef.series.season_profiles import seasonal_component, seasonal_profiles

_MOST_CYCLES = 4
_MOST_PLACES = 53  # a longer cycle is averaged in blocks
# Variances beside the noise's.
_WALKS = (0.01, 0.1, 0.5, 3.0)
_SEASONS = (0.1, 0.7, 3.0, 12.0, 50.0, 200.0)
_SMOOTHNESS = (0.7, 2.0)  # the power by which harmonics fade
_WALK, _SEASON, _KIND = map(
    np.array, zip(*itertools.product(_WALKS, _SEASONS, range(len(_SMOOTHNESS))), strict=True)
)
_SLOPE = 0.25  # of the change over a cycle, beside that of the noise and the walk
_SEASON_KEPT = 0.98  # from one cycle to the next
_DAMPING = 0.4  # of the slope, over a cycle or twelve steps


def few_cycles_degree(task: Task, length: int) -> float:
    """From 0 to 1: how far a forecast rests on a season that was seen, but only a few times."""
    period = _longest_seen(task.seasons, length)
    if period == 1:
        return 0.0
    # Over a few days, the time of year matters little beside the weekday.
    matters = 1.0 if period == min(task.seasons) else min(2 * task.horizon / period, 1.0)
    return matters * float(np.clip(2 - 2 * length / (_MOST_CYCLES * period), 0, 1))


def _longest_seen(seasons: tuple[int, ...], length: int) -> int:
    return max((season for season in seasons if season <= length), default=1)


@dataclass(frozen=True)
class FewCycles(Member):
    """A smoothed level, a damped slope and a season, in logs if the series is positive."""

    name = "few_cycles"
    family = "few_cycles"
    regressors = ("known", "holiday")

    def _fit(self, y: Floats, task: Task) -> Fit:
        require_length(y, 4)
        period = _longest_seen(task.seasons, y.size)
        logs = bool(y.min() > 0)
        x = np.log(y) if logs else y
        shorter = tuple(season for season in task.seasons if 2 * season <= period)
        profiles = seasonal_profiles(x, shorter, recent=True)
        profile, slope, walk = _decompose(x - seasonal_component(profiles, x.size), period)
        alpha = (np.sqrt(walk**2 + 4 * walk) - walk) / 2  # Muth's, for a walk under noise
        return FewCyclesFit(
            profiles=(*profiles, profile),
            alpha=float(alpha),
            slope=slope,
            lowest=float(y.min()) / 10 if logs else None,
        )


@dataclass(frozen=True)
class FewCyclesFit(Fit):
    profiles: tuple[Floats, ...]
    alpha: float
    slope: float
    lowest: float | None  # if the model is of logs, the least that a later value counts as

    def __post_init__(self) -> None:
        whole = all(profile.ndim == 1 and profile.size for profile in self.profiles)
        require(self.profiles and whole, "a season has no places")
        require(0 < self.alpha <= 1, "the smoothing is out of range")

    @property
    def description(self) -> str:
        return f"a season of {self.profiles[-1].size} from few cycles, smoothing {self.alpha:.2f}"

    @property
    def parameters(self) -> int:
        return 3 + sum(profile.size - 1 for profile in self.profiles)

    def forecast(self, y: Floats, origins: Ints, horizon: int) -> Floats:
        season = seasonal_component(list(self.profiles), y.size + horizon)
        x = y if self.lowest is None else np.log(np.maximum(y, self.lowest))
        x = x - season[: y.size] - self.slope * np.arange(y.size)
        steps = np.arange(horizon)
        trend = self.slope * np.cumsum(_DAMPING ** (steps / max(self.profiles[-1].size, 12)))
        levels = means_before(x, np.array([self.alpha]), origins)[:, 0] + self.slope * (origins - 1)
        ahead = levels[:, None] + trend + season[origins[:, None] + steps]
        return ahead if self.lowest is None else np.exp(ahead)


def _decompose(x: Floats, period: int) -> tuple[Floats, float, float]:
    """The next cycle's profile, the slope, and the variance of the walk beside the noise's."""
    block = -(-period // _MOST_PLACES)
    count = min(x.size, _MOST_CYCLES * max(period, 12)) // block
    times = np.arange(x.size - count * block, x.size).reshape(count, block).mean(axis=1)
    # Differences drop the unknown level, and leave the walk's steps independent.
    changes = np.diff(x[x.size - count * block :].reshape(count, block).mean(axis=1))
    if not np.ptp(changes):
        return np.zeros(period), float(changes[0]) / block, _WALKS[-1]
    ahead = x.size + (np.arange(period) - x.size) % period
    across = np.diff(_covariances(ahead, times, period, block), axis=2)
    slope, whitening = _mixes(period, block)
    whitening = whitening[:, : changes.size, : changes.size]
    white = whitening @ changes
    solved = (white[:, None] @ whitening)[:, 0]
    likelihood = np.log(whitening.diagonal(axis1=1, axis2=2)).sum(axis=1)
    likelihood -= changes.size * np.log(np.square(white).sum(axis=1)) / 2
    weights = np.exp(likelihood - likelihood.max())
    weights /= weights.sum()
    of_kind = np.arange(len(_SMOOTHNESS))[:, None] == _KIND
    profile = np.einsum("kpt,kt->p", across, (of_kind * weights * _SEASON) @ solved)
    return (
        profile,
        float((weights * slope) @ solved.sum(axis=1)) / block,
        float(np.exp(weights @ np.log(_WALK))) / block**2,
    )


@functools.lru_cache(maxsize=4)
def _mixes(period: int, block: int) -> tuple[Floats, Floats]:
    """Each mix's variance of the slope, and inverse Cholesky factor of the changes' covariance.

    The top left corner of a factor serves any shorter series, so all series share them.
    """
    size, places = _MOST_CYCLES * max(period, 12) // block - 1, max(period / block, 4)
    times = np.arange(0, (size + 1) * block, block, dtype=float)
    within = np.diff(np.diff(_covariances(times, times, period, block), axis=1), axis=2)
    slopes = _SLOPE * (2 + _WALK * places) / places**2
    noise = 2 * np.eye(size) - np.eye(size, k=1) - np.eye(size, k=-1)
    mixes = (
        noise + walk * np.eye(size) + slope + season * within[kind]
        for walk, slope, season, kind in zip(_WALK, slopes, _SEASON, _KIND, strict=True)
    )
    return slopes, np.array([dtrtri(np.linalg.cholesky(mix), lower=True)[0] for mix in mixes])


def _covariances(some: Floats | Ints, others: Floats, period: int, block: int) -> Floats:
    """Of a season of variance 1 at these times and those, for each smoothness."""
    harmonics = np.arange(1, period // block // 2 + 1)
    powers = harmonics ** -np.array(_SMOOTHNESS)[:, None]
    powers /= np.maximum(powers.sum(axis=1, keepdims=True), 1)
    waves = [np.exp(2j * np.pi * np.outer(times, harmonics) / period) for times in (some, others)]
    periodic = ((waves[0] * powers[:, None]) @ waves[1].conj().T).real
    return periodic * _SEASON_KEPT ** (np.abs(some[:, None] - others) / period)
