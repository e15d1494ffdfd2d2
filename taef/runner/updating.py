"""Take new rows into every series of a model. One bad series never stops the others."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from taef.ensemble.config import Config
from taef.ensemble.new_rows import (
    NOT_UPDATED,
    NeedsFit,
    Pair,
    after_new_rows,
    shared_peaks,
    with_leaders_rows,
    without_refusal,
)
from taef.ensemble.result import Result
from taef.ensemble.validation.isolation import Failure
from taef.errors import InputError
from taef.forecast.totals import parts_of
from taef.forecast.totals.summing import rows_of_totals
from taef.prepare.succession import hand_over_rows
from taef.reading import ReadOptions, read
from taef.reading.options import AUTOMATIC
from taef.reading.recall import is_same_series
from taef.runner.adapting import adapt_all
from taef.runner.ahead import completed
from taef.runner.execution import Execution
from taef.runner.forecasting import fit_all
from taef.runner.mapping import map_each
from taef.search.overrides import require_functions
from taef.series import Dataset, Series
from taef.series.notes import Note, reasons_of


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
        pairs = with_leaders_rows(pairs, results)
    refused: dict[str, str] = {}
    unfitted: list[NeedsFit] = []
    outcomes = map_each(
        partial(after_new_rows, config, shared_peaks(pairs, config), adapt), pairs, how
    )
    for (old, new), outcome in zip(pairs, outcomes, strict=True):
        if isinstance(outcome, Failure):
            refused[new.id] = outcome.reason
            updated[new.id] = old or Result(new)
        elif outcome is None:
            del updated[new.id]
        elif isinstance(outcome, NeedsFit):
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
        updated[id_] = without_refusal(updated[id_]).noting(note)
    results = list(updated.values())
    return completed(adapt_all(results, config, how) if adapt else results, config, how)


def refit_all(results: Sequence[Result], config: Config, how: Execution) -> list[Result]:
    """A series whose last rows were left out still lacks them, and still says so."""
    series = [result.series for result in results]
    return [
        replace(new, notes=(*new.notes, *(n for n in old.notes if n.status == NOT_UPDATED)))
        for old, new in zip(results, fit_all(series, config, how), strict=True)
    ]


def _paired(known: dict[str, Result], rows: Sequence[Series]) -> list[Pair]:
    first = next(iter(known))
    if len(known) == len(rows) == 1 and is_same_series(first, rows[0].id):
        return [(known[first], replace(rows[0], id=first))]
    if not any(new.id in known for new in rows):
        raise InputError(
            f"None of the new rows' series, such as {rows[0].id!r}, is in the model, which has ids "
            f"such as {first!r}. Give the columns or ids the same names, or check --id and --value."
        )
    return [(known.get(new.id), new) for new in rows]
