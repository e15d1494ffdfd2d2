"""The histories that direct members learn from, and the rows drawn from them."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from taef.features.direct.design import Design, design_for
from taef.features.direct.sampling import Drawn, draw
from taef.features.effects import EffectFinder
from taef.features.screening import History

_SERIES_SAMPLED = 30
_BY_LUCK = 0.1  # the most series in which an idle input shows an effect


class TrainingSet:
    """Of one series or of a pool. Rows are drawn once for all the learners."""

    def __init__(
        self,
        histories: Sequence[History],
        seasons: tuple[int, ...],
        horizon: int,
        *,
        rows: int,
        seed: int,
        rate: bool = False,
        like: Design | None = None,
        finder: EffectFinder | None = None,
    ) -> None:
        """The design `like` is kept if it has the same features, so that training can go on.

        A lone series may bring the `finder` that its other members use.
        """
        self.histories, self.seed, self._rows = histories, seed, rows
        self.design, self.useful = design_for(histories, seasons, horizon, rate=rate)
        if rate:
            self.useful = _useful_to_a_rate(self.design, self.useful, histories, finder)
        if like:  # a few more series may rank the labels otherwise
            self.design = replace(self.design, attributes=like.attributes)
        if like and like.layout == self.design.layout:
            self.design = like

    @cached_property
    def drawn(self) -> Drawn:
        return draw(self.design, self.histories, self._rows, np.random.default_rng(self.seed))

    @property
    def screened(self) -> np.ndarray:
        """Marks the groups of features that a hand-picked learner gets."""
        return self.design.kept(self.design.lags, self.useful)


def _useful_to_a_rate(
    design: Design,
    screened: tuple[str, ...],
    histories: Sequence[History],
    finder: EffectFinder | None,
) -> tuple[str, ...]:
    """Counts hide effects from the usual screen. For one series, even the calendar must pass."""
    sample = histories[:: len(histories) // _SERIES_SAMPLED + 1]
    effects = (
        (finder or EffectFinder(y, inputs, ())).find(y.size, rate=True) for y, inputs, _ in sample
    )
    shown = Counter(name for found in effects if found for name in found.names)
    return tuple(
        features.name
        for features in design.inputs
        if shown[features.name] > _BY_LUCK * len(sample)
        or (features.name in screened and (len(histories) > 1 or features.kind == "past"))
    )
