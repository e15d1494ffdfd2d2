"""Training algorithms. Each moves the weights downhill until `keep_training` says stop."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from taef.learners.mlp import Batch, make_batch
from taef.learners.stopping import REASONS, Monitor, Stopping, make_monitor
from taef.learners.trainers.adam import adam, adam_step
from taef.learners.trainers.backpropagation import backpropagation
from taef.learners.trainers.custom import CustomTrainer, run_custom
from taef.learners.trainers.levenberg_marquardt import levenberg_marquardt
from taef.learners.trainers.momentum import momentum, momentum_step
from taef.learners.trainers.one_step_secant import one_step_secant
from taef.learners.trainers.rprop import rprop
from taef.learners.trainers.scaled_conjugate_gradient import scaled_conjugate_gradient
from taef.series.arrays import Floats


class Trainer(NamedTuple):
    title: str
    run: Callable[[Floats, Batch, Monitor], None]
    # Of one that can also learn from small batches: (weights, slope, state, count, pace).
    step: Callable[..., None] | None = None


TRAINERS = {
    "rprop": Trainer("RPROP", rprop),
    "lm": Trainer("Levenberg-Marquardt", levenberg_marquardt),
    "scg": Trainer("scaled conjugate gradient", scaled_conjugate_gradient),
    "oss": Trainer("one-step secant", one_step_secant),
    "backprop": Trainer("plain backpropagation", backpropagation),
    "adam": Trainer("Adam", adam, adam_step),
    "momentum": Trainer("Nesterov's momentum", momentum, momentum_step),
}
PUBLISHED_TRAINERS = ("rprop", "lm", "scg", "oss")  # those among which the search chooses


def title_of(trainer: str) -> str:
    """A user's own trainer goes by its function's name."""
    return TRAINERS[trainer].title if trainer in TRAINERS else trainer


class Trained(NamedTuple):
    weights: Floats
    error: float  # on the validation rows; without any, the training loss
    epochs: int
    stopped_by: str


def train(
    trainer: str | CustomTrainer,
    weights: Floats,
    hidden: int,
    rows: tuple[Floats, Floats],
    stopping: Stopping,
    validation: tuple[Floats, Floats] | None = None,
    decay: Floats | None = None,
    emphasis: Floats | None = None,
) -> Trained:
    """Train a copy of `weights` on (inputs, targets). `decay` has one factor per weight."""
    decay = np.zeros(weights.size) if decay is None else decay
    batch = make_batch(*rows, hidden, decay, emphasis)
    held_out = None
    if validation and validation[1].size:
        held_out = make_batch(*validation, hidden, np.empty(0))
    monitor = make_monitor(weights, held_out, stopping)
    run = TRAINERS[trainer].run if isinstance(trainer, str) else partial(run_custom, trainer)
    run(weights.copy(), batch, monitor)
    recorded, reason = monitor.status.tolist()
    return Trained(
        monitor.best_weights, float(monitor.best_error[0]), recorded - 1, REASONS[reason]
    )
