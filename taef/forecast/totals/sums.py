"""A joint forecast summed by period: a forecast, a mean and quantiles for each series."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from taef.flags import worded
from taef.forecast.totals.joint import Joint
from taef.forecast.totals.overrides import Adjusted, Held, Override
from taef.forecast.totals.paths import row_blocks
from taef.forecast.totals.periods import Over, Periods, check_period
from taef.forecast.totals.tabulated import moved
from taef.series import Series, iso_times
from taef.series.arrays import Floats
from taef.series.notes import plural

_MOST_PATHS, FEWEST_PATHS = 2000, 400
_VALUES_AT_ONCE = 2_000_000
_MOST_REASONS = 3


@dataclass(frozen=True, eq=False)
class Sums:
    """One series' rows, a step or a period each. It answers as a `Result` does."""

    series: Series
    future: pd.Index  # each period's first step
    forecast: Floats
    mean: Floats
    unadjusted: Floats  # the forecast before any override
    so_far: Floats  # the actual values that a begun period holds
    reasons: Sequence[str]  # of the overrides that bear on each row
    by_probability: Floats  # (probabilities, periods)
    row_of: Mapping[float, int]  # each probability
    overrides: Sequence[Held] = ()  # its own, and then those of the others that moved it
    year_starts: int = 1

    def quantiles(self, probabilities: Sequence[float]) -> Floats:
        """Only those that the sums were asked for."""
        return self.by_probability[[self.row_of[round(chance, 12)] for chance in probabilities]]

    def bounds(self, level: float) -> tuple[Floats, Floats]:
        lower, upper = self.quantiles(tails([level]))
        return np.minimum(lower, self.forecast), np.maximum(upper, self.forecast)


@dataclass(frozen=True)
class SumsTable:
    rows: list[Sums] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    in_force: list[Override] = field(default_factory=list)  # those whose time has not gone by


def tails(levels: Sequence[float]) -> list[float]:
    """The probabilities at the ends of intervals of those percentages."""
    return [(100 + side * level) / 200 for level in levels for side in (-1, 1)]


def _path_count(joint: Joint) -> int:
    """Fewer for many series, unless each is drawn as if it were alone."""
    if joint.dependence.correlation is None:
        return _MOST_PATHS
    return min(max(_VALUES_AT_ONCE // len(joint.series), FEWEST_PATHS), _MOST_PATHS)


def periods_of(joint: Joint, over: Over) -> Periods:
    check_period(joint.parts[0], over)
    return Periods.of(over, joint.timeline, joint.steps, joint.year_starts, joint.bygone)


def quantiles_of_sums(
    joint: Joint, periods: Sequence[Periods], probabilities: Sequence[float]
) -> list[Floats]:
    """For each set of periods, as (rows, probabilities, periods), without any actual values."""
    shape = len(joint.series), len(probabilities)
    quantiles = [np.empty((*shape, each.edges.size - 1)) for each in periods]
    count, chances = _path_count(joint), np.array(probabilities)
    # A path's own value, and never one between two, so that counts stay whole.
    ranks = np.where(chances < 0.5, np.ceil(chances * count) - 1, chances * count).astype(int)
    running: dict[int, Floats] = {}
    blocks = [(rows, joint.summing[rows]) for rows in row_blocks(len(joint.series), count)]
    for step, values in enumerate(joint.paths_by_step(count, seed=0)):
        for at, each in enumerate(periods):
            if not each.edges[0] <= step < each.edges[-1]:
                continue  # its period has gone by, or the horizon does not finish it
            running[at] = running[at] + values if at in running else values
            if step + 1 in each.edges:
                parts, period = running.pop(at), each.edges.searchsorted(step + 1) - 1
                for rows, summing in blocks:
                    quantiles[at][rows, :, period] = np.sort(summing @ parts, axis=1)[:, ranks]
                del parts
    return quantiles


def moved_quantiles(joint: Joint, quantiles: Floats) -> Floats:
    """Of steps, as (parts, probabilities, steps), moved as the forecasts were by overrides."""
    old, new = joint.unadjusted[:, None], joint.forecasts[:, None]
    shifted = moved(quantiles, old, new, *joint.limits[..., None, None])
    packs = np.array([kind.pack for kind in joint.kinds], float)[:, None, None]
    shifted = np.where(
        packs > 0, np.round(shifted / np.where(packs > 0, packs, 1)) * packs, shifted
    )
    return np.where(old == new, quantiles, shifted)


def table_of(
    adjusted: Adjusted, over: Over, quantiles: Floats, probabilities: Sequence[float]
) -> SumsTable:
    joint, periods = adjusted.joint, periods_of(adjusted.joint, over)
    timeline, edges, notes = joint.timeline, periods.edges, list(_left_out(joint, over, periods))
    so_far = np.zeros((len(joint.series), edges.size - 1))
    if edges[0] < 0 and so_far.size:
        values, guessed = joint.past(int(-edges[0]))
        so_far[:, 0] = joint.summing @ values.sum(axis=1)
        if guessed.any():
            first = joint.parts[int(guessed.any(axis=1).argmax())].id
            notes.append(
                f"The {over} so far has missing values, as in series {first!r}. Each is counted "
                "as the value a season before it, or else as the last before it."
            )
    forecast, mean, unadjusted = (
        so_far + joint.summing @ periods.sums(values)
        for values in (joint.forecasts, joint.means, joint.unadjusted)
    )
    for held, target in zip(adjusted.held, adjusted.targets, strict=False):  # to the last digit
        forecast[held.row, (edges[:-1] == held.start) & (edges[1:] == held.stop)] = target
    if np.array_equal(joint.forecasts, joint.means):
        mean = forecast
    bearing, none = _bearing(adjusted), [""] * so_far.shape[1]
    future = timeline.calendar.stamps(timeline.end + edges[:-1], timeline.zone)
    row_of = {round(chance, 12): row for row, chance in enumerate(probabilities)}
    quantiles = quantiles + so_far[:, None]
    rows = [
        Sums(
            series,
            future,
            forecast=forecast[row],
            mean=mean[row],
            unadjusted=unadjusted[row],
            so_far=so_far[row],
            reasons=_reasons(bearing[row], periods) if row in bearing else none,
            by_probability=quantiles[row],
            row_of=row_of,
            overrides=bearing.get(row, ()),
            year_starts=joint.year_starts,
        )
        for row, series in enumerate(joint.series)
    ]
    return SumsTable(rows, [*adjusted.notes, *notes], list(adjusted.in_force))


def _left_out(joint: Joint, over: Over, periods: Periods) -> Iterator[str]:
    if (start := int(periods.edges[-1])) < joint.steps:
        timeline = joint.timeline
        first = timeline.calendar.stamps(np.array([timeline.end + start]), timeline.zone)
        period = over if isinstance(over, str) else f"period of {over} steps"
        yield worded(
            f"The {period} from {iso_times(first)[0]} is left out, since the horizon of "
            f"{plural(joint.steps - joint.bygone, 'step')} ends within it. "
            f"Pass --horizon {periods.next_end} to finish it."
        )


def _bearing(adjusted: Adjusted) -> dict[int, list[Held]]:
    """By row: its own overrides, and then those of the others that moved it."""
    joint, given = adjusted.joint, adjusted.held
    if not given:
        return {}
    changed = joint.summing @ (1.0 * (joint.forecasts != joint.unadjusted)) > 0
    related = (joint.summing @ joint.summing[[held.row for held in given]].T).tocsr()
    bearing = {}
    for row in np.flatnonzero(np.diff(related.indptr)).tolist():
        places = np.sort(related.indices[related.indptr[row] : related.indptr[row + 1]])
        bearing[row] = [
            held
            for held in sorted((given[at] for at in places), key=lambda held: held.row != row)
            if held.row == row or changed[row, max(held.start, 0) : held.stop].any()
        ]
    return bearing


def _reasons(overrides: Sequence[Held], periods: Periods) -> list[str]:
    starts, stops = periods.edges[:-1], periods.edges[1:]
    texts: list[dict[str, None]] = [{} for _ in starts]
    for held in overrides:
        for period in np.flatnonzero((starts < held.stop) & (stops > held.start)):
            texts[period][held.override.reason] = None
    return [_listed([reason for reason in reasons if reason]) for reasons in texts]


def _listed(reasons: list[str]) -> str:
    more = f"; and {len(reasons) - _MOST_REASONS:,} more" * (len(reasons) > _MOST_REASONS)
    return "; ".join(reasons[:_MOST_REASONS]) + more
