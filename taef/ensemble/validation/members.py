"""Which members take part in a series' ensemble."""

import numpy as np

from taef.ensemble.config import Config
from taef.ensemble.validation.held_out import HeldOutTable
from taef.ensemble.validation.isolation import OUT_OF_TIME
from taef.learners.least_squares import ridge
from taef.models.direct import Linear, PresetTrees
from taef.models.direct_networks import DirectSearch
from taef.models.ets import ETS
from taef.models.evolved import MIN_VALUES, RecursiveSearch
from taef.models.few_cycles import FewCycles, few_cycles_degree
from taef.models.follower import Follower
from taef.models.general import General
from taef.models.mean import FadingMean, Mean
from taef.models.member import Member
from taef.models.naive import Drift, Naive, RandomWalk, SeasonalDrift
from taef.models.theta import Theta
from taef.prepare.prepared import PreparedSeries
from taef.prepare.sparsity import has_memory
from taef.search.recursive.genome import Genome
from taef.search.settings import following_a_pool
from taef.series.arrays import Floats
from taef.series.notes import Note, plural
from taef.series.scaling import magnitude

# The fewest values on which a member repays its time.
_FOR_A_TREND, _FOR_LINEAR, MIN_FOR_DIRECT_NETWORKS, MIN_FOR_TREES = 6, 60, 400, 2000
_SCARCE = 0.1  # with less, the member for few cycles would get too little weight to matter
_FAR_BETTER = 2  # times


def hand_picked(prepared: PreparedSeries, config: Config) -> list[Member]:
    """The user's, or else the usual ones. A time limit drops the later ones first."""
    if config.members is not None:
        return list(config.members)
    task, length = prepared.task, prepared.y.size
    if length < _FOR_A_TREND:
        return [Naive()]
    sparse = prepared.sparsity
    steady: list[Member] = [Follower()] * bool(prepared.series.leaders) + [General()]
    members = [*steady * (sparse < 1), *[FadingMean(), Mean()] * (sparse > 0)]
    # The others follow the latest values or the last cycle, and would take a lucky cluster of sales
    # for a new level.
    if prepared.sparse and not has_memory(prepared.learnt, task.seasons):
        return members
    following = [Theta(), Naive(), SeasonalDrift() if task.seasons else Drift()]
    if min(task.seasons, default=length + 1) <= length:
        following.append(RandomWalk())
    brief = is_brief(prepared, config)
    if few_cycles_degree(task, length) > (1 - _SCARCE if brief else _SCARCE) and sparse < 1:
        following.append(FewCycles())
    return [*following, *members, *[ETS()] * (not brief)]


def is_brief(prepared: PreparedSeries, config: Config) -> bool:
    """Whether the preset spares a series the slow members, and as a rule the search.

    With few values and no covariates, they add almost nothing to the general network.
    """
    usual = config.members is None and config.search is None
    short = prepared.y.size < config.settings.fewest_searched
    return usual and short and not prepared.inputs.of_kind("known", "past", "holiday")


def direct(prepared: PreparedSeries, config: Config) -> list[Member]:
    """A series' own direct members. Those of a pool take their place, and cost far less."""
    settings, length, members = config.settings, prepared.y.size, list[Member]()
    if settings.paper or not suits_direct_members(prepared):
        return members
    for rate in aims(prepared):
        if config.members is None and length >= _FOR_LINEAR and not rate:
            members.append(Linear())
        if config.members is None and length >= MIN_FOR_TREES and config.preset != "fast":
            members.append(PresetTrees(settings.trees, rate))
        if length >= MIN_FOR_DIRECT_NETWORKS:
            members.append(DirectSearch(rate))
    return members


def recursive(
    table: HeldOutTable, config: Config, seeds: tuple[Genome, ...] | None
) -> list[Member]:
    """With `seeds`, its pool has searched for it."""
    prepared = table.prepared
    if prepared.y.size < MIN_VALUES or (is_brief(prepared, config) and not _miss_a_law(table)):
        return []
    settings = config.settings if seeds is None else following_a_pool(config.settings)
    return [RecursiveSearch(settings, seeds or (), table.beside_the_best)]


def _miss_a_law(table: HeldOutTable) -> bool:
    """Whether a rule on the last two values, as of steady growth or a wave, does far better."""
    if not table.members:
        return True
    unit, cut, weights = magnitude(table.prepared.y), table.holdout.cut, np.empty(3)
    y, real = table.prepared.learnt / unit, np.isfinite(table.targets)
    ridge(np.array([y[: cut - 2], y[1 : cut - 1]]), y[2:cut], np.zeros(3), weights)
    constant, second_last, last = weights.tolist()
    path = [y[table.origins - 2], y[table.origins - 1]]
    for _ in range(table.steps):
        path.append(constant + second_last * path[-2] + last * path[-1])
    forecasts = np.column_stack([np.array(path[2:]).T[real], table.forecasts[real] / unit])
    errors = np.abs(forecasts.T - table.targets[real] / unit).sum(axis=1)
    return bool(_FAR_BETTER * errors[0] < errors[1:].min())


def aims(prepared: PreparedSeries) -> list[bool]:
    """Whether direct members learn the median (False), the rate of demand (True), or both."""
    sparse = prepared.sparsity
    return [False] * (sparse < 1) + [True] * (sparse > 0)


def suits_direct_members(prepared: PreparedSeries) -> bool:
    """Whether they have anything to add: covariates or holidays, or a long seasonal history."""
    task = prepared.task
    long = prepared.y.size >= MIN_FOR_DIRECT_NETWORKS and bool(task.seasons) and task.horizon > 1
    return long or bool(task.inputs.of_kind("known", "past", "holiday"))


def exact_rule_of(prepared: PreparedSeries) -> tuple[Member, Note] | None:
    """A few small counts follow a rule by luck."""
    return None if prepared.sparse else exact_rule(prepared.observed)


def exact_rule(observed: Floats) -> tuple[Member, Note] | None:
    """A series with nothing to learn, and the rule that continues it."""
    times = np.flatnonzero(~np.isnan(observed))
    values = observed[times]
    if not values.any():
        return RandomWalk(), Note("all zero", "it is zero throughout, and so is its forecast")
    if values.size > 1 and not np.ptp(values):
        return RandomWalk(), Note("constant", "it never changes, and nor does its forecast")
    line = np.interp(times, times[[0, -1]], values[[0, -1]])
    whole = times[0] == 0 and times[-1] == observed.size - 1
    tolerance = max(1e-10 * np.ptp(values), 1e-15 * np.abs(values).max())
    if values.size > 2 and whole and np.abs(values - line).max() <= tolerance:
        return Drift(), Note("straight line", "it is a straight line, which the forecast extends")
    return None


def notes_on(table: HeldOutTable, config: Config) -> list[Note]:
    """On the members that failed or ran out of time, and those that joined for sparse demand."""
    notes = [
        Note("member failed", f"dropped {failure.name} ({failure.reason})")
        for failure in table.failures
        if failure.reason != OUT_OF_TIME
    ]
    if late := [failure.name for failure in table.failures if failure.reason == OUT_OF_TIME]:
        notes.append(Note("cut short", f"the time limit left no room for {', '.join(late)}"))
    lineages = (tested.member.lineage for tested in table.members)
    for tried in {
        len(lineage.outcome.order) for lineage in lineages if lineage and lineage.outcome.cut_short
    }:
        reason = f"the time limit ended the search after {plural(tried, 'network')}"
        notes.append(Note("cut short", reason))
    if config.members is None and table.prepared.sparse and len(table.members) > 1:
        notes.append(Note("intermittent", "it is often zero, so its forecast is a rate of demand"))
    return notes
