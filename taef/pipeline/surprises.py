"""Judge the values that come after a fit, one at a time, by what the models expected of each."""

from dataclasses import replace

import numpy as np

from taef.arrays import Floats, Ints
from taef.inputs import Inputs
from taef.intervals.counts import Counts
from taef.intervals.error_model import ErrorModel
from taef.intervals.forecasts import Forecasts
from taef.pipeline.repairs import Repairs, Surprise, fill_gaps
from taef.pipeline.repairs.outliers import may_hold_outliers
from taef.pipeline.result import Ensemble

_FAR = 6.0  # standard deviations
_BEYOND_THE_WORST = 1.2  # a miss like one among the held-out values is no surprise
_GRACE = 5  # steps that the models get to catch up with a surprise that was borne out
_BATCH = 500  # values forecast at once: a surprise spoils the forecasts after it
_DEVIATIONS_OF_80 = 1.03


def review(
    ensemble: Ensemble, values: Floats, inputs: Inputs, since: int
) -> tuple[Repairs, Floats]:
    """The repairs, with the values from position `since` on judged anew, and how far each missed.

    A value is judged on earlier ones alone, and borne out or not by the next. So it does not
    matter how many come at once. Misses are in standard deviations, and leave out set-aside values.
    """
    fitted = replace(ensemble.repairs, surprises=())
    fitted = fitted.rejudged(values[: fitted.start + ensemble.length])
    observed = fitted.observed(values)
    waiting = np.flatnonzero(~np.isnan(observed))
    # The value before the new ones may have been waiting for them to bear it out.
    since = max(int(waiting[waiting < since].max(initial=0)), ensemble.length)
    surprises = [one for one in ensemble.repairs.surprises if one.at < since]
    observed[[one.at for one in surprises if not one.borne_out_at]] = np.nan
    waiting, misses = waiting[waiting >= since], [np.empty(0)]
    while waiting.size:
        batch = waiting[:_BATCH]
        forecasts = _expect(ensemble, observed, inputs, batch)
        expected, deviations = forecasts.paths[:, 0], ensemble.deviations(forecasts)[:, 0]
        far = _far(ensemble, observed, batch, expected, deviations)
        if borne_out := [one.at for one in surprises if one.borne_out_at]:
            far &= batch > borne_out[-1] + _GRACE
        first = int(far.argmax()) if far.any() else batch.size
        sizes = _misses(ensemble, forecasts)
        misses.append(sizes[:first])
        waiting = waiting[first + far.any() :]
        if far.any():
            at, centre = int(batch[first]), float(expected[first])
            reach = _DEVIATIONS_OF_80 * float(deviations[first])
            surprise = Surprise(at, lower=centre - reach, upper=centre + reach)
            value, observed[at] = observed[at], np.nan
            if waiting.size and _misses_alike(
                ensemble, observed, inputs, waiting[0], value - centre
            ):
                surprise, observed[at] = replace(surprise, borne_out_at=int(waiting[0])), value
                misses.append(sizes[first : first + 1])
            surprises.append(surprise)
    sizes = np.concatenate(misses)
    return replace(fitted, surprises=tuple(surprises)).rejudged(values), sizes[~np.isnan(sizes)]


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


def _expect(ensemble: Ensemble, observed: Floats, inputs: Inputs, times: Ints) -> Forecasts:
    """Of each of the times, from one step before."""
    y = fill_gaps(observed, ensemble.repairs.season)
    members = ensemble.forecast_members(y, times, 1, inputs)
    return ensemble.merge(members, y, observed, times, inputs)


def _misses(ensemble: Ensemble, forecasts: Forecasts) -> Floats:
    """In deviations as they were at the fit, since the misses themselves widen the later ones."""
    fitted = forecasts.observed.copy()
    fitted[ensemble.length :] = np.nan
    calm = replace(forecasts, observed=fitted, discord=np.zeros_like(forecasts.discord))
    deviations = ensemble.deviations(calm)[:, 0]
    errors = np.abs(forecasts.observed[forecasts.origins] - forecasts.paths[:, 0])
    return errors / np.where(deviations > 0, deviations, np.nan)


def _far(
    ensemble: Ensemble, observed: Floats, times: Ints, expected: Floats, deviations: Floats
) -> np.ndarray:
    """Sparse demand has no surprises, and nor has a value like the one a season earlier."""
    errors, misses = ensemble.errors, np.abs(observed[times] - expected)
    worst = errors.worst if isinstance(errors, ErrorModel) else 0.0
    far = (deviations > 0) & (misses > max(_FAR, _BEYOND_THE_WORST * worst) * deviations)
    for season in ensemble.seasons:
        earlier = np.where(times >= season, observed[np.maximum(times - season, 0)], np.nan)
        far &= ~(np.abs(observed[times] - earlier) < misses / 2)
    return far & (not isinstance(errors, Counts))


def _misses_alike(
    ensemble: Ensemble, observed: Floats, inputs: Inputs, time: int, miss: float
) -> bool:
    """Whether the value at `time` misses to the same side, by at least half as much."""
    expected = _expect(ensemble, observed, inputs, np.array([time])).paths[0, 0]
    return bool((observed[time] - expected) / miss > 0.5)
