"""The fit of a pool: members over all its series, on no date later than their origins."""

import hashlib
import statistics
import time
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import TypeVar

import numpy as np

from ensembles import get
from taef.ensemble.config import Config
from taef.ensemble.fitting import validate
from taef.ensemble.intervals.error_model import ErrorModel
from taef.ensemble.validation.combination import combine
from taef.ensemble.validation.held_out import HeldOutTable, MemberFailure, validation_cut
from taef.ensemble.validation.isolation import OUT_OF_TIME, Failure, attempt, attempt_in_time
from taef.ensemble.validation.members import aims
from taef.ensemble.validation.merging import merge
from taef.ensemble.validation.pool import Pool, PoolKey, Pools, end_of, pool_key, steps_before
from taef.ensemble.validation.weights import PoolEvidence, pool_evidence
from taef.features.direct.design import Design
from taef.features.direct.training_set import TrainingSet
from taef.features.screening import History
from taef.models.direct import DirectMember, Linear, PresetTrees, direct_regressors, rows_to_go_on
from taef.models.direct_networks import ranked_networks
from taef.models.general import General
from taef.models.member import MemberError
from taef.models.pool_season import PoolSeason
from taef.models.pooled import PooledFit, PooledMember, pooled_name
from taef.models.regressors import adjusted
from taef.prepare.pooled_closures import PooledClosures
from taef.prepare.prepared import PreparedSeries, prepare
from taef.prepare.repairs.shared_peaks import NO_PEAKS, SharedPeaks
from taef.search.fitness import Controls
from taef.search.recursive.genome import Genome
from taef.series import Series
from taef.series.calendars import micros
from taef.series.notes import Note
from taef.series.scaling import Scale
from taef.series.wall_clock import on_wall_clock

_Item = TypeVar("_Item")
_MOST_SERIES = 3000  # looked at; all of a pool's series get its members
_FEWEST_TEACHERS, _SHARE_OF_TEACHERS = 200, 0.15
_FEWEST_VALUES = 4  # of a series, to teach anything
_FEWEST_TARGETS = 100  # of all the series together
_LEAST_SECONDS = 6.0  # with fewer, drawing the rows could use up the series' own time
_SERIES_FOR_EVIDENCE, _VALUES_FOR_EVIDENCE = 40, 60_000  # at most
_SCOUTS = 3
_SERIES_FOR_A_SEASON = 500


def fit_pools(series: Sequence[Series], config: Config, deadline: float) -> Pools:
    """A series with no other of its frequency, seasons and horizon has no pool."""
    pools = {}
    for key, related in related_series(series, config).items():
        if len(related) > 1:
            fit = partial(_fit_pool, related, key, config, Controls(deadline))
            pool = attempt_in_time(fit, deadline - _LEAST_SECONDS)
            if isinstance(pool, Failure):
                pool = Pool(failures=(MemberFailure("evolved pooled", "evolved", pool.reason),))
            pools[key] = pool
    return pools


def related_series(series: Iterable[Series], config: Config) -> dict[PoolKey, list[Series]]:
    groups: dict[PoolKey, list[Series]] = defaultdict(list)
    # By a hash of the ids, so that neither the sample nor the fits depend on the series' order.
    for each in sorted(series, key=lambda each: hashlib.sha256(ascii(each.id).encode()).digest()):
        if each.has_values:
            alone = replace(on_wall_clock(each), leaders=())  # each has others, so none is shared
            groups[pool_key(each, config.task(each))].append(alone)
    return {key: groups[key][:_MOST_SERIES] for key in sorted(groups)}


def teachers(related: list[_Item]) -> list[_Item]:
    """Those that the members learn from. Each costs some time, and the next adds ever less."""
    return related[: _FEWEST_TEACHERS + int(_SHARE_OF_TEACHERS * len(related))]


def rows_for(prepared: Sequence[PreparedSeries], config: Config) -> int:
    """A large pool's members are a small part of its cost, so they get more."""
    return int(config.settings.rows * max(len(prepared) / _FEWEST_TEACHERS, 1))


def _fit_pool(related: list[Series], key: PoolKey, config: Config, controls: Controls) -> Pool:
    # 1. Settle the dates before which the early fits, and the final ones, may learn.
    cuts, ends = [_own_cut(each, config) for each in related], [s.values.size for s in related]
    early_until = final_until = None
    if related[0].calendar.dated:
        final_until = statistics.median_low(map(end_of, related))
        early_until = min(_usual_cut(related, cuts) or final_until, final_until)
        cuts = [steps_before(each, early_until) for each in related]
        ends = [steps_before(each, final_until) for each in related]
    peaks = SharedPeaks.of(related)
    early, final = (
        prepared_heads(teachers(related), teachers(lengths), config, peaks)
        for lengths in (cuts, ends)
    )

    # 2. Search and fit, once for the series that want a median and once for those that want a rate.
    outcomes: list[PooledMember | MemberFailure] = []
    rows, seed = rows_for(final, config), config.seed
    for rate in False, True:
        if first := pooled_set(early, key, rows, seed, rate):
            last = pooled_set(final, key, rows_to_go_on(rows), seed, rate, like=first.design)
            outcomes += _members(first, last or first, config, controls, served=len(related))
    if not outcomes:
        raise MemberError(f"pooling needs {_FEWEST_TARGETS} earlier values that vary")
    pool = Pool(
        tuple(outcome for outcome in outcomes if isinstance(outcome, PooledMember)),
        tuple(outcome for outcome in outcomes if isinstance(outcome, MemberFailure)),
        early_until,
        final_until,
        closures=PooledClosures.of(final),
        peaks=peaks,
    )
    if final_until is not None and config.members is None:
        pool = replace(pool, early_season=_season_of(early), final_season=_season_of(final))

    # 3. Validate a sample of the series, whose errors then count in the weights of all.
    whole = {each.id for each, end in zip(related, ends, strict=True) if end >= each.end}
    return _with_evidence(pool, final, whole, config, controls)


def _members(
    early: TrainingSet, final: TrainingSet, config: Config, controls: Controls, served: int
) -> Iterator[PooledMember | MemberFailure]:
    def fitted(member: DirectMember, spent: float = 0.0) -> PooledMember | MemberFailure:
        def fit() -> PooledMember:
            started, first = time.perf_counter(), member.learn(early)
            last = PooledFit.of(member.learn(final, first), len(final.histories))
            seconds = (spent + time.perf_counter() - started) / served
            return PooledMember(member, PooledFit.of(first, len(early.histories)), last, seconds)

        outcome = attempt_in_time(fit, controls.deadline)
        if isinstance(outcome, Failure):
            return MemberFailure(pooled_name(member), member.kind, outcome.reason)
        return outcome

    settings, started, rate = config.settings, time.perf_counter(), early.design.rate
    ranked = list(ranked_networks(early, settings, controls.sharing(0.4), pooled=True))
    wanted, spent = settings.direct_elite, time.perf_counter() - started
    for network in ranked:
        if wanted:  # a network that fails is replaced by the next best
            yield (outcome := fitted(network, spent))
            wanted -= isinstance(outcome, PooledMember) or outcome.reason == OUT_OF_TIME
    if config.members is None:
        trees = PresetTrees(settings.trees, rate)
        yield from map(fitted, [trees] if rate else [Linear(), trees])


def _season_of(prepared: list[PreparedSeries]) -> PoolSeason | None:
    """Days and finer steps, which have several cycles, gain nothing by it."""
    positive = [each for each in prepared if each.y.min() >= 0][:_SERIES_FOR_A_SEASON]
    if not positive or len(cycles := positive[0].inputs.cycles) != 1:
        return None
    histories = []
    for each in positive:
        y = Scale.of(each.learnt).apply(adjusted(each.learnt, each.task, General.regressors).y)
        histories.append((each.first_tick, y))
    return PoolSeason.of(histories, cycles[0])


def _with_evidence(
    pool: Pool, final: list[PreparedSeries], whole: set[str], config: Config, controls: Controls
) -> Pool:
    """`final` holds nothing from after the pool's last date, and so only some series `whole`."""
    validated, values = dict[str, tuple[HeldOutTable, list[Note]]](), 0
    pool = replace(pool, scouts=frozenset(each.series.id for each in final[:_SCOUTS]))
    for place, prepared in enumerate(final[:_SERIES_FOR_EVIDENCE]):
        if place == _SCOUTS:
            pool = replace(pool, genomes=_winners([table for table, _ in validated.values()], pool))
        if values > _VALUES_FOR_EVIDENCE or time.monotonic() > controls.deadline:
            break
        outcome = attempt(partial(validate, prepared, config, controls, pool))
        if not isinstance(outcome, Failure):
            validated[prepared.series.id], values = outcome, values + prepared.y.size
    tables = [table for table, _ in validated.values()]
    pool = replace(pool, genomes=_winners(tables, pool))
    evidence = pool_evidence(tables)
    sizes = (attempt(partial(_error_size, table, evidence)) for table in tables)
    if measured := [size for size in sizes if isinstance(size, float)]:
        evidence = evidence._replace(size=statistics.fmean(measured))
    return replace(
        pool, evidence=evidence, validated={i: validated[i] for i in whole & {*validated}}
    )


def _winners(tables: list[HeldOutTable], pool: Pool) -> tuple[Genome, ...]:
    """Of the scouts whose searches saw no later date than the pool's early fits did."""
    winners = []
    for table in tables:
        series, seen = table.prepared.series, table.prepared.repairs.start + table.holdout.cut
        in_time = pool.early_until is None or seen <= steps_before(series, pool.early_until)
        lineage = table.members[0].member.lineage
        if series.id in pool.scouts and in_time and lineage and lineage.space == "recursive":
            winners.append(lineage.trial.genome)
    return tuple(winners)


def _error_size(table: HeldOutTable, evidence: PoolEvidence) -> float | None:
    """The log of the held-out errors' size, over the intervals' first guess."""
    prepared, said = table.prepared, [tested.held_out for tested in table.members]
    if prepared.sparse or len(said) < 2 or not table.values:
        return None
    merged = merge(said, combine(table, get("auto"), evidence), prepared, table.origins)
    seasons, shift_at = prepared.task.seasons, prepared.repairs.shift_at
    return ErrorModel.of(prepared.learnt, merged, table.targets, seasons, shift_at).measured


def prepared_heads(
    related: Sequence[Series], lengths: Sequence[int], config: Config, peaks: SharedPeaks = NO_PEAKS
) -> list[PreparedSeries]:
    """One that cannot be prepared says why in its own fit."""
    heads = (
        each if length >= each.end else each.head(length)
        for each, length in zip(related, lengths, strict=True)
    )
    usable = (head for head in heads if head.present.size >= _FEWEST_VALUES)
    prepared = (attempt(partial(prepare, head, config, peaks)) for head in usable)
    return [each for each in prepared if not isinstance(each, Failure)]


def pooled_set(
    prepared: list[PreparedSeries],
    key: PoolKey,
    rows: int,
    seed: int,
    rate: bool,
    like: Design | None = None,
) -> TrainingSet | None:
    """None if too few values want that aim."""
    histories = [_history(each, rate) for each in prepared if rate in aims(each) and np.ptp(each.y)]
    if sum(history.y.size for history in histories) < _FEWEST_TARGETS:
        return None
    return TrainingSet(
        histories, key.seasons, key.horizon, rows=rows, seed=seed, rate=rate, like=like
    )


def _history(prepared: PreparedSeries, rate: bool) -> History:
    y = adjusted(prepared.learnt, prepared.task, direct_regressors(rate, pooled=True)).y
    inputs = prepared.inputs
    if prepared.series.leaders:
        inputs = replace(inputs, offered=tuple(one for one in inputs if not one.leader))
    return History(Scale.of(prepared.learnt).apply(y), inputs, prepared.learnable)


def _own_cut(series: Series, config: Config) -> int:
    first, last = series.present[[0, -1]]
    return int(first) + validation_cut(int(last - first) + 1, config.task(series))


def _usual_cut(related: list[Series], cuts: list[int]) -> int | None:
    """The time at which the typical series begins to hold its values out."""
    times = [
        int(micros(each.times[cut : cut + 1])[0])
        for each, cut in zip(related, cuts, strict=True)
        if cut < each.end
    ]
    return statistics.median_low(times) if times else None
