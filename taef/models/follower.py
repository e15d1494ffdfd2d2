"""A regression on a series' leaders, whose own forecasts stand in beyond their delays."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from taef.features.effects import Effects, find_effects
from taef.features.inputs import Inputs
from taef.features.task import Task
from taef.models.arima_fit import ArimaFit, is_stable
from taef.models.general import General
from taef.models.member import Fit, FitWithQuantiles, Member
from taef.series.arrays import Floats, Ints
from taef.series.origins import spread_origins, targets_after
from taef.series.records import require

_MOST_LAGS, _VALUES_PER_LAG = 12, 40
_ORIGINS = 60  # from which a leader's forecasts are tested
_Z_80 = 1.28


@dataclass(frozen=True)
class Follower(Member):
    """The general network forecasts what the leaders' effects leave of the series."""

    name = "follower"
    regressors = General.regressors

    def choose(self, y: Floats, task: Task) -> Sequence[Member]:
        return [self] if self._effects(y, task) else []

    def _fit(self, y: Floats, task: Task) -> Fit:
        if (effects := self._effects(y, task)) is None:
            return General().fit(y, task)
        leaders = (task.inputs[name].columns[0, : y.size] for name in effects.names)
        fits, errors = zip(*(_forecaster(values, task) for values in leaders), strict=True)
        rest = General().fit(effects.removed(y, task.inputs), task)
        return FollowerFit(rest, effects, fits, np.array(errors))

    def _effects(self, y: Floats, task: Task) -> Effects | None:
        offered = tuple(given for given in task.inputs if given.leader)
        return find_effects(y, replace(task.inputs, offered=offered), ("past",), task.seasons)


def _forecaster(x: Floats, task: Task) -> tuple[Fit, Floats]:
    """Of a leader: whichever did better on its last third, with its typical error at each step."""
    cut = 2 * x.size // 3
    steps = min(task.horizon, (x.size - cut + 1) // 2)
    origins = spread_origins(np.arange(cut, x.size - steps + 1), _ORIGINS)
    trials = []
    for fit in General().fit, _autoregression:
        misses = fit(x[:cut], task).forecast(x, origins, steps) - targets_after(x, origins, steps)
        trials.append((fit, np.sqrt(np.mean(misses**2, axis=0))))
    fit, errors = min(trials, key=lambda trial: trial[1].sum())
    return fit(x, task), errors


def _autoregression(x: Floats, task: Task) -> Fit:
    """By least squares, which is quick. One that would explode gives way to the general network."""
    order = min(x.size // _VALUES_PER_LAG + 2, _MOST_LAGS, x.size - 1)
    rows = sliding_window_view(x - x.mean(), order + 1)[:, ::-1]
    ar = np.append(1.0, -np.linalg.lstsq(rows[:, 1:], rows[:, 0], rcond=None)[0])
    if not is_stable(ar):
        return General().fit(x, task)
    return ArimaFit(f"AR({order})", np.ones(1), ar, np.ones(1), float(x.mean()), order + 1)


@dataclass(frozen=True, eq=False)
class FollowerFit(FitWithQuantiles):
    inner: Fit
    effects: Effects
    leaders: tuple[Fit, ...]  # one for each of the effects' names
    errors: Floats  # of their forecasts, as (leaders, steps)

    def __post_init__(self) -> None:
        whole = len(self.leaders) == len(self.effects.names) == len(self.errors)
        require(whole and self.errors.ndim == 2 and self.errors.size, "a leader has no forecast")

    @property
    def description(self) -> str:
        return f"follows {', '.join(dict.fromkeys(tap.name for tap in self.effects.taps))}"

    @property
    def parameters(self) -> int:
        return self.effects.slopes.size + sum(fit.parameters or 0 for fit in self.leaders)

    @property
    def input_names(self) -> tuple[str, ...]:
        return self.effects.names

    def quantiles_with(self, y: Floats, origins: Ints, horizon: int, inputs: Inputs) -> Floats:
        rest = self.inner.quantiles_with(self.effects.removed(y, inputs), origins, horizon, inputs)
        ahead = [
            fit.forecast(inputs[name].columns[0, : origins[-1]], origins, horizon)
            for name, fit in zip(self.effects.names, self.leaders, strict=True)
        ]
        steps, quantiles = np.arange(horizon), np.empty(rest.shape)
        margins = _Z_80 * self.errors[:, np.minimum(steps, self.errors.shape[1] - 1)]
        for row, origin in enumerate(origins.tolist()):
            times, paths = origin + steps, np.array([path[row] for path in ahead])
            continued = self._continued(inputs, origin, paths)
            low, middle, high = self.effects.restored(rest[:, row], times, continued)
            # Each leader's own range adds to that of the rest.
            variance = np.zeros(horizon)
            for moved in np.eye(len(paths))[..., None]:
                higher = self._continued(inputs, origin, paths + moved * margins)
                variance += (self.effects.restored(rest[1, row], times, higher) - middle) ** 2
            below, above = np.sqrt(np.square([middle - low, high - middle]) + variance)
            quantiles[:, row] = middle - below, middle, middle + above
        return quantiles

    def _continued(self, inputs: Inputs, origin: int, paths: Floats) -> Inputs:
        """The leaders before the origin, and those paths from it on."""
        offered = []
        for name, path in zip(self.effects.names, paths, strict=True):
            seen = inputs[name].columns[0, :origin]
            floor = least / 2 if (least := seen.min()) > 0 else -np.inf  # its log may be taken
            columns = np.append(seen, np.maximum(path, floor))[None]
            offered.append(replace(inputs[name], columns=columns))
        return Inputs(tuple(offered))
