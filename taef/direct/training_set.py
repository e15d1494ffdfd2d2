"""Rows drawn from histories, ready for any learner."""

import functools
from collections.abc import Sequence

import numpy as np

from taef.direct.design import History, design_for
from taef.direct.ridge import useful_groups
from taef.direct.sampling import draw
from taef.direct.search import DirectSearch

_HELD_OUT_ROWS = 10_000


class TrainingSet:
    def __init__(
        self,
        histories: Sequence[History],
        seasons: tuple[int, ...],
        horizon: int,
        *,
        rows: int,
        seed: int,
    ) -> None:
        self.seed, self._rng = seed, np.random.default_rng(seed)
        self.design = design_for(histories, seasons, horizon)
        self.sample = draw(self.design, histories, rows, self._rng)

    @functools.cached_property
    def useful(self) -> np.ndarray:
        """Marks the groups of features that pass the screening."""
        return useful_groups(self.design, self.sample)

    def search(self, histories: Sequence[History], cuts: Sequence[int]) -> DirectSearch:
        """A search that trains on this set, and is scored on `histories` from `cuts` on."""
        held_out = draw(self.design, histories, _HELD_OUT_ROWS, self._rng, firsts=cuts)
        return DirectSearch(
            self.design, self.sample, held_out, screened=self.useful, seed=self.seed
        )
