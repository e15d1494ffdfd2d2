"""Features for a learner that corrects the general network: how other forecasts differ from it."""

from itertools import accumulate, pairwise

import numpy as np

from taef.features.direct.rows import Rows, bounded
from taef.features.general import candidates
from taef.features.general.view import KEY_TRAITS, View, squashed
from taef.series.arrays import Floats, Ints

_SHOWN = *candidates.LATEST, candidates.KEY_LEVELS, candidates.KEY_SEASON, candidates.KEY_LONG_AGO
_COLUMNS = np.concatenate(_SHOWN)
_PLACES = [slice(*ends) for ends in pairwise(accumulate(map(len, _SHOWN), initial=0))]
_IS_VALUE = (_COLUMNS < candidates.VALUES)[:, None]
_LEVEL_SPANS = 50, 150, 450  # in steps: a rate's level is the mean of theirs and the whole past's
_FLOOR = 0.2  # of the level, added to both sides of a ratio so that no sale has a log


class AnchoredRows(Rows):
    """Their anchor is the general network's median.

    The median of sparse demand is often zero, so a `rate` is set beside its long-run level instead,
    and by the log of their ratio.
    """

    def __init__(
        self,
        y: Floats,
        origins: Ints,
        steps: Ints,
        cycles: tuple[int, ...],
        horizon: int,
        *,
        general: tuple[View, Floats],
        rate: bool,
    ) -> None:
        """`general` is what that network was shown of these rows, and what it said."""
        super().__init__(y, origins, steps, cycles, horizon)
        self._view, self._quantiles = general
        *self._step, self._seasonal_naive = self.step_features()
        self._rate, self._usual_change = rate, self.scale
        if rate:
            self.level = np.mean([self.mean(origins, n) for n in (*_LEVEL_SPANS, y.size)], axis=0)
            self.scale = np.maximum(self.level, 1e-300)
        else:
            self._low, self.anchor, self._high = bounded(self.relative(self._quantiles))

    def encode(self, values: Floats) -> Floats:
        """The target that a learner is given."""
        return values / self.scale if self._rate else self.relative(values) - self.anchor

    def groups(self) -> list[Floats]:
        view, anchor = self._view, self.anchor
        if self._rate:
            others = *self._log_ratio(self._quantiles), np.log(self._usual_change / self.scale)
            bases = np.where(_IS_VALUE, view.base, self.level)
            gaps = bounded(self._log_ratio(view.candidates.T[_COLUMNS] * view.units + bases))
        else:
            unit = (view.units / self.scale).clip(1e-3, 1e3)
            ends = self._low - anchor, self._high - anchor
            others = *ends, anchor, self._seasonal_naive - anchor, np.log(unit)
            median = (self._quantiles[1] - view.base) / view.units
            gaps = squashed((view.candidates.T[_COLUMNS] - _IS_VALUE * median) * unit)
        first = np.array([*others, *self._step, *view.features.T[KEY_TRAITS]])
        *recent, season, long_ago = (gaps[places] for places in _PLACES)
        cycles = [season, long_ago] if len(self.cycles) > 1 else [np.vstack([season, long_ago])]
        cycles += [bounded(self.cycle_features(cycle)) for cycle in self.cycles[2:]]
        return [bounded(first), *recent, *cycles[: len(self.cycles)]]

    def _log_ratio(self, rates: Floats) -> Floats:
        return np.log((np.maximum(rates, 0) / self.scale + _FLOOR) / (1 + _FLOOR))
