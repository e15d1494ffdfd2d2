"""Judge the values that come after a fit, one at a time, by what the models expected of each."""

from dataclasses import replace

import numpy as np

from taef.arrays import Floats, Ints
from taef.intervals.error_model import ErrorModel
from taef.intervals.forecasts import Forecasts
from taef.intervals.spread import Spread
from taef.prepare.prepared import PreparedSeries
from taef.prepare.repairs import Repairs, Surprise
from taef.prepare.repairs.outliers import may_hold_outliers
from taef.results.result import Ensemble

_FAR = 6.0  # standard deviations
_BEYOND_THE_WORST = 1.2  # a miss like one among the held-out values is no surprise
_GRACE = 5  # steps that the models get to catch up with a surprise that was borne out
_BATCH = 500  # values forecast at once: a surprise spoils the forecasts after it


def review(
    ensemble: Ensemble, values: Floats, prepared: PreparedSeries, since: int
) -> tuple[Repairs, Floats]:
    """The repairs, with the values from position `since` on judged anew, and how far each missed.

    A value is judged on earlier ones alone, and borne out or not by the next. So it does not
    matter how many come at once. Misses are in standard deviations, and leave out set-aside values.
    """
    fitted = replace(ensemble.repairs, surprises=())
    fitted = fitted.rejudged(values[: fitted.start + ensemble.length])
    observed = fitted.observed(values)
    real = np.flatnonzero(~np.isnan(observed))
    # The value before the new ones may have been waiting for them to bear it out.
    since = max(int(real[real < since].max(initial=0)), ensemble.length)
    surprises = [one for one in ensemble.repairs.surprises if one.at < since]
    observed[[one.at for one in surprises if not one.borne_out_at]] = np.nan
    misses = np.full(observed.size, np.nan)
    while (times := real[real >= since][:_BATCH]).size:
        forecasts = _expect(ensemble, observed, prepared, times)
        misses[times] = _misses(ensemble, forecasts)
        grace = max((one.at + _GRACE for one in surprises if one.borne_out_at), default=0)
        surprise = _first_surprise(ensemble, observed, forecasts, after=grace)
        since = (surprise.at if surprise else int(times[-1])) + 1
        if surprise is None:
            continue
        value, observed[surprise.at] = observed[surprise.at], np.nan
        miss = value - forecasts.paths[times.searchsorted(surprise.at), 0]
        following = real[real >= since][:1]
        if following.size and _misses_alike(ensemble, observed, prepared, following, miss):
            surprise = replace(surprise, borne_out_at=int(following[0]))
            observed[surprise.at] = value
        surprises.append(surprise)
    repairs = replace(fitted, surprises=tuple(surprises)).rejudged(values)
    return repairs, misses[np.isfinite(misses) & np.isfinite(observed)]


def as_of(repairs: Repairs, values: Floats, origins: Ints) -> list[Repairs]:
    """The reviewed repairs of all the values, as they stood at each origin."""
    possible = may_hold_outliers(repairs.unjudged(values))
    earlier = []
    for origin in origins.tolist():
        distrusted = tuple(
            replace(one, borne_out_at=0)
            for one in repairs.surprises
            if one.at < origin and not 0 < one.borne_out_at < origin
        )
        then = replace(repairs, outliers=(), surprises=distrusted)
        seen = values[: repairs.start + origin]
        earlier.append(then.rejudged(seen) if possible[origin - 1] else then)
    return earlier


def _expect(
    ensemble: Ensemble, observed: Floats, prepared: PreparedSeries, times: Ints
) -> Forecasts:
    """Of each of the times, from one step before."""
    return ensemble.forecast(replace(prepared, observed=observed.copy()), times, 1)


def _misses(ensemble: Ensemble, forecasts: Forecasts) -> Floats:
    """In deviations as they were at the fit, since the misses themselves widen the later ones."""
    fitted = forecasts.observed.copy()
    fitted[ensemble.length :] = np.nan
    calm = replace(forecasts, observed=fitted, disagreement=np.zeros_like(forecasts.disagreement))
    deviations = ensemble.deviations(calm)[:, 0]
    errors = np.abs(forecasts.observed[forecasts.origins] - forecasts.paths[:, 0])
    return errors / np.where(deviations > 0, deviations, np.nan)


def _first_surprise(
    ensemble: Ensemble, observed: Floats, forecasts: Forecasts, after: int
) -> Surprise | None:
    """Sparse demand has none, and a value like the one a season earlier is none."""
    if not isinstance(ensemble.spread, Spread):
        return None
    times, deviations = forecasts.origins, ensemble.deviations(forecasts)[:, 0]
    misses = np.abs(observed[times] - forecasts.paths[:, 0])
    worst = ensemble.errors.worst if isinstance(ensemble.errors, ErrorModel) else 0.0
    far = misses > max(_FAR, _BEYOND_THE_WORST * worst) * deviations
    far &= (deviations > 0) & (times > after)
    for season in ensemble.seasons:
        earlier = np.where(times >= season, observed[np.maximum(times - season, 0)], np.nan)
        far &= ~(np.abs(observed[times] - earlier) < misses / 2)
    if not far.any():
        return None
    row = far.argmax()
    spread = replace(ensemble.spread, deviations=deviations[[row]])
    lower, upper = spread.quantiles(forecasts.paths[row], np.array([0.1, 0.9]))[:, 0].tolist()
    return Surprise(int(times[row]), lower, upper)


def _misses_alike(
    ensemble: Ensemble, observed: Floats, prepared: PreparedSeries, time: Ints, miss: float
) -> bool:
    """Whether the value at `time` misses to the same side, by at least half as much."""
    expected = _expect(ensemble, observed, prepared, time).paths[0, 0]
    return bool((observed[time[0]] - expected) / miss > 0.5)
