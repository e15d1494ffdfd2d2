"""Where a network came from: its search, and its place in it."""

from dataclasses import dataclass

import numpy as np

from taef.models.holdout import Holdout
from taef.models.member import Fit
from taef.search.engine import Outcome
from taef.search.fitness import TrainedNetwork
from taef.search.phase import Phase, assess_phase
from taef.search.record import SearchRecord
from taef.series.arrays import Floats
from taef.series.origins import scorable
from taef.series.scaling import magnitude

_PHASE_VALUES_KEPT = 60


@dataclass(frozen=True, eq=False)
class Lineage:
    space: str
    outcome: Outcome
    trial: TrainedNetwork
    merit: float  # its weight within the elite
    adjusted: bool = False  # whether it elected the phase adjustment

    @property
    def kind(self) -> str:
        """A network that was never bred is only a guess that somebody wrote down."""
        return "evolved" if self.outcome.bred else "hand-picked"

    def name(self, *words: object) -> str:
        first = "evolved" if self.outcome.bred else "unbred"
        return " ".join(map(str, (first, *filter(None, words))))

    @property
    def place(self) -> int:
        """In the order of training."""
        return self.outcome.order.index(self.trial.genome)

    def record(self, early: Fit, holdout: Holdout) -> SearchRecord:
        """With this network as the winner. `early` is its fit, without any phase adjustment."""
        y, trial, outcome = holdout.y, self.trial, self.outcome
        two_steps = _two_steps(early, holdout)
        phase, one_step = _phase(two_steps, holdout), two_steps[-_PHASE_VALUES_KEPT:, 0].copy()
        return SearchRecord(
            genome=trial.genome,
            fitness=trial.fitness,
            phase=Phase(phase.p_value, self.adjusted, phase.theil_u),
            actual=y[y.size - one_step.size :].copy(),
            one_step=one_step,
            history=outcome.history,
            evaluations=len(outcome.order),
            cut_short=outcome.cut_short,
            space=self.space,
            trials=outcome.trials,
        )


def phase_of(early: Fit, holdout: Holdout) -> Phase:
    """The paper's test, on the held-out values."""
    return _phase(_two_steps(early, holdout), holdout)


def _two_steps(early: Fit, holdout: Holdout) -> Floats:
    """From each origin after the cut."""
    y, origins = holdout.y, np.arange(holdout.cut, holdout.y.size)
    return (
        early.forecast_with(y, origins, 2, holdout.task.inputs)
        if origins.size
        else np.empty((0, 2))
    )


def _phase(two_steps: Floats, holdout: Holdout) -> Phase:
    y, origins = holdout.y, scorable(holdout.observed, holdout.cut, holdout.y.size)
    if not origins.size:
        return Phase(p_value=1.0, adjusted=False)
    unit = magnitude(y)  # or the squares could overflow
    forecasts = two_steps[origins - holdout.cut]
    return assess_phase(forecasts / unit, y[origins] / unit, y[origins - 1] / unit)
