"""The columns beside the values, known, past, static, and their availability."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from taef.errors import InputError
from taef.reading.cells.table import Column, Table, canonical, kind_of, listed, names_of, spread
from taef.reading.cells.values import blank_far_codes, read_values
from taef.reading.options import ReadOptions, names_in
from taef.series.arrays import Floats, Ints
from taef.series.limits import MAX_COVARIATES
from taef.series.series import Attributes, Covariate, Series

_FLAGS = dict.fromkeys(("true", "yes", "y", "t", "on", "1"), 1.0)
_FLAGS |= dict.fromkeys(("false", "no", "n", "f", "off", "0"), 0.0)
# Fewer than among numbers, since "none", "x" and "-" may well be categories.
_NO_CATEGORY = {"", "na", "n/a", "nan", "null", "<na>", "#n/a"}
# Text beside more distinct numbers than this is a slip in a column of numbers.
_MOST_NUMBERED_CATEGORIES = 12


@dataclass(frozen=True, eq=False)
class Availability(Covariate):
    """Is sorted, merged and laid out among the covariates, and then set apart from them."""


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
    known, past = table.find(options.known, "--known"), table.find(options.past, "--past")
    if len(known + past) > MAX_COVARIATES:
        raise InputError(
            f"{len(known + past):,} columns are known or past, and the limit is "
            f"{MAX_COVARIATES:,}. Keep those most likely to matter."
        )
    blank = np.full(len(table.lines) if earlier else 0, np.nan)
    likes = [replace(covariate, values=blank) for covariate in earlier]
    likes = likes or [Covariate(column.name, blank, column in known) for column in known + past]
    columns = [table.get(like.name) for like in likes]
    _check_fitted(known + past, columns)
    covariates = []
    for column, like in zip(columns, likes, strict=True):
        if column and not earlier and column.kind == "date" and column.categorical is None:
            raise InputError(
                f"Column {column.name!r} holds dates, and a known or past column holds numbers, "
                "flags or categories. Leave it out: the calendar is used unasked."
            )
        if column and (like.categories if earlier else _holds_categories(column)):
            like = _as_categories(column, like)
        elif column:
            like = replace(like, values=_as_numbers(table, column, options))
        covariates.append(like)
    taken = set(columns) - set(map(table.get, names_in(options.value)))
    table.columns = [column for column in table.columns if column not in taken]
    return covariates


def _check_fitted(given: list[Column], fitted: Sequence[Column | None]) -> None:
    if extra := [column for column in given if column not in fitted]:
        raise InputError(
            f"The model was fitted without {extra[0].name!r}. Fit it again to use that column."
        )


def take_availability(
    table: Table, options: ReadOptions, earlier: Sequence[Series]
) -> list[Availability]:
    """The one column or none, taken out of the table. New rows may do without a model's."""
    fitted = [series.available.name for series in earlier if series.available][:1]
    if not (columns := table.find(options.available or table.having(fitted), "--available")):
        return []
    column = columns[0]
    if len(columns) > 1:
        raise InputError(f"--available takes one column, not {names_of(columns)}. Choose one.")
    if column.kind == "date" or _holds_categories(replace(column, categorical=None)):
        raise InputError(
            f"Column {column.name!r} holds {listed(column.labels[1], 3)}. For --available, write "
            "false or 0 where sales could not show demand, and true or the stock elsewhere."
        )
    # A stock of -999 is no code for "missing", and is out of stock all the same.
    stock = _as_numbers(table, column, replace(options, na=(*options.marks, "none")))
    table.columns = [other for other in table.columns if other is not column]
    return [Availability(column.name, np.where(np.isnan(stock), np.nan, stock > 0), False)]


def set_apart(covariates: Sequence[Covariate]) -> tuple[tuple[Covariate, ...], Covariate | None]:
    """The true covariates, and the availability if it is among them."""
    if covariates and isinstance(last := covariates[-1], Availability):
        return tuple(covariates[:-1]), Covariate(last.name, last.values, known=False)
    return tuple(covariates), None


def _holds_categories(column: Column) -> bool:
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


def _as_numbers(table: Table, column: Column, options: ReadOptions) -> Floats:
    if column.is_text and _are_flags(spread(column.cells, 20)) and _are_flags(column.labels[1]):
        codes, texts = column.labels
        return np.array([_FLAGS.get(text.lower(), np.nan) for text in texts])[codes]
    values = read_values(table, [column], options)[0]
    blank_far_codes(table, values, [values], replace(options, duplicates=None))
    return np.where(np.isinf(values), np.nan, values)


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


def attributes_of(table: Table, label: str | None, rows: Ints) -> Attributes:
    """The static cells of the series that has these rows."""
    columns = ((name, table.get(name)) for name in table.static_names)
    return tuple((name, _static_text(table, c, label, rows) if c else "") for name, c in columns)


def _static_text(table: Table, column: Column, label: str | None, rows: Ints) -> str:
    """One filled cell is enough."""
    codes, texts = column.labels
    first, *others = [code for code in pd.unique(codes[rows]) if texts[code]] or [codes[rows[0]]]
    if others:
        places = {
            code: table.place(rows[(codes[rows] == code).argmax()]) for code in (first, others[0])
        }
        cited = " and ".join(f"{texts[code]!r} on {place}" for code, place in places.items())
        raise InputError(
            f"Column {column.name!r} is static, but changes within "
            f"{'the series' if label is None else f'series {label!r}'}: {cited}. Correct it, or "
            "name it in --id if it tells series apart, or in --known if it changes over time."
        )
    return texts[first]


def static_names(series: Sequence[Series]) -> list[str]:
    return list(dict.fromkeys(name for each in series for name, _ in each.static))


def note_static(table: Table, options: ReadOptions, earlier: Sequence[Series]) -> None:
    """The columns that the user names, or else those of a model's `earlier` series."""
    given = table.find(options.static, "--static")
    table.static_names = static_names(earlier) if earlier else [column.name for column in given]
    _check_fitted(given, table.static)
