"""Fit members once over all the series of a pool, on no date later than their origins."""

import hashlib
import statistics
import time
from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from taef.direct.design import History
from taef.direct.effort import EFFORTS, Effort
from taef.direct.training_set import TrainingSet
from taef.models.direct import DirectFit, linear_fit, network_fit, trees_fit
from taef.models.member import MemberError
from taef.models.pooled import PooledFit
from taef.models.regressors import without_holidays
from taef.pipeline.pool import Pool, PooledMember, PoolKey, Pools, end_of, pool_key, steps_before
from taef.pipeline.preparing import prepare
from taef.series import Series
from taef.series.calendars import micros
from taef.series.scaling import Scale
from taef.series.wall_clock import on_wall_clock
from taef.settings.config import Config
from taef.validation.isolation import Failure, attempt
from taef.validation.validation import MemberFailure, Validation, attempt_in_time, validation_cut

_MOST_SERIES = 3000  # learnt from; all of a pool's series get its members
_FEWEST_VALUES = 4  # of a series, to teach anything
_FEWEST_TARGETS = 100  # of all the series together
_LEAST_SECONDS = 6.0  # with fewer, drawing the rows could use up the series' own time
_SEARCH_SHARE = 0.75  # of the early values; the search is scored on the rest
_MOST_SEARCH_VALUES = 2000  # of each series, on which it is scored


def fit_pools(series: Sequence[Series], config: Config, deadline: float) -> Pools:
    """A series with no other of its frequency, seasons and horizon has no pool."""
    groups: dict[PoolKey, list[Series]] = defaultdict(list)
    # By a hash of the ids, so that neither the sample nor the fits depend on the series' order.
    for one in sorted(series, key=lambda one: hashlib.sha256(ascii(one.id).encode()).digest()):
        if one.present.size:
            groups[pool_key(one, config.task(one))].append(on_wall_clock(one))
    pools = {}
    for key, related in sorted(groups.items()):
        if len(related) > 1:
            fit = partial(_fit_pool, related, key, config, deadline)
            pool = attempt_in_time(fit, deadline - _LEAST_SECONDS)
            if isinstance(pool, Failure):
                pool = Pool((), (MemberFailure("evolved pooled", "evolved", pool.reason),))
            pools[key] = pool
    return pools


def _fit_pool(related: list[Series], key: PoolKey, config: Config, deadline: float) -> Pool:
    related, effort = related[:_MOST_SERIES], EFFORTS.get(config.preset, Effort())
    cuts, ends = [_own_cut(one, config) for one in related], [one.values.size for one in related]
    early_until = final_until = None
    if related[0].calendar.dated:
        final_until = statistics.median_low(map(end_of, related))
        early_until = min(_usual_cut(related, cuts) or final_until, final_until)
        cuts = [steps_before(one, early_until) for one in related]
        ends = [steps_before(one, final_until) for one in related]
    early, final = (_histories(related, lengths, config) for lengths in (cuts, ends))

    def training_set(histories: list[History]) -> TrainingSet:
        return TrainingSet(
            histories, key.seasons, key.horizon, rows=effort.pooled_rows, seed=config.seed
        )

    learners = _evolved(early, training_set, effort, deadline)
    if config.members is None:
        learners["pooled linear"] = linear_fit
        learners["pooled trees"] = partial(trees_fit, count=effort.trees)
    stages = [(training_set(histories), len(histories)) for histories in (early, final)]
    members, failures = [], []
    for name, learn in learners.items():
        kind = "evolved" if name.startswith("evolved") else "hand-picked"
        fit = partial(_member, name, kind, learn, stages=stages, served=len(related))
        member = attempt_in_time(fit, deadline)
        if isinstance(member, Failure):
            failures.append(MemberFailure(name, kind, member.reason))
        else:
            members.append(member)
    return Pool(tuple(members), tuple(failures), early_until, final_until)


def _evolved(
    early: list[History],
    training_set: Callable[[list[History]], TrainingSet],
    effort: Effort,
    deadline: float,
) -> dict[str, Callable[[TrainingSet], DirectFit]]:
    """The search is scored within the early values too, so it never sees the held-out ones."""
    held_out = max(round(statistics.median(one.y.size for one in early) * (1 - _SEARCH_SHARE)), 1)
    held_out = min(held_out, _MOST_SEARCH_VALUES)
    cuts = [max(one.y.size - held_out, _FEWEST_VALUES - 1) for one in early]
    heads = [one.head(cut) for one, cut in zip(early, cuts, strict=True)]
    search = training_set(heads).search(early, cuts)
    search.run(effort.genomes, (time.monotonic() + deadline) / 2)
    return {
        f"evolved pooled {place + 1}": partial(network_fit, genome=genome, place=place)
        for place, genome in enumerate(search.best(effort.elite))
    }


def _member(
    name: str,
    kind: str,
    learn: Callable[[TrainingSet], DirectFit],
    stages: list[tuple[TrainingSet, int]],
    served: int,
) -> PooledMember:
    started = time.perf_counter()
    early, final = (PooledFit.of(learn(training), series) for training, series in stages)
    return PooledMember(name, kind, early, final, (time.perf_counter() - started) / served)


def _own_cut(series: Series, config: Config) -> int:
    first, last = series.present[[0, -1]]
    return int(first) + validation_cut(int(last - first) + 1, config.task(series))


def _usual_cut(related: list[Series], cuts: list[int]) -> int | None:
    """The time at which the typical series begins to hold its values out."""
    times = [
        int(micros(one.times[cut : cut + 1])[0])
        for one, cut in zip(related, cuts, strict=True)
        if cut <= one.present[-1]
    ]
    return statistics.median_low(times) if times else None


def _histories(related: list[Series], lengths: list[int], config: Config) -> list[History]:
    """Each is repaired on its own values alone. One that cannot be says why in its own fit."""
    heads = (one.head(length) for one, length in zip(related, lengths, strict=True))
    prepared = (
        attempt(partial(prepare, one, config))
        for one in heads
        if one.present.size >= _FEWEST_VALUES
    )
    validations = (one.validation for one in prepared if not isinstance(one, Failure))
    histories = [_history(one) for one in validations if not one.sparse and np.ptp(one.y)]
    if sum(one.y.size for one in histories) < _FEWEST_TARGETS:
        raise MemberError(f"pooling needs {_FEWEST_TARGETS} earlier values that are not sparse")
    return histories


def _history(validation: Validation) -> History:
    y = Scale.of(validation.y).apply(without_holidays(validation.learnt, validation.task).y)
    return History(y, validation.task.inputs, validation.observed_when_open)
