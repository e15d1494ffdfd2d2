"""The protocol that every forecasting model follows.

A `Member` is a definition. Fitting it gives a `Fit`: fixed parameters that forecast from any point
of the series, or of its continuation. Validation, backtests and updates all rest on that.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, ClassVar

import numpy as np

from taef.features.inputs import NO_INPUTS, Inputs
from taef.features.task import Task
from taef.series.arrays import Floats, Ints
from taef.series.scaling import Scale

if TYPE_CHECKING:
    from taef.models.holdout import Holdout
    from taef.models.lineage import Lineage
    from taef.models.regressors import Regressors
    from taef.search.record import SearchRecord


class MemberError(ValueError):
    """A member cannot model this series. The message says why."""


class Fit(ABC):
    """Subclasses are frozen dataclasses of numbers and arrays, so that they can be saved."""

    @property
    @abstractmethod
    def description(self) -> str:
        """What was fitted, in a few words."""

    @property
    @abstractmethod
    def parameters(self) -> int | None:
        """How many numbers were estimated, if that is known."""

    @abstractmethod
    def forecast(self, y: Floats, origins: Ints, horizon: int) -> Floats:
        """Row i forecasts y[origins[i]:][:horizon] from y[:origins[i]] alone.

        `y` starts where the fitted data started. Origins ascend, and are no earlier than the end
        of the fitted data.
        """

    def forecast_with(self, y: Floats, origins: Ints, horizon: int, inputs: Inputs) -> Floats:
        """As `forecast`, which is all that a fit that uses no inputs needs to write."""
        return self.forecast(y, origins, horizon)

    def quantiles_with(self, y: Floats, origins: Ints, horizon: int, inputs: Inputs) -> Floats:
        """As (3, origins, steps): the 10% quantile, the forecast and the 90% quantile.

        A fit that knows no quantiles gives the forecast alone, as (1, origins, steps).
        """
        return np.asarray(self.forecast_with(y, origins, horizon, inputs), float)[None]

    @property
    def input_names(self) -> tuple[str, ...]:
        """The inputs that `forecast_with` reads."""
        return ()


class FitWithInputs(Fit):
    """A fit that reads inputs, or passes them on to another."""

    def forecast(self, y: Floats, origins: Ints, horizon: int) -> Floats:
        return self.forecast_with(y, origins, horizon, NO_INPUTS)

    @abstractmethod
    def forecast_with(self, y: Floats, origins: Ints, horizon: int, inputs: Inputs) -> Floats: ...


class FitWithQuantiles(FitWithInputs):
    """A fit that gives quantiles, or passes on those of another."""

    def forecast_with(self, y: Floats, origins: Ints, horizon: int, inputs: Inputs) -> Floats:
        return middle(self.quantiles_with(y, origins, horizon, inputs))

    @abstractmethod
    def quantiles_with(self, y: Floats, origins: Ints, horizon: int, inputs: Inputs) -> Floats: ...


def middle(quantiles: Floats) -> Floats:
    """The forecast among what `quantiles_with` gives."""
    return quantiles[len(quantiles) // 2]


class Member(ABC):
    """Subclasses are frozen dataclasses whose fields are their settings."""

    kind: ClassVar[str] = "hand-picked"  # or "evolved"
    family: ClassVar[str] = "other"  # by which it gets its starting weight
    pooled: ClassVar[bool] = False  # whether it learnt from other series too
    regressors: ClassVar["Regressors"] = ()  # the inputs whose effects are taken out for it
    lineage: "Lineage | None" = None  # of a network that came from a search
    seconds: float = 0.0  # spent on it before it met the series
    rescaled: ClassVar[bool] = True  # whether `_fit` sees the series divided by its magnitude

    @property
    @abstractmethod
    def name(self) -> str:
        """The label on leaderboards: the same for every series."""

    def choose(self, y: Floats, task: Task) -> Sequence["Member"]:
        """The members this one stands for on a series. A pool of models returns several."""
        return [self]

    def fit(self, y: Floats, task: Task) -> Fit:
        """Fit to a finite series, or raise `MemberError`."""
        if not self.rescaled:
            return self._fit(y.copy(), task)
        scale = Scale.of(y)
        return RescaledFit(self._fit(scale.apply(y), task), scale)

    def choose_on(self, holdout: "Holdout") -> Sequence["Member"]:
        """As `choose`, on the values before the cut. A search returns its elite."""
        return self.choose(holdout.adjusted(self.regressors, holdout.cut).y, holdout.task)

    def fit_on(self, holdout: "Holdout", length: int) -> Fit:
        """As `fit`, to the first `length` values and with its regressors."""
        rest = holdout.adjusted(self.regressors, length)
        return rest.restoring(self.fit(rest.y, holdout.task))

    def fit_twice(self, holdout: "Holdout") -> tuple[Fit, Fit]:
        """To the values before the cut, and to them all."""
        final = self.fit_on(holdout, holdout.y.size)
        return self.fit_on(holdout, holdout.cut) if holdout.cut < holdout.y.size else final, final

    def record(self, early: Fit, holdout: "Holdout") -> "SearchRecord | None":
        """Of the search that it came from, with the phase test of its `early` fit."""
        return self.lineage.record(early, holdout) if self.lineage else None

    @abstractmethod
    def _fit(self, y: Floats, task: Task) -> Fit: ...


def require_length(y: Floats, needed: int) -> None:
    if y.size < needed:
        raise MemberError(f"needs at least {needed} values to fit, and has {y.size}")


@dataclass(frozen=True)
class RescaledFit(FitWithQuantiles):
    inner: Fit
    scale: Scale

    @property
    def description(self) -> str:
        return self.inner.description

    @property
    def parameters(self) -> int | None:
        return self.inner.parameters

    def quantiles_with(self, y: Floats, origins: Ints, horizon: int, inputs: Inputs) -> Floats:
        scaled, origins = inputs.once(Scale.apply, self.scale, y), np.asarray(origins, np.int64)
        return self.inner.quantiles_with(scaled, origins, horizon, inputs) * self.scale.unit

    @property
    def input_names(self) -> tuple[str, ...]:
        return self.inner.input_names


def unscaled(fit: Fit) -> Fit:
    return fit.inner if isinstance(fit, RescaledFit) else fit
