"""How large an ensemble's error is likely to be, from any origin and at any step.

A first guess comes from the series' noise and the members' quantiles, by slopes that were learnt
from many data sets. The held-out errors of the series and of its pool then correct it.
"""

import math
from dataclasses import dataclass, replace
from functools import partial
from statistics import median
from typing import ClassVar, Self

import numpy as np

from taef.ensemble.intervals.continuous import LEVELS, Continuous, shape_of
from taef.ensemble.intervals.forecasts import Forecasts
from taef.ensemble.intervals.noise import NEGLIGIBLE, Noise
from taef.ensemble.intervals.regression import LARGEST_PULL, fit_sizes
from taef.ensemble.intervals.variance_features import variance_features
from taef.learners.learnt import LEARNT, weighted
from taef.prepare.value_kind import ValueKind
from taef.series.arrays import Floats, Ints
from taef.series.records import require
from taef.series.season_profiles import seasonal_component, seasonal_profiles, usable_seasons

# Of Student's t, in standard deviations: the mean error, and the width of the 80% interval.
_MEAN_ERROR, _WIDTH = 0.68, 2.06
_SETTLING_STEPS = 5.0  # so many values after a level shift, errors are taken to be twice as large
_LEAST_UNTESTED = 0.02  # of the level: a few points can line up by chance
AMPLE = 60  # held-out values, to learn from the inputs and the errors' shape
_SHAPE_WORTH, _LEAN_WORTH = 200.0, 60.0  # held-out values that weigh as much as the learnt shape
_INDEPENDENCE = 0.5  # neighbouring errors are alike, so a value counts as less than one
_NEARNESS = 0.5  # near steps count for more, since their errors overlap less
_GAPS = -0.7, 1.5  # in logs: held-out errors further from the first guess are believed for the rest
_STEP_KNOTS = (2, 4, 12, 48, np.inf)  # where the growth with the step may bend
# How far held-out errors may be expected to move the slopes of the first features.
_PRIOR_SD = np.array([*[0.1] * len(_STEP_KNOTS), 0.25, 0.15, 0.15, 0.3, 0.2])
_BY_PLACE_SD, _BY_BAND_SD = 0.3, 0.6
_LEAST_BAND, _SUREST = 0.05, 0.5  # a network may be sure by mistake, so at most twice as usual
FEATURES = (
    *(f"log step, up to {knot}" for knot in _STEP_KNOTS),
    "level",
    "recent volatility",
    "usual volatility",
    "disagreement",
    "move from the last cycle",
    "members' quantiles",
    "log step",
    "log step, by persistence",
    "step beside the history",
)
_BAND = FEATURES.index("members' quantiles")


@dataclass(frozen=True)
class ErrorModel:
    # Over the largest value or forecast: a miss that dwarfs a calm history must not multiply on.
    widest: ClassVar[float] = 3.0

    noise: Noise
    persistence: float  # 0 for noise around a level, 0.5 for a random walk, 1 for a trend
    length: int  # of the values fitted
    shift_at: int
    steps: int  # that were held out
    skew: float
    shape: Floats
    # The correction, in logs. Slopes beyond the first few are those of the variance features.
    intercept: float
    slopes: Floats
    # The first guess: the noise's log size and its powers of the step, then a slope per feature.
    growth: tuple[float, float, float]
    first_slopes: tuple[float, ...]
    measured: float = 0.0  # the log of the held-out errors' size, over the first guess
    # The correction's slope on the noise's own places, which the members' quantiles may even out.
    by_place: float = 0.0
    by_band: float = 0.0  # and on those quantiles, which may follow what is only luck here
    least_band: float = _LEAST_BAND  # of the members' quantiles, over the noise's own guess

    def __post_init__(self) -> None:
        require(min(self.length, self.steps) > 0, "the errors were measured on nothing")
        require(self.shape.shape == LEVELS.shape, "the errors have the wrong number of quantiles")
        whole = self.slopes.ndim == 1 and self.slopes.size >= _PRIOR_SD.size
        require(whole and len(self.first_slopes) == len(FEATURES), "a slope is missing")

    @classmethod
    def of(
        cls,
        y: Floats,
        held_out: Forecasts,
        targets: Floats,
        seasons: tuple[int, ...],
        shift_at: int,
        pool_size: float | None = None,
    ) -> Self:
        """`pool_size` is the mean of `measured` over the series' pool."""
        learnt, persistence = LEARNT["intervals"], _persistence(y, seasons)
        targets = np.where(held_out.certain, np.nan, targets)
        real = np.isfinite(targets)
        values = np.unique(held_out.times[real]).size
        guess = cls(
            noise=Noise.of(held_out.observed, seasons),
            persistence=persistence,
            length=y.size,
            shift_at=shift_at,
            steps=targets.shape[1],
            skew=learnt["skew"] if y.min() >= 0 else 0.0,
            shape=_symmetric(learnt["shape"]["ample" if values >= AMPLE else "few"]),
            intercept=0.0,
            slopes=np.zeros(_PRIOR_SD.size),
            growth=(0.0, persistence, 0.0),
            first_slopes=tuple(learnt["first slopes"][name] for name in FEATURES),
        )
        first = weighted(learnt["first size"], guess.traits(held_out))
        if not values:
            least = max(guess.noise.least, _LEAST_UNTESTED if y.any() else 0.0)
            return replace(guess, noise=replace(guess.noise, least=least), intercept=math.log(2))
        noise, features = guess.features(held_out)
        bands = features[..., _BAND]
        least_band = min(max(_SUREST * math.exp(median(bands[real].tolist())), _LEAST_BAND), 1.0)
        np.maximum(bands, math.log(least_band), out=bands)
        guess = replace(guess, intercept=first, least_band=least_band)
        if not np.ptp(targets[real]):  # values that never moved say nothing of the next move
            return guess
        model = guess._corrected(held_out, targets, values, noise, features)
        known = evidence(model.measured, values, model.steps, pool_size)
        allowance = weighted(learnt["allowance"], known)
        return replace(model, intercept=model.intercept + allowance)

    def deviations(self, forecasts: Forecasts) -> Floats:
        """The errors' standard deviations, as (origins, steps)."""
        noise, features = self.features(forecasts)
        logs = self.intercept + features @ self.first_slopes
        logs += features[..., : _PRIOR_SD.size] @ self.slopes[: _PRIOR_SD.size]
        logs += self.by_place * self._log_places(forecasts) + self.by_band * features[..., _BAND]
        if self.slopes.size > _PRIOR_SD.size:
            columns, _ = self._variance_features(forecasts, forecasts.times.ravel())
            logs += (columns @ self.slopes[_PRIOR_SD.size :]).reshape(logs.shape)
        sizes = noise * np.exp(logs)
        if self.shift_at:
            sizes *= 1 + _SETTLING_STEPS / np.maximum(forecasts.origins[:, None] - self.shift_at, 1)
        sizes = np.where(noise < 100 * NEGLIGIBLE, 0, sizes * self.noise.unit)
        seen = np.fmax.accumulate(np.abs(forecasts.observed))[forecasts.origins - 1, None]
        largest = np.fmax(np.fmax(seen, np.abs(forecasts.paths)), self.noise.unit)
        sizes = np.minimum(sizes, self.widest * largest)
        return np.where(forecasts.certain, 0, np.hypot(sizes, forecasts.untested))

    def around(
        self, forecast: Floats, forecasts: Forecasts, steps: Ints, kind: ValueKind
    ) -> Continuous:
        deviations = self.deviations(forecasts)[0, steps]
        if kind.never_falls:  # each step's error stays in a running total
            deviations = np.sort(deviations)
        return Continuous(forecast, deviations, self.shape[:, None], skew=self.skew)

    def widened(self, log: float) -> Self:
        return replace(self, intercept=self.intercept + log)

    def traits(self, forecasts: Forecasts) -> dict[str, float]:
        return {
            "always": 1.0,
            "seasonal": float(self.noise.places.size > 1),
            "persistence": self.persistence,
            "no quantiles": float(forecasts.bands is None),
        }

    def features(self, forecasts: Forecasts) -> tuple[Floats, Floats]:
        """The deviations that the noise alone suggests, in its units, and the `FEATURES`."""
        noise, period = self.noise, self.noise.places.size
        ahead, (size, by_step, by_share) = np.arange(forecasts.paths.shape[1]), self.growth
        volatility, recent, usual = (
            logs[:, None] for logs in noise.log_volatility(forecasts.observed, forecasts.origins)
        )
        growth = (ahead + 1) ** by_step * (1 + ahead / self.length) ** by_share
        guess = np.exp(size + volatility) * growth * noise.factors(forecasts.paths, forecasts.times)
        latest = forecasts.observed[forecasts.origins[:, None] - period + ahead % period]
        usual_miss, bands = _MEAN_ERROR * guess, forecasts.bands
        banded = guess if bands is None else bands.sum(axis=0) / noise.unit / _WIDTH
        log_step = np.log1p(ahead)
        columns = (
            *np.log(np.minimum(ahead + 1, np.minimum(_STEP_KNOTS, self.steps)[:, None])),
            np.log(noise.levels(forecasts.paths)),
            recent - volatility,
            usual - volatility,
            np.log1p(np.fmax(forecasts.disagreement, 0) / noise.unit / usual_miss),
            np.log1p(np.fmax(np.abs(forecasts.paths - latest), 0) / noise.unit / usual_miss),
            np.log(np.minimum(np.maximum(banded / guess, self.least_band), 20)),
            log_step,
            log_step * self.persistence,
            np.log1p(ahead / self.length),
        )
        features = np.empty((*guess.shape, len(FEATURES)))
        for place, column in enumerate(columns):
            features[..., place] = column
        return guess, features

    def _log_places(self, forecasts: Forecasts) -> Floats:
        return np.log(self.noise.places)[forecasts.times % self.noise.places.size]

    def _variance_features(self, forecasts: Forecasts, times: Ints) -> tuple[Floats, Floats]:
        return variance_features(forecasts.inputs, times, self.noise.places.size, self.length)

    def _corrected(
        self, held_out: Forecasts, targets: Floats, values: int, noise: Floats, features: Floats
    ) -> Self:
        """Fitted to the held-out errors: in size, in how it follows the features, and in shape."""
        real = np.isfinite(targets)
        guess = self.noise.unit * noise * np.exp(self.intercept + features @ self.first_slopes)
        errors = ((targets - held_out.paths) / guess)[real]
        others = self._log_places(held_out)[real], features[real][:, _BAND]
        features, prior_sd = features[real][:, : _PRIOR_SD.size], _PRIOR_SD
        if values >= AMPLE:
            columns, their_sd = self._variance_features(held_out, held_out.times[real])
            features, prior_sd = np.hstack([features, columns]), np.append(prior_sd, their_sd)
        features = np.column_stack([features, *others])
        prior_sd = np.append(prior_sd, [_BY_PLACE_SD, _BY_BAND_SD])
        weights = (np.nonzero(real)[1] + 1.0) ** -_NEARNESS
        weights *= _INDEPENDENCE * values / weights.sum()
        fit = partial(fit_sizes, np.abs(errors) / _MEAN_ERROR, features, weights)
        intercept, slopes = fit(prior_sd)
        # Most variance features do nothing, but one that outgrows its prior may do a great deal.
        outgrown = (np.abs(slopes) > prior_sd) & (np.arange(slopes.size) >= _PRIOR_SD.size)
        if outgrown.any():
            intercept, slopes = fit(np.where(outgrown, np.abs(slopes), prior_sd))
        logs = intercept + features @ slopes
        found = shape_of(errors / np.exp(logs))
        share = values / (values + _SHAPE_WORTH) if values >= AMPLE else 0.0
        return replace(
            self,
            intercept=self.intercept + intercept,
            slopes=slopes[:-2],
            by_place=float(slopes[-2]),
            by_band=float(slopes[-1]),
            shape=_toward(self.shape, found, share, values / (values + _LEAN_WORTH)),
            skew=self.skew * (1 - share),
            measured=float(logs @ weights / weights.sum()),
        )


def evidence(measured: float, values: int, steps: int, pool_size: float | None) -> dict[str, float]:
    """What tells how future errors will differ from the held-out ones.

    Those come from one stretch of time, and the fewer horizons it spans, the less they say. So they
    are drawn back toward the first guess, but only so far: it may have missed what makes a series
    hard or easy.
    """
    gap = _within_gaps(measured)
    # Errors far under the guess are no luck: the members have found what drives the series.
    gap = min(gap + max(gap - measured, 0), max(gap, 0))
    return {
        "always": 1.0,
        "few values": values**-0.5,
        "gap, of few horizons": gap * min(steps / values, 1) ** 0.25,
        "the pool's gap": 0.0 if pool_size is None else _within_gaps(pool_size) - gap,
    }


def _within_gaps(gap: float) -> float:
    return min(max(gap, _GAPS[0]), _GAPS[1])


def log_size(errors: Floats, deviations: Floats) -> float:
    """The log of the errors' size, over what those deviations expect. Within a factor of e."""
    real = np.isfinite(errors) & (deviations > 0)
    if not real.any():
        return 0.0
    sizes = np.abs(errors[real]) / deviations[real] / _MEAN_ERROR
    return float(np.log(np.clip(np.minimum(sizes, LARGEST_PULL).mean(), 1 / np.e, np.e)))


def _toward(learnt: Floats, found: Floats, tail_share: float, lean_share: float) -> Floats:
    """Few errors show which way they lean, well before they show how far their tails reach."""
    tails, lean = (found - found[::-1]) / 2, (found + found[::-1]) / 2
    mixed = learnt + tail_share * (tails - learnt)
    return np.sort(mixed + lean_share * np.abs(mixed) * lean / np.maximum(np.abs(tails), 1e-300))


def _symmetric(upper: list[float]) -> Floats:
    return np.array([*(-score for score in reversed(upper)), 0.0, *upper])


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
    most = 0.1 if seasons and x.size / 2 < min(seasons) <= x.size else 1.0
    return min(float(np.log(far / near) / np.log(lag)), most) if far > near > 0 else 0.0
