"""When members that forecast directly join a series' ensemble, its own or its pool's."""

import time
from functools import partial

import numpy as np

from taef.direct.design import History
from taef.direct.effort import EFFORTS, Effort
from taef.direct.training_set import TrainingSet
from taef.evolution.fitness import Controls
from taef.evolution.settings import Settings
from taef.models.direct import Linear, Trees, network_fit
from taef.models.member import Member, RescaledFit
from taef.models.naming import Renamed
from taef.models.regressors import without_holidays, without_rare_events
from taef.notes import Note
from taef.pipeline.pool import Pool
from taef.series.scaling import Scale
from taef.settings.config import Config
from taef.validation.isolation import Failure
from taef.validation.validation import MemberFailure, Validation, attempt_in_time

_MIN_FOR_LINEAR, _MIN_FOR_NETWORKS, MIN_FOR_TREES = 60, 400, 2000  # values
_VALUES_FOR_THE_WHOLE_SEARCH = 4000
_FEWEST_GENOMES = 5
_SEARCH_SHARE = 0.3  # of the time left


def add_direct_members(
    validation: Validation, config: Config, controls: Controls, pool: Pool | None
) -> list[Note]:
    """A pool's members take the place of the series' own, which cost far more."""
    if validation.sparse:
        return []  # direct members aim at the median, which is then a useless zero
    notes = _add_pooled(validation, pool) if pool else []
    if (pool and pool.members) or config.preset not in EFFORTS:
        return notes
    effort, size = EFFORTS[config.preset], validation.y.size
    networks = _suits_networks(validation)
    if config.members is None:
        members: list[Member] = []
        if suits_direct_members(validation) and size >= _MIN_FOR_LINEAR:
            members.append(Linear())
        if networks and size >= MIN_FOR_TREES and config.preset != "fast":
            members.append(Renamed("trees", Trees(effort.trees)))
        validation.add_members(members, controls.deadline)
    if networks and _is_unlimited(config.settings):
        evolve = partial(_add_networks, validation, effort, controls.deadline)
        outcome = attempt_in_time(evolve, controls.deadline)
        if not isinstance(outcome, Failure):
            return notes + outcome
        validation.failures.append(MemberFailure("evolved direct", "evolved", outcome.reason))
    return notes


def suits_direct_members(validation: Validation) -> bool:
    """Whether the series has covariates or holidays, or else a long seasonal history."""
    return _has_covariates(validation) or _suits_networks(validation)


def _has_covariates(validation: Validation) -> bool:
    return bool(validation.task.inputs.of_kind("known", "past", "holiday"))


def _suits_networks(validation: Validation) -> bool:
    """Whether direct networks have enough rows, and anything to add to the recursive ones."""
    task = validation.task
    useful = _has_covariates(validation) or (bool(task.seasons) and task.horizon > 1)
    return useful and validation.y.size >= _MIN_FOR_NETWORKS


def _is_unlimited(settings: Settings) -> bool:
    """Direct networks would break any limit that the user puts on lags, units or trainers."""
    limited = settings.max_lags or settings.max_hidden or settings.trainers != Settings.trainers
    return not limited


def _add_networks(validation: Validation, effort: Effort, deadline: float) -> list[Note]:
    started, task, learnt = time.monotonic(), validation.task, validation.learnt
    observed, scale = validation.observed_when_open, Scale.of(learnt)
    # Each network is fitted in two stages: before the cut, and on all the values.
    stages = [without_rare_events(y, task) for y in (learnt[: validation.cut], learnt)]
    histories = [
        History(scale.apply(stage.y), task.inputs, observed[: stage.y.size]) for stage in stages
    ]
    training_sets = [
        TrainingSet([one], task.seasons, task.horizon, rows=effort.rows, seed=task.seed)
        for one in histories
    ]
    search = training_sets[0].search(histories[1:], [validation.cut])
    evidence = min(learnt.size / _VALUES_FOR_THE_WHOLE_SEARCH, 1)
    genomes = max(round(effort.genomes * evidence), _FEWEST_GENOMES)
    search.run(genomes, started + (deadline - started) * _SEARCH_SHARE)
    elite = search.best(int(np.clip(genomes // 2, 1, effort.elite)))
    cut_short = search.cut_short
    for place, genome in enumerate(elite):
        if place and time.monotonic() > started + (deadline - started) * 2 * _SEARCH_SHARE:
            cut_short = True
            break
        fits = (
            stage.restoring(RescaledFit(network_fit(training, genome, place), scale))
            for stage, training in zip(stages, training_sets, strict=True)
        )
        validation.add_fitted(
            f"evolved direct {place + 1}",
            "evolved",
            *fits,
            seconds=time.monotonic() - started,
            merit=1.0,
        )
    return [Note("cut short", "the time limit ended the search for direct networks")] * cut_short


def _add_pooled(validation: Validation, pool: Pool) -> list[Note]:
    validation.failures += pool.failures
    scale = Scale.of(validation.y)
    learnt = validation.learnt
    early, final = (
        without_holidays(y, validation.task) for y in (learnt[: validation.cut], learnt)
    )
    for one in pool.members:
        fits = (
            early.restoring(RescaledFit(one.early, scale)),
            final.restoring(RescaledFit(one.final, scale)),
        )
        merit = 1.0 if one.kind == "evolved" else None
        validation.add_fitted(one.name, one.kind, *fits, seconds=one.seconds, merit=merit)
    reason = "ends before the other series, whose later dates it must not learn from"
    return [Note("not pooled", reason)] * pool.ended_early
