"""A model's forecasts taken together: sums over time and over series, and sample paths."""

import copy
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice, repeat

import numpy as np
import pandas as pd

from taef.ensemble.concluding import advance
from taef.ensemble.config import Config, whole_number
from taef.ensemble.result import Result
from taef.ensemble.validation.isolation import Failure
from taef.errors import InputError
from taef.forecast.results import Results
from taef.forecast.totals.base import Base
from taef.forecast.totals.checks import grid_of
from taef.forecast.totals.choosing import METHODS
from taef.forecast.totals.hierarchy import Hierarchy
from taef.forecast.totals.joint import Joint
from taef.forecast.totals.overrides import Override, adjust
from taef.forecast.totals.periods import Over
from taef.forecast.totals.summing import countable
from taef.forecast.totals.sums import (
    FEWEST_PATHS,
    SumsTable,
    moved_quantiles,
    periods_of,
    quantiles_of_sums,
    table_of,
    tails,
)
from taef.forecast.totals.timeline import Timeline
from taef.learners.threads import one_blas_thread
from taef.series import Series
from taef.series.arrays import Floats
from taef.series.notes import plural

_BATCH = 500  # series with no totals are summed so many at a time
_MOST_PATHS = 100_000
# Rows of sample paths, one for each series, step and path.
MOST_ROWS_WRITTEN, MOST_ROWS_HELD, ROWS_IN_A_FRAME = 100_000_000, 20_000_000, 500_000
_ROWS_DRAWN_AT_ONCE = 10_000_000
_USUAL_LEVELS = (80, 95)  # which the report and the track record show


@dataclass(frozen=True)
class Paths:
    series: Series
    future: pd.Index
    values: Floats  # (paths, steps)
    first: int  # the number of the first path


class JointForecast:
    """`results` may be on disk: they are gone through more than once, and never held whole.

    `over` says what the overrides' times stand for: the periods that the user asked to see.
    `bygone` has, by id, the first steps that lie before a common origin.
    Sums have the quantiles of the `probabilities`, beside those of the usual intervals.
    """

    def __init__(
        self,
        results: Iterable[Result],
        config: Config,
        overrides: Sequence[Override] | None = None,
        method: str = "auto",
        over: Over = None,
        year_starts: int = 1,
        bygone: Mapping[str, int] | None = None,
        probabilities: Iterable[float] = (),
    ) -> None:
        self._year_starts, self._bygone = year_starts, bygone or {}
        self._results, self._config, self._method = Results.of(results), config, method
        self.overrides, self._over = overrides, over
        self._probabilities = sorted({*probabilities, *tails(_USUAL_LEVELS)})
        self._summed: dict[Over, SumsTable] = {}
        self.series = self._results.series
        with one_blas_thread():
            bases = self._bases() if config.totals else {}
        forecast = set(bases) or {each.series.id for each in self._results if each.has_forecast}
        self._parts = [p for p in countable(self.series) if p.has_values or p.id in forecast]
        self.hierarchy = Hierarchy.of(self._parts, config.totals) if config.totals else None
        self._lapsed = self._check_ids(set(self.hierarchy.ids) if self.hierarchy else forecast)
        self._joint: Joint | None = None
        self.caveats: list[str] = []  # on parts that the totals do not count as they do the others
        if self.hierarchy:
            self._joint, self.caveats = self._reconciled(bases)

    @property
    def method(self) -> str | None:
        """How the totals were reconciled."""
        return self._joint.method if self._joint else None

    @property
    def notes(self) -> list[str]:
        if self.hierarchy is None or self.method is None:
            return []
        chosen = ", chosen on held-out forecasts" * (self._method == "auto")
        totals = plural(self.hierarchy.totals, "total")
        return [
            f"Made {totals} agree with the parts by {METHODS[self.method]}{chosen}.",
            *self.caveats,
        ]

    def without_overrides(self) -> "JointForecast":
        """The model's own, which shares the work of reconciling."""
        plain = copy.copy(self)
        plain.overrides, plain._summed = None, {}
        return plain

    def sums(self, over: Over = None) -> SumsTable:
        return self.sums_by([over])[over]

    def sums_by(self, overs: Sequence[Over]) -> dict[Over, SumsTable]:
        """Several from one set of paths. Each is worked out once."""
        lacking = (over for over in overs if over not in self._summed)
        tables = {over: SumsTable(notes=list(self._lapsed)) for over in lacking}
        with one_blas_thread():
            for over, table in self._tables(list(tables)) if tables else ():
                tables[over].rows.extend(table.rows)
                tables[over].in_force.extend(table.in_force)
                # Series that end at different times would each say much the same.
                said = {note[:20] for note in tables[over].notes}
                tables[over].notes.extend(note for note in table.notes if note[:20] not in said)
        for table in tables.values():
            table.rows.sort(key=lambda sums: self._order[sums.series.id])
        self._summed |= tables
        return {over: self._summed[over] for over in overs}

    def sample(self, count: int = 200, seed: int = 0) -> list[Paths]:
        """All the paths at once, in the order of the series."""
        drawn = self.draw(count, seed, MOST_ROWS_HELD)
        return sorted(drawn, key=lambda paths: self._order[paths.series.id])

    def draw(self, count: int, seed: int, most_rows: int = MOST_ROWS_WRITTEN) -> Iterator[Paths]:
        """Some paths of every series, then some more, so that memory does not grow with `count`.

        Series on different calendars, or that end at different times, are independent.
        """
        seed = whole_number("seed", seed, 0, 2**63 - 1)
        with one_blas_thread():
            if self._joint:
                joints = [self._joint]
            else:
                groups = _alike(Base.of(result) for result in self._results if result.has_forecast)
                joints = [self._apart(bases, correlated=True) for bases in groups]
            rows = sum(len(joint.series) * joint.steps for joint in joints)
            count = checked_sample_count(count, rows, most_rows)
            joints = [adjust(joint, self.overrides or (), self._over).joint for joint in joints]
        longest = max(joint.steps for joint in joints)
        at_once = max(min(_ROWS_DRAWN_AT_ONCE // rows, ROWS_IN_A_FRAME // longest), 1)
        for first in range(0, count, at_once):
            drawn: list[Paths] = []
            for number, joint in enumerate(joints):
                stream = seed + (number << 64) + (first << 128)
                drawn += _paths(joint, first, min(at_once, count - first), stream)
            yield from sorted(drawn, key=lambda paths: self._order[paths.series.id])

    def _bases(self) -> dict[str, Base]:
        """By id. A worker sends back a copy of each series, which need not be kept."""
        pairs = zip(self.series, self._results.each(_base_of), strict=True)
        return {series.id: replace(base, series=series) for series, base in pairs if base}

    def _tables(self, overs: list[Over]) -> Iterator[tuple[Over, SumsTable]]:
        if self._joint:
            yield from self._from_paths(self._joint, overs)
            return
        summed = [over for over in overs if over is not None]
        results = (result for result in self._results if result.has_forecast)
        while batch := {result.series.id: result for result in islice(results, _BATCH)}:
            for bases in _alike(map(Base.of, batch.values())):
                joint = self._apart(bases, correlated=False)
                if None in overs:
                    fitted = [batch[base.series.id] for base in bases]
                    yield None, self._as_forecast(joint, fitted)
                if summed:
                    yield from self._from_paths(joint, summed)

    def _apart(self, bases: list[Base], correlated: bool) -> Joint:
        joint = Joint.apart(bases, of_means=self._over is not None, correlated=correlated)
        bygone = self._bygone.get(bases[0].series.id, 0)
        return replace(joint, year_starts=self._year_starts, bygone=bygone)

    def _from_paths(self, joint: Joint, overs: Sequence[Over]) -> Iterator[tuple[Over, SumsTable]]:
        periods = [periods_of(joint, over) for over in overs]
        adjusted = adjust(joint, self.overrides or (), self._over)
        of_means = replace(adjusted.joint, forecasts=adjusted.joint.means, unadjusted=joint.means)
        if not np.array_equal(joint.forecasts, joint.means):  # it was medians that were held
            adjusted = replace(adjusted, targets=adjusted.targets[:0])
        adjusted = replace(adjusted, joint=of_means)
        quantiles = quantiles_of_sums(of_means, periods, self._probabilities)
        for over, of_period in zip(overs, quantiles, strict=True):
            yield over, table_of(adjusted, over, of_period, self._probabilities)

    def _as_forecast(self, joint: Joint, results: list[Result]) -> SumsTable:
        """Steps that no override touches keep the very numbers of the plain forecast."""
        adjusted = adjust(joint, self.overrides or (), self._over)
        quantiles = np.array([result.quantiles(self._probabilities) for result in results])
        quantiles = moved_quantiles(adjusted.joint, quantiles)
        return table_of(adjusted, None, quantiles, self._probabilities)

    def _reconciled(self, bases: dict[str, Base]) -> tuple[Joint, list[str]]:
        assert self.hierarchy is not None
        timeline = Timeline.of(self._parts)
        steps = max(base.mean.size for base in bases.values())
        behind = [base for base in bases.values() if base.first < timeline.end]
        late = {base.series.id for base in behind if not timeline.has_ended(base.first)}
        stopped = {base.series.id for base in behind} - late
        with one_blas_thread():
            for place, id_ in enumerate(each.id for each in self.series):
                if id_ in late:
                    result = self._results.loader(place)()
                    bases[id_] = self._further(result, steps + timeline.end - bases[id_].first)
            # A total is ahead of its parts if it took in rows that one of them could not.
            early = {
                b.series.id for b in bases.values() if b.first > timeline.end and b.series.is_total
            }
            ahead = {
                id_: base for id_, base in bases.items() if id_ not in stopped and id_ not in early
            }
            totals = {total.id: total for total in self.series if total.is_total}
            joint = Joint.reconciled(self.hierarchy, self._parts, totals, ahead, self._method)
        parts = [series.id for series in self.series if not series.is_total]
        by_fate = {
            "ended well before the others, and so counts as zero": stopped,
            "lacks the latest values, and is taken to go on": late,
            "has no forecast, and so counts as zero": set(parts) - set(bases),
        }
        caveats = (_on([id_ for id_ in parts if id_ in ids], fate) for fate, ids in by_fate.items())
        return replace(joint, year_starts=self._year_starts), list(filter(None, caveats))

    def _further(self, result: Result, horizon: int) -> Base:
        config = replace(self._config, horizon=horizon)
        further = advance(result, result.series, config)
        if isinstance(further, Failure):
            raise InputError(
                f"Series {result.series.id!r} ends before the others, and cannot be forecast as "
                f"far as they: {further.reason}. Add its latest rows."
            )
        return Base.of(further)

    @cached_property
    def _order(self) -> dict[str, int]:
        if self.hierarchy:
            return self.hierarchy.row_of
        return {series.id: at for at, series in enumerate(self.series)}

    def _check_ids(self, ids: set[str]) -> list[str]:
        """A note for each override from an earlier run whose series is gone."""
        notes = []
        for override in self.overrides or ():
            if override.id not in ids and override.kept:
                notes.append(f"Dropped the override {override}: that series has no forecast now.")
            elif override.id not in ids:
                examples = ", ".join(map(repr, [id_ for id_ in self._order if id_ in ids][:3]))
                hint = "" if self.hierarchy else "; a total needs --totals at the fit"
                raise InputError(
                    f"The override {override} names no series that is forecast. The ids are such "
                    f"as {examples}{hint}."
                )
        return notes


def checked_sample_count(count: object, rows_in_a_path: int, most_rows: int) -> int:
    paths = whole_number("number of samples", count, 1, _MOST_PATHS)
    if paths * rows_in_a_path > most_rows:
        raise InputError(
            f"The samples would have {paths * rows_in_a_path:,} rows, and the limit is "
            f"{most_rows:,}. Ask for at most {most_rows // rows_in_a_path:,}, or for a shorter "
            "--horizon."
        )
    return paths


def _base_of(result: Result) -> Base | None:
    return Base.of(result) if result.has_forecast else None


def _paths(joint: Joint, first: int, count: int, seed: int) -> Iterator[Paths]:
    values = np.empty((len(joint.series), count, joint.steps))
    with one_blas_thread():
        for step, parts in enumerate(joint.paths_by_step(max(count, FEWEST_PATHS), seed)):
            values[..., step] = joint.summing @ parts[:, :count]
    future = joint.timeline.stamps(joint.timeline.end, joint.timeline.end + joint.steps)
    return map(Paths, joint.series, repeat(future), values, repeat(first))


def _alike(bases: Iterable[Base]) -> list[list[Base]]:
    groups = defaultdict(list)
    for base in bases:
        groups[
            grid_of(base.series), base.series.calendar.seasons, base.first, base.mean.size
        ].append(base)
    return list(groups.values())


def _on(ids: list[str], what: str) -> str:
    others = f" The same goes for {len(ids) - 1:,} more." * (len(ids) > 1)
    return f"In the totals, series {ids[0]!r} {what}.{others}" if ids else ""
