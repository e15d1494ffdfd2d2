"""Features for a learner that corrects the general network: how other forecasts differ from it."""

from itertools import accumulate, pairwise

import numpy as np

from taef.features.direct.rows import Rows, bounded
from taef.features.general import candidates
from taef.features.general.network import GeneralNetwork
from taef.features.general.view import KEY_TRAITS, squashed
from taef.series.arrays import Floats, Ints

_SHOWN = *candidates.LATEST, candidates.KEY_LEVELS, candidates.KEY_SEASON, candidates.KEY_LONG_AGO
_COLUMNS = np.concatenate(_SHOWN)
_PLACES = [slice(*ends) for ends in pairwise(accumulate(map(len, _SHOWN), initial=0))]
_IS_VALUE = (_COLUMNS < candidates.VALUES)[:, None]


class AnchoredRows(Rows):
    """Their anchor is the general network's median."""

    def __init__(
        self,
        y: Floats,
        origins: Ints,
        steps: Ints,
        cycles: tuple[int, ...],
        horizon: int,
        *,
        general: GeneralNetwork,
        precision: type,
    ) -> None:
        super().__init__(y, origins, steps, cycles, horizon)
        self._view, self._quantiles = general.forecast(y, origins, steps, cycles, precision)
        *self._step, self._seasonal_naive = self.step_features()
        self._low, self.anchor, self._high = bounded(self.relative(self._quantiles))

    def groups(self) -> list[Floats]:
        view, anchor = self._view, self.anchor
        unit = np.clip(view.units / self.scale, 1e-3, 1e3)
        others = self._low - anchor, self._high - anchor, anchor, self._seasonal_naive - anchor
        first = np.array([*others, np.log(unit), *self._step, *view.features.T[KEY_TRAITS]])
        median = (self._quantiles[1] - view.base) / view.units
        gaps = view.candidates.T[_COLUMNS] - _IS_VALUE * median
        gaps = squashed(gaps * unit)
        *recent, season, long_ago = (gaps[places] for places in _PLACES)
        cycles = [season, long_ago] if len(self.cycles) > 1 else [np.vstack([season, long_ago])]
        cycles += [bounded(self.cycle_features(cycle)) for cycle in self.cycles[2:]]
        return [bounded(first), *recent, *cycles[: len(self.cycles)]]
