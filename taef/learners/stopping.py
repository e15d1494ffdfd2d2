"""The three rules that end training: epochs, generalisation loss and training progress."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from taef.learners.compiled import kernel
from taef.learners.mlp import Batch, loss
from taef.learners.primitives import assign
from taef.series.arrays import Floats, Ints

REASONS = ("no downhill step", "epochs", "generalisation loss", "training progress")
_STRIP = 5


@dataclass(frozen=True)
class Stopping:
    """The defaults are the TAEF paper's."""

    epochs: int = 1000
    generalisation_loss: float = 5.0
    progress: float = 1e-6


class Monitor(NamedTuple):
    """What `keep_training` remembers between epochs."""

    validation: Batch | None
    max_generalisation_loss: float
    min_progress: float
    training_errors: Floats
    best_weights: Floats
    best_error: Floats
    status: Ints  # errors recorded so far; index into REASONS


def make_monitor(weights: Floats, validation: Batch | None, stopping: Stopping) -> Monitor:
    return Monitor(
        validation,
        float(stopping.generalisation_loss) if validation else np.inf,
        float(stopping.progress),
        np.empty(stopping.epochs + 1),
        weights.copy(),
        np.array([np.inf]),
        np.zeros(2, np.int64),
    )


@kernel
def _judged_error(weights: Floats, validation: Batch | None, training_error: float) -> float:
    """Numba does not compile a branch that an argument of None rules out."""
    if validation is None:
        return training_error
    return loss(weights, validation)


@kernel
def keep_training(monitor: Monitor, weights: Floats, training_error: float) -> bool:
    """Record an epoch, and keep the weights if they are the best yet.

    Best is by validation error, or by training error when there are no validation rows.
    """
    epoch = monitor.status[0]
    monitor.status[0] = epoch + 1
    errors = monitor.training_errors
    errors[epoch] = training_error
    error = _judged_error(weights, monitor.validation, training_error)
    if error < monitor.best_error[0]:
        monitor.best_error[0] = error
        assign(monitor.best_weights, 1.0, weights)

    if epoch + 1 == errors.size:
        monitor.status[1] = 1
    elif epoch >= _STRIP:
        total, least = 0.0, np.inf
        for earlier in range(epoch + 1 - _STRIP, epoch + 1):
            total += errors[earlier]
            least = min(least, errors[earlier])
        # Judged once a strip: RPROP's first steps overshoot, and would end most runs at once.
        judged = epoch % _STRIP == 0
        if judged and 100 * (error / monitor.best_error[0] - 1) > monitor.max_generalisation_loss:
            monitor.status[1] = 2
        elif not 1000 * (total / _STRIP / least - 1) >= monitor.min_progress:  # NaN stops too
            monitor.status[1] = 3
    return monitor.status[1] == 0
