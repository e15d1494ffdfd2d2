"""What a series may do at each step ahead. Intervals, paths, totals and reports all read this."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy.special import ndtr, softmax

from taef.ensemble.intervals.continuous import EVEN_LEVELS, Continuous
from taef.ensemble.intervals.counts import Counts
from taef.prepare.value_kind import ANY_VALUE, ValueKind
from taef.series.arrays import Floats
from taef.series.records import require

_SCORES = np.linspace(-4, 4, 801)  # of the normal distribution: where a mixture is worked out


@dataclass(frozen=True)
class Distribution:
    """Each quantile is a weighted mean of its `parts`' quantiles, and a value of its `kind`.

    So steady demand passes gradually into counts, and a member's own quantiles have their say.
    An alternative is another reading of the history, which holds instead with its chance.
    """

    forecast: Floats  # the median, or for sparse demand the mean
    kind: ValueKind
    parts: tuple[tuple[float, "Continuous | Counts | Distribution"], ...]  # with their weights
    alternatives: tuple[tuple[float, "Distribution"], ...] = ()  # with their chances

    def __post_init__(self) -> None:
        finite = self.forecast.ndim == 1 and np.isfinite(self.forecast).all()
        require(finite, "the forecast is not finite")
        for share, each in *self.parts, *self.alternatives:
            steps = (each.forecast if isinstance(each, Distribution) else each.centre).shape
            require(0 <= share <= 1 and steps == self.forecast.shape, "a stray distribution")
        require(abs(sum(weight for weight, _ in self.parts) - 1) < 1e-9, "the weights are wrong")
        require(self._chance >= 0, "the chances add up to more than 1")

    @classmethod
    def of(cls, only: Continuous | Counts, kind: ValueKind = ANY_VALUE) -> Self:
        return cls(kind.possible(only.centre), kind, ((1.0, only),))

    def or_else(self, chance: float, other: "Distribution") -> Self:
        """The mixture in which `other` holds with that chance. The `forecast` stays this one's."""
        return replace(self, alternatives=(*self.alternatives, (chance, other)))

    def quantile(self, probabilities: Sequence[float] | Floats) -> Floats:
        """A row for each probability, which lies strictly between 0 and 1."""
        levels = np.array(probabilities, float)
        return self._of_the_mixture(levels) if self.alternatives else self._of_the_parts(levels)

    def bounds(self, level: float) -> tuple[Floats, Floats]:
        """The central interval of that percentage. It always holds the forecast."""
        tail = (100 - level) / 200
        lower, upper = self.quantile([tail, 1 - tail])
        return np.minimum(lower, self.forecast), np.maximum(upper, self.forecast)

    @property
    def mean(self) -> Floats:
        if counts := self.counts:
            mean = self.kind.clip(counts.mean)
        else:
            mean = self._of_the_parts(EVEN_LEVELS).mean(axis=0)
        return self._chance * mean + sum(chance * each.mean for chance, each in self.alternatives)

    @property
    def counts(self) -> Counts | None:
        """Those of demand so sparse that they are the only part."""
        (_, first), *others = self.parts
        return first if isinstance(first, Counts) and not others else None

    @property
    def _chance(self) -> float:
        return 1 - sum(chance for chance, _ in self.alternatives)

    def _of_the_parts(self, levels: Floats) -> Floats:
        # What one part says beyond a limit must not offset the others.
        each = [weight * self.kind.clip(part.quantile(levels)) for weight, part in self.parts]
        return self.kind.possible(self.kind.rounded(np.sum(each, axis=0)))

    def _of_the_mixture(self, levels: Floats) -> Floats:
        """Every reading is tabulated finely, and their values are ranked together."""
        grid, widths = ndtr(_SCORES), softmax(-np.square(_SCORES) / 2)
        chances = [self._chance, *(chance for chance, _ in self.alternatives)]
        others = (each.quantile(grid) for _, each in self.alternatives)
        values = np.vstack([self._of_the_parts(grid), *others])
        order = values.argsort(axis=0, kind="stable")
        below = np.outer(chances, widths).ravel()[order].cumsum(axis=0)[:-1]
        ranks = np.array([(below < level).sum(axis=0) for level in levels])
        return np.take_along_axis(np.take_along_axis(values, order, axis=0), ranks, axis=0)


NO_FORECAST = Distribution.of(Continuous(np.empty(0), np.empty(0)))
