"""Where a value may or may not be real, the range holds both readings of the history."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from taef.ensemble.ensemble import Ensemble
from taef.ensemble.intervals.forecasts import Forecasts
from taef.prepare.prepared import PreparedSeries
from taef.prepare.repairs.peaks import heights_at

_LEAST_CHANCE = 0.01  # a smaller one would hardly move a range


def other_readings(
    ensemble: Ensemble, prepared: PreparedSeries, forecasts: Forecasts
) -> Iterator[tuple[float, Forecasts]]:
    """Each with its chance, which is at most a half. `forecasts` are from the end of the series."""
    repairs = prepared.repairs
    # The last value has no next one to settle it.
    last = repairs.surprises[-1] if repairs.surprises else None
    unsettled = last and not last.next_at and not np.isfinite(prepared.demand[last.at + 1 :]).any()
    if last and unsettled and (chance := min(last.belief, 1 - last.belief)) >= _LEAST_CHANCE:
        reversed_ = replace(last, belief=float(not last.believed))
        other = replace(repairs, surprises=(*repairs.surprises[:-1], reversed_))
        read = prepared.repaired(other)
        yield chance, ensemble.forecast(read, forecasts.origins, forecasts.paths.shape[1])

    # The peaks of last year that were expected may stay away, and the others may come.
    factors, chance = np.ones(forecasts.paths.shape), 0.0
    for peak in repairs.peaks:
        heights, odds = heights_at([peak], forecasts.times), min(peak.belief, 1 - peak.belief)
        if odds >= _LEAST_CHANCE and (heights > 1).any():
            factors, chance = factors * heights ** (-1 if peak.believed else 1), max(chance, odds)
    if chance:
        yield chance, replace(forecasts, paths=forecasts.paths * factors)
