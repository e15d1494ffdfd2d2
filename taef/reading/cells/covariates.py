"""The columns beside the values, as numbers, flags or categories."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from taef.errors import InputError
from taef.reading.cells.missing_codes import blank_far_codes
from taef.reading.cells.table import Column, Table, canonical, kind_of, spread
from taef.reading.cells.values import read_values
from taef.reading.options import ReadOptions, as_texts
from taef.series.limits import MAX_COVARIATES
from taef.series.series import Covariate, Series

_FLAGS = dict.fromkeys(("true", "yes", "y", "t", "on", "1"), 1.0)
_FLAGS |= dict.fromkeys(("false", "no", "n", "f", "off", "0"), 0.0)
# Fewer than among numbers, since "none", "x" and "-" may well be categories.
_NO_CATEGORY = {"", "na", "n/a", "nan", "null", "<na>", "#n/a"}
# Text beside more distinct numbers than this is a slip in a column of numbers.
_MOST_NUMBERED_CATEGORIES = 12


def covariates_of(series: Sequence[Series]) -> list[Covariate]:
    """One of each name, with the most categories that any of the series knows."""
    every = sorted((c for one in series for c in one.covariates), key=lambda c: len(c.categories))
    fullest = {covariate.name: covariate for covariate in every}
    names = dict.fromkeys(covariate.name for one in series for covariate in one.covariates)
    return [fullest[name] for name in names]


def take_covariates(
    table: Table, options: ReadOptions, earlier: Sequence[Covariate] = ()
) -> list[Covariate]:
    """Read the covariates and take them out of the table, unless they are named as values too.

    The `earlier` ones of a model are read as they were before, and are blank if they are absent.
    """
    known = table.find(options.known, "--known") if options.known else []
    past = table.find(options.past, "--past") if options.past else []
    if len(known + past) > MAX_COVARIATES:
        raise InputError(
            f"{len(known + past):,} columns are known or past, and the limit is "
            f"{MAX_COVARIATES:,}. Keep those most likely to matter."
        )
    if earlier:
        columns = [table.get(covariate.name) for covariate in earlier]
        check_fitted(known + past, columns)
        covariates = [
            _read_like(table, column, covariate, options)
            for column, covariate in zip(columns, earlier, strict=True)
        ]
    else:
        columns = [*known, *past]
        covariates = [_read(table, column, column in known, options) for column in known + past]
    values = {
        table.get(name) for text in as_texts(options.value) for name in (text, *text.split(","))
    }
    taken = set(columns) - values
    table.columns = [column for column in table.columns if column not in taken]
    return covariates


def check_fitted(given: list[Column], fitted: Sequence[Column | None]) -> None:
    if extra := [column for column in given if column not in fitted]:
        raise InputError(
            f"The model was fitted without {extra[0].name!r}. Fit it again to use that column."
        )


def _read(table: Table, column: Column, known: bool, options: ReadOptions) -> Covariate:
    if column.kind == "date" and column.categorical is None:
        raise InputError(
            f"Column {column.name!r} holds dates, and a known or past column holds numbers, flags "
            "or categories. Leave it out: the calendar is used unasked."
        )
    covariate = Covariate(column.name, np.empty(0), known)
    if holds_categories(column):
        return _as_categories(column, covariate)
    return as_numbers(table, column, covariate, options)


def _read_like(
    table: Table, column: Column | None, earlier: Covariate, options: ReadOptions
) -> Covariate:
    if column is None:
        return replace(earlier, values=np.full(len(table.lines), np.nan))
    if earlier.categories:
        return _as_categories(column, earlier)
    return as_numbers(table, column, earlier, options)


def holds_categories(column: Column) -> bool:
    if column.categorical is not None:
        return True
    if not column.is_text or _count_numbers(spread(column.cells, 200)) > _MOST_NUMBERED_CATEGORIES:
        return False
    texts = [text for text in column.labels[1] if text.lower() not in _NO_CATEGORY]
    if _are_flags(texts):
        return False
    kinds = set(map(kind_of, texts))
    worded = "number" not in kinds or bool(kinds - {"number", "empty"})
    return worded and _count_numbers(np.array(texts, object)) <= _MOST_NUMBERED_CATEGORIES


def _count_numbers(cells: np.ndarray) -> int:
    return sum(kind_of(cell) == "number" for cell in pd.unique(cells))


def _are_flags(texts: Sequence[str]) -> bool:
    return all(text.lower() in _FLAGS or text.lower() in _NO_CATEGORY for text in texts)


def as_numbers(table: Table, column: Column, like: Covariate, options: ReadOptions) -> Covariate:
    if column.is_text and _are_flags(spread(column.cells, 20)) and _are_flags(column.labels[1]):
        codes, texts = column.labels
        return replace(like, values=np.array([_FLAGS.get(t.lower(), np.nan) for t in texts])[codes])
    values = read_values(table, [column], options)[0]
    blank_far_codes(table, values, [values], options)
    return replace(like, values=np.where(np.isinf(values), np.nan, values))


def _as_categories(column: Column, like: Covariate) -> Covariate:
    """Categories that `like` lacks follow its own, so that its codes hold."""
    codes, texts = column.labels
    held = {canonical(category): category for category in like.categories}
    texts = [text if text in like.categories else held.get(canonical(text), text) for text in texts]
    named = {text for text in texts if text.lower() not in _NO_CATEGORY}
    categories = (*like.categories, *sorted(named - set(like.categories)))
    positions = {category: float(at) for at, category in enumerate(categories)}
    values = np.array([positions.get(text, np.nan) for text in texts])[codes]
    return replace(like, values=values, categories=categories)
