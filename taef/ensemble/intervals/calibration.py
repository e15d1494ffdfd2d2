"""The size of an ensemble's errors, as learnt from its held-out forecasts."""

from dataclasses import dataclass, replace
from typing import Self

from taef.ensemble.intervals.continuous import Continuous
from taef.ensemble.intervals.counts import CountModel, Counts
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

    models: tuple[tuple[float, ErrorModel | CountModel], ...]  # with their weights

    def __post_init__(self) -> None:
        require(abs(sum(weight for weight, _ in self.models) - 1) < 1e-9, "the weights are wrong")

    @classmethod
    def of(
        cls, prepared: PreparedSeries, held_out: Forecasts, targets: Floats, pool_size: float | None
    ) -> Self:
        models: list[tuple[float, ErrorModel | CountModel]] = []
        if prepared.sparsity < 1:
            seasons, shift_at = prepared.task.seasons, prepared.repairs.shift_at
            steady = ErrorModel.of(prepared.learnt, held_out, targets, seasons, shift_at, pool_size)
            models.append((1 - prepared.sparsity, steady))
        if prepared.sparsity > 0:
            models.append((prepared.sparsity, CountModel.of(held_out, targets)))
        return cls(tuple(models))

    def deviations(self, forecasts: Forecasts) -> Floats:
        """The standard deviations of their errors, as (origins, steps)."""
        first, *others = (weight * model.deviations(forecasts) for weight, model in self.models)
        return sum(others, first)

    def distribution(self, forecasts: Forecasts, steps: Ints, kind: ValueKind) -> Distribution:
        """Of those steps of the forecast from the first origin."""
        forecast = kind.clip(forecasts.paths[0, steps])
        parts: list[tuple[float, Continuous | Counts]] = [
            (weight, model.around(forecast, forecasts, steps)) for weight, model in self.models
        ]
        return Distribution(forecast, kind, tuple(parts))

    def widened(self, log: float) -> Self:
        models = ((weight, model.widened(log)) for weight, model in self.models)
        return replace(self, models=tuple(models))
