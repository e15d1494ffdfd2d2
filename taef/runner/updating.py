"""Take new rows into every series of a model. One bad series never stops the others."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from taef.ensemble.config import Config
from taef.ensemble.leaders import with_latest_leaders
from taef.ensemble.result import Result
from taef.ensemble.updating import take_in
from taef.ensemble.validation.isolation import Failure, attempt
from taef.errors import InputError
from taef.features.checks import check_columns
from taef.forecast.totals import parts_of
from taef.forecast.totals.summing import rows_of_totals
from taef.prepare.repairs.shared_peaks import NO_PEAKS, SharedPeaks
from taef.prepare.succession import hand_over_rows
from taef.reading import ReadOptions, read
from taef.reading.options import AUTOMATIC
from taef.reading.recall import is_same_series
from taef.runner.adapting import adapt_all
from taef.runner.ahead import completed
from taef.runner.execution import Execution
from taef.runner.forecasting import fit_all
from taef.runner.mapping import map_each
from taef.search.overrides import cannot_search, require_functions
from taef.series import Dataset, Series, extend
from taef.series.calendars import micros
from taef.series.notes import Note, reasons_of
from taef.series.wall_clock import on_wall_clock

NOT_UPDATED = "not updated"
_Pair = tuple[Result | None, Series]  # what the model has of a series, and its new rows


@dataclass(frozen=True)
class _NeedsFit:
    series: Series  # with its new rows
    reason: str


def read_new_rows(
    results: Sequence[Result], data: Any, options: ReadOptions = AUTOMATIC
) -> Dataset:
    """As the first rows were read: with their covariates and, if too few to show one, calendar."""
    return read(data, options, parts_of(result.series for result in results))


def update_all(
    results: Sequence[Result],
    rows: Sequence[Series],
    config: Config,
    how: Execution,
    *,
    adapt: bool = False,
) -> list[Result]:
    """Series without new rows stay as they are. Only those with no fitting model get a search.

    One whose rows cannot be used keeps its model, with a note. If none's can, that is an error.
    """
    if adapt:
        require_functions(config.search)
    updated = {result.series.id: result for result in results}
    rows = hand_over_rows(rows, config.replaces)
    pairs = _paired({id_: old for id_, old in updated.items() if not old.series.is_total}, rows)
    rows = [new for _, new in pairs]
    totals = rows_of_totals([result.series for result in results], rows, config)
    pairs += [(updated.get(total.id), total) for total in totals]
    if config.leaders:
        pairs = _with_leaders_rows(pairs, results)
    refused: dict[str, str] = {}
    unfitted: list[_NeedsFit] = []
    outcomes = map_each(partial(_update, config, _shared_peaks(pairs, config), adapt), pairs, how)
    for (old, new), outcome in zip(pairs, outcomes, strict=True):
        if isinstance(outcome, Failure):
            refused[new.id] = outcome.reason
            updated[new.id] = old or Result(new)
        elif outcome is None:
            del updated[new.id]
        elif isinstance(outcome, _NeedsFit):
            unfitted.append(outcome)
        else:
            updated[new.id] = outcome
    series = [need.series for need in unfitted]
    held = {id_: result.series for id_, result in updated.items()}
    fitted = fit_all(series, config, how, list((held | {new.id: new for new in series}).values()))
    for result, need in zip(fitted, unfitted, strict=True):
        id_ = result.series.id
        if id_ in updated and updated[id_].ensemble and not result.ensemble:
            refused[id_] = f"Series {id_!r} cannot be updated: {reasons_of(result.notes)}"
        else:
            updated[id_] = result.noting(
                Note("refitted", f"it was fitted anew, since {need.reason}")
            )
    if all(new.id in refused for new in rows):
        raise InputError(next(iter(refused.values())))
    for id_, reason in refused.items():
        note = Note(NOT_UPDATED, f"its new rows were left out. {reason.rstrip('.')}")
        updated[id_] = _without_refusal(updated[id_]).noting(note)
    results = list(updated.values())
    return completed(adapt_all(results, config, how) if adapt else results, config, how)


def refit_all(results: Sequence[Result], config: Config, how: Execution) -> list[Result]:
    """A series whose last rows were left out still lacks them, and still says so."""
    series = [result.series for result in results]
    return [
        replace(new, notes=(*new.notes, *(n for n in old.notes if n.status == NOT_UPDATED)))
        for old, new in zip(results, fit_all(series, config, how), strict=True)
    ]


def _with_leaders_rows(pairs: Sequence[_Pair], results: Sequence[Result]) -> list[_Pair]:
    """Each series' new rows bring its leaders' values up to the same time."""
    series = {result.series.id: result.series for result in results}
    series |= {longer.id: longer for longer in _longer(pairs)}
    leaders = {each.id: each.leaders for each in with_latest_leaders(list(series.values()))}
    return [(old, replace(new, leaders=leaders.get(new.id, ()))) for old, new in pairs]


def _shared_peaks(pairs: Sequence[_Pair], config: Config) -> SharedPeaks:
    return SharedPeaks.of(map(on_wall_clock, _longer(pairs))) if config.pool else NO_PEAKS


def _longer(pairs: Sequence[_Pair]) -> list[Series]:
    """The model's series with their new rows. One whose rows cannot be used is refused later."""
    longer = (attempt(partial(extend, old.series, new)) for old, new in pairs if old)
    return [each for each in longer if isinstance(each, Series) and each.has_values]


def _update(
    config: Config, shared: SharedPeaks, adapt: bool, pair: _Pair
) -> Result | _NeedsFit | Failure | None:
    """None if all the series' rows were taken back, as those of a mistyped product are."""
    old, new = pair
    try:
        series = extend(replace(old.series, notes=()), new) if old else new
        if old is None:
            outcome: Result | Failure = Failure("it is new")
        elif not old.series.has_values:
            waiting = replace(_without_refusal(old), series=series)
            outcome = Failure("its first values came") if series.has_values else waiting
        elif not series.has_values:
            return None
        elif _is_cut_back(old.series, series):
            outcome = Failure("some of its first or last rows were taken back")
        elif series.calendar != old.series.calendar:
            outcome = Failure("its calendar changed")
        else:
            held = replace(old.series, shares=series.shares)  # they may change, and their sum not
            old = replace(_without_refusal(old), series=held)
            outcome = take_in(old, series, config, shared, adapting=adapt)
        if isinstance(outcome, Result):
            return outcome
        check_columns([series], config.holidays)
    except InputError as error:
        return Failure(str(error))
    if lack := cannot_search(config.search):
        return Failure(f"Series {new.id!r} needs a search, since {outcome.reason}. {lack}")
    return _NeedsFit(series, outcome.reason)


def _is_cut_back(old: Series, new: Series) -> bool:
    then, now = micros(old.times), micros(new.times)
    return bool(now[0] > then[0] or now[new.end - 1] < then[old.end - 1])


def _without_refusal(result: Result) -> Result:
    return replace(result, notes=tuple(note for note in result.notes if note.status != NOT_UPDATED))


def _paired(known: dict[str, Result], rows: Sequence[Series]) -> list[_Pair]:
    first = next(iter(known))
    if len(known) == len(rows) == 1 and is_same_series(first, rows[0].id):
        return [(known[first], replace(rows[0], id=first))]
    if not any(new.id in known for new in rows):
        raise InputError(
            f"None of the new rows' series, such as {rows[0].id!r}, is in the model, which has ids "
            f"such as {first!r}. Give the columns or ids the same names, or check --id and --value."
        )
    return [(known.get(new.id), new) for new in rows]
