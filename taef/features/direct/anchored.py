"""Features for a learner that corrects the general network: how other forecasts differ from it."""

import numpy as np

from taef.features.direct.rows import LARGEST_FEATURE, Rows
from taef.features.general import candidates
from taef.features.general.network import GeneralNetwork
from taef.features.general.view import KEY_TRAITS, squashed
from taef.series.arrays import Floats

_SHOWN = *candidates.LATEST, candidates.KEY_LEVELS, candidates.KEY_SEASON, candidates.KEY_LONG_AGO
_COLUMNS = np.concatenate(_SHOWN)
_ENDS = np.cumsum([len(columns) for columns in _SHOWN])[:-1]
_IS_VALUE = (_COLUMNS < candidates.VALUES)[:, None]


def anchored_groups(rows: Rows, general: GeneralNetwork) -> list[Floats]:
    """As `Rows.groups`. It moves the rows' anchor to the general network's median."""
    view, quantiles = general.forecast(rows.y, rows.origins, rows.steps, rows.cycles)
    low, median, high = np.clip(rows.relative(quantiles), -LARGEST_FEATURE, LARGEST_FEATURE)
    *step, seasonal_naive = rows.step_features()
    rows.anchor, unit = median, np.clip(view.units / rows.scale, 1e-3, 1e3)
    own = low - median, high - median, median, seasonal_naive - median, np.log(unit)
    first = np.vstack([*own, *step, view.features.T[KEY_TRAITS]])
    gaps = view.candidates.T[_COLUMNS] - _IS_VALUE * ((quantiles[1] - view.base) / view.units)
    *recent, season, long_ago = np.split(squashed(gaps * unit), _ENDS)
    cycles = [season, long_ago] if len(rows.cycles) > 1 else [np.vstack([season, long_ago])]
    longer = (rows.cycle_features(cycle) for cycle in rows.cycles[2:])
    cycles += [np.clip(group, -LARGEST_FEATURE, LARGEST_FEATURE) for group in longer]
    return [first.clip(-LARGEST_FEATURE, LARGEST_FEATURE), *recent, *cycles[: len(rows.cycles)]]
