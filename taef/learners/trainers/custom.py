"""Run a user's trainer, which sees only a loss and its gradient."""

from collections.abc import Callable
from functools import partial

import numpy as np

from taef.learners.mlp import Batch, gradient, loss
from taef.learners.stopping import Monitor, keep_training
from taef.series.arrays import Floats

Objective = Callable[[Floats], tuple[float, Floats]]
CustomTrainer = Callable[[Objective, Floats, int], Floats]  # takes first weights, and epochs


def name_of(function: Callable[..., object]) -> str:
    while isinstance(function, partial) and not hasattr(function, "__name__"):
        function = function.func
    return str(getattr(function, "__name__", type(function).__name__))


def run_custom(trainer: CustomTrainer, weights: Floats, batch: Batch, monitor: Monitor) -> None:
    def objective(trial: Floats) -> tuple[float, Floats]:
        trial, slope = np.array(trial, float).reshape(weights.shape), np.empty(weights.size)
        error = loss(trial, batch)
        gradient(trial, batch, slope)
        return error, slope

    if keep_training(monitor, weights, loss(weights, batch)):
        trained = trainer(objective, weights.copy(), monitor.training_errors.size - 1)
        keep_training(monitor, trained, loss(trained, batch))
