"""Compile the kernels that a run needs, so that workers only load them and no clock counts it."""

import functools
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from taef.ensemble.config import Config, configure
from taef.ensemble.fitting import fit_series
from taef.ensemble.intervals.negative_binomial import count_quantiles
from taef.ensemble.validation.members import MIN_FOR_DIRECT_NETWORKS, MIN_FOR_TREES
from taef.features.tap_scan import Scan, Signal
from taef.features.task import Task
from taef.learners.mlp import initial_weights
from taef.learners.stopping import Stopping
from taef.learners.threads import one_blas_thread
from taef.learners.trainers import TRAINERS, train
from taef.models.general import General
from taef.models.member import Member
from taef.models.naming import Renamed
from taef.models.registry import parse_member
from taef.prepare.repairs import fill_gaps
from taef.search.fitness import Controls
from taef.search.recursive.free_run import averages_before
from taef.series import Series

# A small member that uses the same kernels as any whose name starts so. A user's own has none.
_STAND_INS = {
    "arima": "arima(1,0,1)",
    "sarima": "arima(1,0,1)",
    "elman": "elman(1,1)",
    "ets": "ets",
    "general": "general",
    "linear": "general",
    "mlp": "mlp(1,1,trainer=backprop)",
    "theta": "theta",
    "trees": "trees(1)",
}
_STEPS = 100
_Y = 10 + np.random.default_rng(0).random(_STEPS)
_rehearsed: set[tuple[object, ...]] = set()  # the kinds of run that this process is ready for


def warm_up(config: Config, series: Sequence[Series]) -> None:
    """Rehearse on made-up values, with the times and covariates of the longest series."""
    longest = max(series, key=lambda one: one.values.size)
    size = longest.values.size
    members = None if config.members is None else _stand_ins(config.members)
    shape = longest.calendar.frequency, bool(longest.covariates), min(size, _STEPS).bit_length()
    with one_blas_thread():
        if (kind := (repr(members), config.holidays, *shape)) not in _rehearsed:
            rehearsal = configure(preset="fast", members=members, holidays=config.holidays)
            fit_series(rehearsal, replace(longest.head(_STEPS), values=_Y[:size]), Controls())
            _rehearsed.add(kind)
        for trainer in config.settings.recursive_trainers:  # a short search need not try them all
            _warm_trainer(trainer if trainer in TRAINERS else "rprop")  # for loss and gradient
        if config.pool or size >= MIN_FOR_TREES:
            _warm_trees()
        if config.pool or size >= MIN_FOR_DIRECT_NETWORKS:
            _warm_direct_networks()
        averages_before(_Y, _Y[:1], np.array([1]))
        Scan([Signal("", 0, range(1))], _Y[None], [0.0]).explained(_Y, [_Y])
        fill_gaps(np.append(_Y, np.nan), 1)
        count_quantiles(_Y[:1], _Y[:1], np.array([0.5]))


@functools.cache
def _warm_trainer(trainer: str) -> None:
    weights = initial_weights(1, 1, False, np.random.default_rng(0))
    train(trainer, weights, 1, (_Y[None, :-1], _Y[1:]), Stopping(1))


@functools.cache
def _warm_direct_networks() -> None:
    General().fit(_Y, Task()).forecast(_Y, np.array([_STEPS]), 1)
    arrays = np.zeros((4, 1), np.float32)
    for trainer in TRAINERS.values():
        if trainer.step:
            trainer.step(arrays[0], arrays[1], arrays[2:], 1, 1.0)


@functools.cache
def _warm_trees() -> None:
    parse_member(_STAND_INS["trees"]).fit(_Y, Task()).forecast(_Y, np.array([_STEPS]), 1)


def _stand_ins(members: Sequence[Member]) -> list[str]:
    names = [(one.member if isinstance(one, Renamed) else one).name for one in members]
    return sorted(
        {text for start, text in _STAND_INS.items() for name in names if name.startswith(start)}
    )
