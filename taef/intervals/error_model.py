"""How large an ensemble's error is likely to be, from any origin and at any step.

A first guess comes from the series' noise. The held-out errors then correct it, as far as their
number allows: in size, in how it follows the step, the level and the inputs, and in shape.
"""

from dataclasses import dataclass, replace
from functools import partial
from typing import Self

import numpy as np

from taef import metrics
from taef.arrays import Floats, Ints
from taef.intervals.circumstances import circumstances
from taef.intervals.forecasts import Forecasts
from taef.intervals.noise import NEGLIGIBLE, Noise
from taef.intervals.regression import fit_sizes
from taef.intervals.spread import FREEDOM, SHORT_SHAPE, T_SHAPE, Spread, shape_of
from taef.series.season_profiles import seasonal_component, seasonal_profiles, usable_seasons
from taef.storable import require, storable

# The first guess. Its size, in logs, and its growth with the step both rise with persistence.
_SIZE, _SIZE_IF_SEASONAL, _SIZE_BY_PERSISTENCE = -0.23, -0.15, 0.2
_GROWTH, _GROWTH_BY_PERSISTENCE = 0.1, 0.7
_MOST_IF_SEEN_ONCE = 0.1  # persistence, where the history holds under two cycles
_TREND_ERROR = 0.6  # a trend from few values errs more, the further it is carried
_DISAGREEMENT = 0.3  # the power by which the members' disagreement widens the guess
_SHIFT_DOUBT = 5.0  # so many values after a level shift, errors are taken to be twice as large
_LEAST_UNTESTED = 0.02  # of the level: a few points can line up by chance
_SKEW = 0.2  # of a series that was never negative

# The correction. A "worth" is the number of held-out values that weigh as much as the guess.
_SIZE_WORTH, _SHAPE_WORTH = 10.0, 200.0
_AMPLE = 60  # held-out values, to learn from the inputs and the errors' shape
_OPTIMISM = 3.0  # errors on the values that chose the models are too small
_INDEPENDENCE = 0.5  # neighbouring errors are alike, so a value counts as less than one
_NEARNESS = 0.5  # near steps count for more, since their errors overlap less
_MEAN_ERROR = 0.68  # of Student's t, in standard deviations
_CHANGE = 0.08  # even ample errors come from one stretch of time, and the next will differ
_FURTHEST_BELOW, _FURTHEST_ABOVE = 0.2, 1.5  # in logs; see `_allowance`
_WILD = 0.15  # of the level: a larger mean error may come from a stretch that will not recur
_WILD_POWER, _WILD_WORTH = 0.3, 100.0
_STEP_KNOTS = (2, 4, 12, 48, np.inf)  # where the growth with the step may bend
# The slopes' prior standard deviations, for the features of `_guess`: the step, the level, two
# volatilities, the members' disagreement, and the forecast's move from the last cycle.
_PRIOR_SD = np.array([*[0.1] * len(_STEP_KNOTS), 0.25, 0.15, 0.15, 0.3, 0.2])


@storable("error-model")
@dataclass(frozen=True)
class ErrorModel:
    noise: Noise
    persistence: float  # 0 for noise around a level, 0.5 for a random walk, 1 for a trend
    length: int  # of the values fitted
    shift_at: int
    steps: int  # that were held out
    skew: float
    shape: Floats
    # The correction, in logs. Slopes beyond the first few are those of the circumstances.
    intercept: float
    slopes: Floats
    worst: float = 0.0  # the largest held-out error, in deviations

    def __post_init__(self) -> None:
        require(min(self.length, self.steps) > 0, "the errors were measured on nothing")
        require(self.shape.shape == T_SHAPE.shape, "the errors have the wrong number of quantiles")
        require(self.slopes.ndim == 1 and self.slopes.size >= _PRIOR_SD.size, "a slope is missing")

    @classmethod
    def of(
        cls,
        y: Floats,
        held_out: Forecasts,
        targets: Floats,
        seasons: tuple[int, ...],
        shift_at: int,
    ) -> Self:
        guess = cls(
            noise=Noise.of(held_out.observed, seasons),
            persistence=_persistence(y, seasons),
            length=y.size,
            shift_at=shift_at,
            steps=targets.shape[1],
            skew=_SKEW if y.min() >= 0 else 0.0,
            shape=SHORT_SHAPE,
            intercept=0.0,
            slopes=np.zeros(_PRIOR_SD.size),
        )
        targets = np.where(held_out.certain, np.nan, targets)
        real = targets[np.isfinite(targets)]
        if not real.size:
            least = max(guess.noise.least, _LEAST_UNTESTED if y.any() else 0.0)
            return replace(guess, noise=replace(guess.noise, least=least), intercept=np.log(2))
        # Values that never moved say nothing of the next move.
        return guess._corrected(held_out, targets) if np.ptp(real) else guess

    def deviations(self, forecasts: Forecasts) -> Floats:
        """The errors' standard deviations, as (origins, steps)."""
        guess, features = self._guess(forecasts)
        correction = self.intercept + features @ self.slopes[: _PRIOR_SD.size]
        if self.slopes.size > _PRIOR_SD.size:
            columns, _ = self._circumstances(forecasts, forecasts.times.ravel())
            correction += (columns @ self.slopes[_PRIOR_SD.size :]).reshape(guess.shape)
        sizes = guess * np.exp(correction)
        if self.shift_at:
            sizes *= 1 + _SHIFT_DOUBT / np.maximum(forecasts.origins[:, None] - self.shift_at, 1)
        return np.where(forecasts.certain | (sizes < 100 * NEGLIGIBLE), 0, sizes * self.noise.unit)

    def spread(self, forecasts: Forecasts, steps: Ints) -> Spread:
        """Around those steps of the forecast from the first origin."""
        return Spread(self.deviations(forecasts)[0, steps], FREEDOM, self.skew, self.shape)

    def _guess(self, forecasts: Forecasts) -> tuple[Floats, Floats]:
        """The deviations in the noise's units, and the features by which to correct them."""
        noise, period = self.noise, self.noise.places.size
        ahead = np.arange(forecasts.paths.shape[1])
        volatility, recent, usual = (
            logs[:, None] for logs in noise.log_volatility(forecasts.observed, forecasts.origins)
        )
        size = _SIZE + _SIZE_IF_SEASONAL * (period > 1) + _SIZE_BY_PERSISTENCE * self.persistence
        growth = (ahead + 1) ** (_GROWTH + _GROWTH_BY_PERSISTENCE * self.persistence)
        growth *= (1 + ahead / self.length) ** _TREND_ERROR
        guess = np.exp(size + volatility) * growth * noise.factors(forecasts.paths, forecasts.times)
        latest = forecasts.observed[forecasts.origins[:, None] - period + ahead % period]
        disagreement, move = (
            np.log1p(np.nan_to_num(distance) / noise.unit / (_MEAN_ERROR * guess))
            for distance in (forecasts.disagreement, np.abs(forecasts.paths - latest))
        )
        features = np.broadcast_arrays(
            *(np.log(np.minimum(ahead + 1, min(knot, self.steps))) for knot in _STEP_KNOTS),
            np.log(noise.levels(forecasts.paths)),
            recent - volatility,
            usual - volatility,
            disagreement,
            move,
        )
        return guess * np.exp(_DISAGREEMENT * disagreement), np.stack(features, axis=-1)

    def _circumstances(self, forecasts: Forecasts, times: Ints) -> tuple[Floats, Floats]:
        return circumstances(forecasts.inputs, times, self.noise.places.size, self.length)

    def _corrected(self, held_out: Forecasts, targets: Floats) -> Self:
        real = np.isfinite(targets)
        times = held_out.times[real]
        values = np.unique(times).size
        guess, features = self._guess(held_out)
        errors = ((targets - held_out.paths) / self.noise.unit / guess)[real]
        features, prior_sd = features[real], _PRIOR_SD
        if values >= _AMPLE:
            columns, their_sd = self._circumstances(held_out, times)
            features, prior_sd = np.hstack([features, columns]), np.append(prior_sd, their_sd)
        weights = (np.nonzero(real)[1] + 1.0) ** -_NEARNESS
        weights *= _INDEPENDENCE * values / weights.sum()
        fit = partial(fit_sizes, np.abs(errors) / _MEAN_ERROR, features, weights)
        intercept, slopes = fit(prior_sd)
        # Most circumstances do nothing, but one that outgrows its prior may do a great deal.
        outgrown = (np.abs(slopes) > prior_sd) & (np.arange(slopes.size) >= _PRIOR_SD.size)
        if outgrown.any():
            intercept, slopes = fit(np.where(outgrown, np.abs(slopes), prior_sd))
        logs = intercept + features @ slopes
        scores = errors / np.exp(logs)

        measured = float(np.average(logs, weights=weights))
        informed = bool(held_out.inputs.of_kind("known"))
        intercept += _allowance(measured, values, informed)
        intercept -= _wildness(measured, values, targets[real], held_out.paths[real])
        own = values / (values + _SHAPE_WORTH) if values >= _AMPLE else 0.0
        return replace(
            self,
            intercept=intercept,
            slopes=slopes,
            shape=T_SHAPE + own * (shape_of(scores) - T_SHAPE) if own else self.shape,
            skew=self.skew * (1 - own),
            worst=float(np.abs(scores).max()),
        )


def _allowance(measured: float, values: int, informed: bool) -> float:
    """What to add to the log of the measured size, which lies `measured` above the guess.

    Few errors are drawn back toward the guess, but only so far. The guess may have missed what
    makes the series hard, or taken for noise what its known columns explain.
    """
    gap = min(max(measured, -_FURTHEST_BELOW if informed else -np.inf), _FURTHEST_ABOVE)
    optimism = max(_OPTIMISM / max(values, _OPTIMISM), _CHANGE)
    return float(np.log1p(optimism)) - gap * _SIZE_WORTH / (values + _SIZE_WORTH)


def _wildness(measured: float, values: int, actual: Floats, forecast: Floats) -> float:
    """What to take off the log of a size that is large beside both the guess and the level."""
    if actual.min() < 0:
        return 0.0  # such a series has no level to judge by
    over_level = np.log(max(metrics.mae(actual, forecast) / actual.mean() / _WILD, 1.0))
    excess = min(max(measured, 0.0), float(over_level), _FURTHEST_ABOVE)
    return _WILD_POWER * excess * _WILD_WORTH / (values + _WILD_WORTH)


def _persistence(y: Floats, seasons: tuple[int, ...]) -> float:
    """The power of the lag by which changes grow, without the season and half the trend."""
    x = y[-2000:]
    if x.size < 5:
        return 0.5
    x = np.log(x) if x.min() > 0 else x / (np.abs(x).max() or 1.0)
    x = x - seasonal_component(seasonal_profiles(x, usable_seasons(seasons, x.size)), x.size)
    lag = min(max(x.size // 4, 2), 8)
    near, far = (np.abs(d - d.mean() / 2).mean() for d in (np.diff(x), x[lag:] - x[:-lag]))
    # A season seen once cannot be taken out here, and would pass for a trend.
    most = _MOST_IF_SEEN_ONCE if seasons and x.size / 2 < min(seasons) <= x.size else 1.0
    return min(float(np.log(far / near) / np.log(lag)), most) if far > near > 0 else 0.0
