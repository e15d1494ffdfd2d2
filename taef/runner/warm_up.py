"""Compile the kernels that a run needs, so that workers only load them and no clock counts it."""

import contextlib
import functools
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from taef.ensemble.config import Config, configure
from taef.ensemble.fitting import fit_series
from taef.ensemble.intervals.negative_binomial import count_quantiles
from taef.ensemble.validation.members import MIN_FOR_DIRECT_NETWORKS, MIN_FOR_TREES
from taef.features.tap_scan import Scan, Signal
from taef.features.task import Task
from taef.learners.compiled import announce, is_first_run
from taef.learners.mlp import initial_weights
from taef.learners.stopping import Stopping
from taef.learners.threads import one_blas_thread
from taef.learners.trainers import TRAINERS, train
from taef.models.evolved import RecursiveSearch
from taef.models.member import Member
from taef.models.naming import Renamed
from taef.models.registry import parse_member
from taef.prepare.repairs import fill_gaps
from taef.runner.cluster import Cluster
from taef.runner.workers import Workers
from taef.search.fitness import Controls
from taef.search.recursive.free_run import averages_before
from taef.search.settings import PRESETS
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
_USUAL_MEMBERS, _USUAL_TRAINERS = ("general", "ets", "theta"), ("oss", "rprop")
_STEPS = 100
_Y = 10 + np.random.default_rng(0).random(_STEPS)
_rehearsed: set[tuple[object, ...]] = set()  # the kinds of run that this process is ready for


def compile_side_by_side(config: Config, jobs: int) -> None:
    """On a first run, workers share the compiling of what nearly every fit needs."""
    if jobs > 1 and not Cluster.active() and is_first_run():
        announce()
        settings = config.settings
        members = _USUAL_MEMBERS if config.members is None else _stand_ins(config.members)
        trainers = [name for name in settings.recursive_trainers if name in _USUAL_TRAINERS]
        parts: list[Callable[[], None]] = [  # the slowest first
            *[_warm_search] * (not settings.paper),
            *(partial(_warm_member, name) for name in members),
            *(partial(_warm_trainer, name, settings.paper) for name in trainers),
        ]
        workers = Workers(min(jobs, len(parts)))
        with contextlib.suppress(*workers.deaths):  # what is left is compiled when it is needed
            list(workers.run(iter(parts)) if parts else ())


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
            # A user's own needs the loss and the gradient, as any other does.
            _warm_trainer(trainer if trainer in TRAINERS else "rprop", config.settings.paper)
        if config.pool or size >= MIN_FOR_TREES:
            _warm_member(_STAND_INS["trees"])
        if config.pool or size >= MIN_FOR_DIRECT_NETWORKS:
            _warm_direct_networks()
        averages_before(_Y, _Y[:1], np.array([1]))
        Scan([Signal("", 0, range(1))], _Y[None], [0.0]).explained(_Y, [_Y])
        fill_gaps(np.append(_Y, np.nan), 1)
        count_quantiles(_Y[:1], _Y[:1], np.array([0.5]))


@functools.cache
def _warm_trainer(trainer: str, validated: bool) -> None:
    weights, rows = initial_weights(1, 1, False, np.random.default_rng(0)), (_Y[None, :-1], _Y[1:])
    train(trainer, weights, 1, rows, Stopping(1), rows if validated else None)


def _warm_search() -> None:
    search = RecursiveSearch(replace(PRESETS["fast"], trainers=("lm",)))
    search.fit(_Y, Task((4,), 2)).forecast(_Y, np.array([_STEPS]), 2)


@functools.cache
def _warm_member(name: str) -> None:
    parse_member(name).fit(_Y, Task()).forecast(_Y, np.array([_STEPS]), 1)


@functools.cache
def _warm_direct_networks() -> None:
    _warm_member("general")
    arrays = np.zeros((4, 1), np.float32)
    for trainer in TRAINERS.values():
        if trainer.step:
            trainer.step(arrays[0], arrays[1], arrays[2:], 1, 1.0)


def _stand_ins(members: Sequence[Member]) -> list[str]:
    names = [(one.member if isinstance(one, Renamed) else one).name for one in members]
    return sorted(
        {text for start, text in _STAND_INS.items() for name in names if name.startswith(start)}
    )
