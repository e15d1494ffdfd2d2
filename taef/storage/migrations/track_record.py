"""The track record in earlier formats."""

import numpy as np

from taef.forecast.totals.tabulated import moved
from taef.storage.migrations.steps import Fields, migration


@migration("track", until=3)
def _track(fields: Fields) -> Fields:
    """Whether a series got new values is now told from its cutoffs."""
    return {name: value for name, value in fields.items() if name != "got_values"}


@migration("issued", until=3)
def _with_the_models_range(fields: Fields) -> Fields:
    """Format 3 kept the range as the overrides had moved it, so it is moved back.

    An override of zero closed the range. Such a step takes the widths of the steps around it.
    """
    if (adjusted := fields.get("adjusted")) is None:
        return fields
    forecast, lower, upper = fields["forecast"], fields["lower"], fields["upper"]
    floor = 0.0 if min(lower.min(), forecast.min()) >= 0 else -np.inf
    stretch = moved(forecast + 1, forecast, adjusted, floor, np.inf) - adjusted
    steps, is_open = np.arange(forecast.size), stretch > 0

    def moved_back(bound: np.ndarray) -> np.ndarray:
        widths = (bound - adjusted)[is_open] / stretch[is_open]
        widths = np.interp(steps, steps[is_open], widths) if widths.size else 0
        return np.where(adjusted == forecast, bound, np.maximum(forecast + widths, floor))

    return fields | {"lower": moved_back(lower), "upper": moved_back(upper)}
