"""The size of an ensemble's errors, as learnt from its held-out forecasts."""

from dataclasses import dataclass
from typing import Self

from taef.ensemble.intervals.counts import CountModel
from taef.ensemble.intervals.distribution import Distribution
from taef.ensemble.intervals.error_model import ErrorModel
from taef.ensemble.intervals.forecasts import Forecasts
from taef.prepare.prepared import PreparedSeries
from taef.prepare.value_kind import ValueKind
from taef.series.arrays import Floats, Ints
from taef.series.records import require


@dataclass(frozen=True)
class Calibration:
    """Between steady and sparse demand it has both models, so that one more zero changes little."""

    steady: ErrorModel | None
    counts: CountModel | None
    sparsity: float  # the counts' weight

    def __post_init__(self) -> None:
        both = (self.steady or self.sparsity == 1) and (self.counts or self.sparsity == 0)
        require(both and 0 <= self.sparsity <= 1, "the errors have no model")

    @classmethod
    def of(
        cls, prepared: PreparedSeries, held_out: Forecasts, targets: Floats, pool_size: float | None
    ) -> Self:
        steady, counts, sparsity = None, None, prepared.sparsity
        if sparsity < 1:
            seasons, shift_at = prepared.task.seasons, prepared.repairs.shift_at
            steady = ErrorModel.of(prepared.learnt, held_out, targets, seasons, shift_at, pool_size)
        if sparsity > 0:
            counts = CountModel.guessed(held_out.observed).tested(held_out, targets)
        return cls(steady, counts, sparsity)

    def deviations(self, forecasts: Forecasts) -> Floats:
        """The standard deviations of their errors, as (origins, steps)."""
        first, *second = (share * model.deviations(forecasts) for share, model in self._models)
        return sum(second, first)

    def distribution(self, forecasts: Forecasts, steps: Ints, kind: ValueKind) -> Distribution:
        """Of those steps of the forecast from the first origin."""
        kind = kind.after(forecasts.observed[: forecasts.origins[0]])
        forecast = kind.possible(forecasts.paths[0, steps])
        parts = ((w, model.around(forecast, forecasts, steps, kind)) for w, model in self._models)
        return Distribution(forecast, kind, tuple(parts))

    @property
    def _models(self) -> list[tuple[float, ErrorModel | CountModel]]:
        both = (1 - self.sparsity, self.steady), (self.sparsity, self.counts)
        return [(share, model) for share, model in both if model]
