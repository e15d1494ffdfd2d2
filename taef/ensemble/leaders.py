"""Give each series the others that run ahead of it, and keep their values up to date."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from taef.ensemble.config import Config
from taef.ensemble.validation.held_out import validation_cut
from taef.features.lead_scan import FEWEST_PAIRS, find_leads
from taef.features.taps import usual_max_delay
from taef.learners.threads import one_blas_thread
from taef.series import Series
from taef.series.arrays import Floats, Ints
from taef.series.calendars import micros, zone_of
from taef.series.leader import Leader
from taef.series.wall_clock import on_wall_clock

_MOST_SERIES = 2000  # screened against each other, so that the cost does not grow with the square
_MOST_STEPS = 2000  # the latest


def with_leaders(series: Sequence[Series], among: Sequence[Series], config: Config) -> list[Series]:
    """Screened anew. `among` has the id of each, and may hold later values, which are not read."""
    if not config.leaders:
        return list(series)
    followers = {each.id: on_wall_clock(each) for each in series if each.has_values}
    found: dict[str, tuple[Leader, ...]] = {}
    with one_blas_thread():
        for block in _blocks(among):
            if any(each.id in followers for each in block):
                found.update(_screened(list(map(on_wall_clock, block)), followers, config))
    return [replace(each, leaders=found.get(each.id, ())) for each in series]


def with_latest_leaders(series: Sequence[Series]) -> list[Series]:
    """With their leaders' values as they now stand among them. One that has those is not copied."""
    wanted = {leader.id for each in series for leader in each.leaders}
    sources = {each.id: on_wall_clock(each) for each in series if each.id in wanted}

    def latest(follower: Series) -> Series:
        if not (follower.leaders and follower.has_values):
            return follower
        modelled = on_wall_clock(follower)
        leaders = tuple(
            Leader(old.id, old.delay, old.effect, *_seen_by(modelled, sources[old.id]))
            if old.id in sources
            else old
            for old in follower.leaders
        )
        return follower if leaders == follower.leaders else replace(follower, leaders=leaders)

    return list(map(latest, series))


def _blocks(all_series: Iterable[Series]) -> Iterator[list[Series]]:
    """Of series that share their times. Rows with no times can be matched only in one table."""
    groups: dict[object, list[Series]] = defaultdict(list)
    for each in sorted(all_series, key=lambda each: each.id):
        if each.has_values and not each.is_total:
            rows = each.times.size if each.calendar.clock == "order" else None
            groups[each.calendar, str(zone_of(each.times)), rows].append(each)
    for group in groups.values():
        count = -(-len(group) // _MOST_SERIES)
        for number in range(count * (len(group) > 1)):
            yield group[number * len(group) // count : (number + 1) * len(group) // count]


def _screened(
    block: list[Series], followers: dict[str, Series], config: Config
) -> Iterator[tuple[str, tuple[Leader, ...]]]:
    """On what came before each follower's held-out values, which are then a fair test."""
    scans: dict[tuple[int, tuple[int, ...]], dict[int, int]] = defaultdict(dict)
    for row, each in enumerate(block):
        if (follower := followers.get(each.id)) and follower.present.size > FEWEST_PAIRS:
            task, first = config.task(follower), int(follower.present[0])
            length = validation_cut(follower.end - first, task)
            stop = int(follower.calendar.ticks(follower.times[first : first + 1])[0]) + length
            # Rounded down, so that series of about the same dates share one scan.
            stop -= stop % (1 << (length // 32).bit_length())
            scans[stop, task.seasons][row] = config.max_delay or usual_max_delay(length)
    ticked = [_by_tick(each, each.values) for each in block]
    for (stop, seasons), max_delays in scans.items():
        first = min(int(ticks.min(initial=stop - 1)) for ticks, _ in ticked)
        start = max(first, stop - _MOST_STEPS)
        covariates = [_table(_numbers_by_tick(block[row]), start, stop) for row in max_delays]
        table, longest = _table(ticked, start, stop), list(max_delays.values())
        found = find_leads(table, list(max_delays), seasons, longest, covariates)
        for row, leads in zip(max_delays, found, strict=True):
            follower = followers[block[row].id]
            leaders = (
                Leader(block[at].id, delay, effect, *_seen_by(follower, block[at]))
                for at, delay, effect in leads
            )
            yield follower.id, tuple(one for one in leaders if _serves(one, follower, config))


def _by_tick(series: Series, values: Floats) -> tuple[Ints, Floats]:
    ticks = series.calendar.ticks(series.times)
    kept = np.isfinite(values) & series.calendar.holds(series.times, ticks)
    return ticks[kept], values[kept]


def _numbers_by_tick(series: Series) -> list[tuple[Ints, Floats]]:
    """Its numbers and flags, each at the soonest step that may read it."""
    numbers = [column for column in series.covariates if not column.categories]
    pairs = ((column.known, *_by_tick(series, column.values)) for column in numbers)
    return [(ticks + (not known), values) for known, ticks, values in pairs]


def _table(ticked: list[tuple[Ints, Floats]], start: int, stop: int) -> Floats:
    """As (series, steps), from one tick up to another."""
    table = np.full((len(ticked), stop - start), np.nan)
    for row, (ticks, values) in zip(table, ticked, strict=True):
        within = (ticks >= start) & (ticks < stop)
        row[ticks[within] - start] = values[within]
    return table


def _seen_by(follower: Series, leader: Series) -> tuple[Ints, Floats]:
    """The leader's times and values, from the follower's first step to its last value."""
    follower_times, times = micros(follower.times), micros(leader.times)
    kept = (
        np.isfinite(leader.values)
        & (times >= follower_times[0])
        & (times <= follower_times[follower.end - 1])
    )
    return times[kept], leader.values[kept]


def _serves(leader: Leader, follower: Series, config: Config) -> bool:
    """Not one that has long ended, or whose name is already that of a column."""
    late = leader.steps_late(follower.times)[follower.end - 1]
    recent = bool(late <= leader.delay + config.horizon_of(follower))
    return recent and all(column.name != leader.id for column in follower.covariates)
