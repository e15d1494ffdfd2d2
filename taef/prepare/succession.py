"""Hand a product the history of the one that it replaces, and end the old one."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from graphlib import CycleError, TopologicalSorter

import numpy as np

from taef.errors import InputError
from taef.prepare.repairs.zero_runs import zeros_before_launch
from taef.series import Series, extend
from taef.series.extension import shares_of

Replacements = tuple[tuple[str, str], ...]  # each new id, with an old one


def hand_over(all_series: Sequence[Series], replaces: Replacements) -> Sequence[Series]:
    """Without the old products, so that nothing is counted twice. Sales that overlap are added."""
    _require_known({series.id for series in all_series}, replaces)
    return hand_over_rows(all_series, replaces)


def hand_over_rows(rows: Sequence[Series], replaces: Replacements) -> Sequence[Series]:
    """As `hand_over`, for new rows, which may lack either product."""
    if not replaces:
        return rows
    related = {id_ for pair in replaces for id_ in pair}
    by_id = {
        series.id: replace(series, shares=shares_of(series)) if series.id in related else series
        for series in rows
    }
    for new_id, old_id in _oldest_first(replaces):
        if (old := by_id.pop(old_id, None)) is not None:
            alone = replace(old, id=new_id, static=(), labels=(), tally=None)
            by_id[new_id] = _joined(old, by_id[new_id]) if new_id in by_id else alone
    return list(by_id.values())


def _require_known(ids: Collection[str], replaces: Replacements) -> None:
    _oldest_first(replaces)
    for new_id, old_id in replaces:
        if old_id not in ids:
            raise InputError(
                f"--replaces names {old_id!r}, but there is no such series. The data have ids "
                f"such as {min(ids)!r}."
            )
        if new_id not in ids:
            raise InputError(
                f"--replaces names {new_id!r}, but there is no such series. If it has not sold "
                "yet, give it a row with a blank value."
            )


def _oldest_first(replaces: Replacements) -> list[tuple[str, str]]:
    successors: dict[str, str] = {}
    sorter: TopologicalSorter[str] = TopologicalSorter()
    for new_id, old_id in replaces:
        if successors.setdefault(old_id, new_id) != new_id:
            raise InputError(
                f"--replaces gives the history of {old_id!r} to both {successors[old_id]!r} and "
                f"{new_id!r}, which would count it twice. Keep one."
            )
        sorter.add(new_id, old_id)
    try:
        return [(successors[id_], id_) for id_ in sorter.static_order() if id_ in successors]
    except CycleError as error:
        circle = " replaces ".join(map(repr, reversed(error.args[1])))
        raise InputError(f"--replaces runs in a circle: {circle}. Remove one of them.") from None


def _joined(old: Series, new: Series) -> Series:
    note = f"took over the history of {old.id!r}, which is not forecast"
    inherited = (note for note in old.notes if note.startswith("took over"))
    new = replace(new, notes=(*new.notes, *inherited, note), shares=old.shares + new.shares)
    if not old.has_values:
        return new
    if not np.nansum(np.abs(new.values)):
        # The zeros with which the old product ran out say nothing of the new one's demand.
        end = old.values.size - zeros_before_launch(old.values[::-1])
        old = replace(old, values=np.where(np.arange(old.values.size) < end, old.values, np.nan))
        new = replace(new, values=np.full(new.values.size, np.nan))
    # Until its first sale, the new product's zeros, prices and promotions are not the history's.
    early = np.cumsum(np.abs(new.values) > 0) == 0
    early &= new.times.isin(old.times[old.present]) & (new.calendar.clock != "order")
    launched = new.on_times(new.times, lambda column: np.where(early, np.nan, column))
    joined = extend(replace(old, static=(), tally=None), replace(launched, tally=None, shares=()))
    if new.calendar.clock != "order":
        both = old.times[old.present].intersection(launched.times[launched.present])
        values = joined.values.copy()
        values[joined.times.get_indexer(both)] += old.values[old.times.get_indexer(both)]
        joined = replace(joined, values=values)
    return replace(
        new,
        values=joined.values,
        times=joined.times,
        calendar=joined.calendar,
        covariates=joined.covariates,
        available=joined.available,
    )
