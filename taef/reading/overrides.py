"""Read a person's overrides from a file, a workbook's sheet or a frame."""

import math
import os
import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from taef.ensemble.config import Config
from taef.errors import InputError
from taef.forecast.tables.styles import id_columns
from taef.forecast.totals import ALL, Hierarchy, Over, Override, checked_over, checked_year_start
from taef.forecast.totals.summing import countable
from taef.reading.cells.date_text import parse_day
from taef.reading.cells.number_text import evident_decimal, parse_number
from taef.reading.cells.table import Column, Table, canonical, cell_text, loose, names_of
from taef.reading.cells.times import read_times
from taef.reading.formats.files import file_cells
from taef.reading.formats.frames import object_table
from taef.reading.recall import shared_schema
from taef.reading.source import naming_the_file
from taef.series import Series
from taef.series.schema import Schema

SHEET = "Overrides"
HEADINGS = ("over", "forecast", "value", "percent", "reason")  # of that sheet, after id and time
ALL_IN_WORDS = "All"  # in a workbook, for a key that is summed over
_WITH_OFFSET = re.compile(r"\d{4}-\d\d-\d\d[T ]\d\d:[\d:.]+(Z|[+-]\d\d:?\d\d)")
_CHANGES = ("value", "percent")
_PERIOD_OF_FORM = {"years": "year", "periods like 2020Q1": "quarter", "numbered weeks": "week"}
_PERIOD_OF_FORM |= dict.fromkeys(
    ("year-month", "month-year", "YYYYMM", "month name and year", "periods like 2020M1"), "month"
)


def read_overrides(
    data: Any, series: Sequence[Series], config: Config, year_starts: int = 1
) -> list[Override] | None:
    """Rows with neither a value nor a percentage are passed over, and so are other columns."""
    if data is None:
        return None
    if not isinstance(data, str | os.PathLike) and getattr(data, "shape", (1,))[0] == 0:
        return []
    with naming_the_file(data):
        schema = shared_schema(series)
        table, is_workbook = _table(data, schema)
        if not (changes := table.find(table.having(_CHANGES), "")):
            raise InputError(
                f"The overrides have no column 'value' or 'percent'; they have "
                f"{names_of(table.columns) or 'none'}. Add one, with the changes in it."
            )
        kept = np.array([_texts(column, table) for column in changes], object).astype(bool).any(0)
        if not kept.any():
            return []
        table.columns = [replace(column, cells=column.cells[kept]) for column in table.columns]
        table.lines = table.lines[kept]
        values, percents = (_numbers(table, name, is_workbook) for name in _CHANGES)
        if (both := np.isfinite(values + percents)).any():
            place = table.place(int(both.argmax()))
            raise InputError(f"The override on {place} has a value and a percent. Keep one.")
        ids = _ids(table, series, config)
        times, periods = _times(table, schema, series, year_starts)
        reasons, files = (_texts(table.get(name), table) for name in ("reason", "file"))
        months = [int(m) if m.isdecimal() else m for m in _texts(table.get("year_starts"), table)]
        return [
            Override(
                ids[row],
                times[row],
                number=float(np.fmax(values[row], percents[row])),
                is_percent=math.isnan(values[row]),
                over=periods[row],
                reason=re.sub(r"^'(?=[-=+@])", "", reasons[row]),  # as our CSV files quote it
                place=table.place(row),
                file=files[row],
                year_starts=None if months[row] == "" else checked_year_start(months[row]),
            )
            for row in range(table.lines.size)
        ]


def lists_all(path: str | os.PathLike[str]) -> bool:
    """Whether it is the sheet of a workbook of ours, which lists every override in force."""
    grid, _ = file_cells(os.fspath(path), SHEET)
    return any({*map(loose, row)} >= {*HEADINGS} for row in grid[:20])


def _table(data: Any, schema: Schema) -> tuple[Table, bool]:
    """With whether it came from a workbook."""
    if not isinstance(data, str | os.PathLike):
        return replace(object_table(data), habits=schema.habits), False
    grid, separator = file_cells(os.fspath(data), SHEET)
    if not grid.size:
        raise InputError("It is empty. Give it a header, with a column 'value' or 'percent'.")
    headers = (at for at, row in enumerate(grid[:20]) if {*map(loose, row)} & {*_CHANGES})
    header = next(headers, 0)
    columns = [Column(name, grid[header + 1 :, at]) for at, name in enumerate(grid[header]) if name]
    lines = np.arange(header + 1, len(grid)) + 1
    habits = replace(schema.habits, separator=separator)
    table = Table(columns, os.fspath(data), lines, "line" if separator else "row", habits=habits)
    return table, separator is None


def _texts(column: Column | None, table: Table) -> list[str]:
    return [cell_text(cell).strip() for cell in column.cells] if column else [""] * len(table.lines)


def _numbers(table: Table, name: str, is_workbook: bool) -> np.ndarray:
    """NaN where blank."""
    column = table.get(name)
    texts = _texts(column, table)
    separator = table.habits.separator if column and column.is_text and not table.typed else None
    decimal = evident_decimal(texts) or ("," if separator == ";" else ".")
    numbers = np.full(len(texts), np.nan)
    for row, text in enumerate(texts):
        if not text:
            continue
        number, where = parse_number(text, decimal), f"{text!r} ({table.place(row)}, {name!r})"
        if number is None or not math.isfinite(number):
            raise InputError(f"{where} is not a number. Correct or blank it.")
        if name == "value" and "%" in text and text[0] in "+-":
            raise InputError(f"{where} is a change in percent. Move it to the column 'percent'.")
        # A spreadsheet stores a typed 10% as 0.1.
        if name == "percent" and is_workbook and 0 < abs(number) <= 1 and "%" not in text:
            raise InputError(
                f"{where} could mean {number:g}% or {100 * number:g}%. Type {100 * number:g} in a "
                f"cell that is not formatted as a percentage, or {number:g}% in one of text."
            )
        numbers[row] = number
    return numbers


def _ids(table: Table, series: Sequence[Series], config: Config) -> list[str]:
    """From `unique_id`, or else from the data's own keys, of which a blank one is summed over."""
    parts = countable(series)
    if config.totals:
        hierarchy = Hierarchy.of(parts, config.totals)
        keys, named = list(hierarchy.keys), dict(zip(hierarchy.cells, hierarchy.ids, strict=True))
        # A part is told by its id columns, whether or not its static ones are given.
        named |= {part.labels + (ALL,) * (len(keys) - len(part.labels)): part.id for part in parts}
    else:
        keys, labels = id_columns(parts)
        named = {tuple(cell or ALL for cell in cells): id_ for id_, cells in labels.items()}
    others = table.find(table.having(["id", "series"]), "")
    has_keys = len(table.having(keys)) == len(keys) > 0 and len(named) >= len(parts)
    if column := table.get("unique_id") or (others[0] if others and not has_keys else None):
        # Our own CSV files put a quote before a would-be formula.
        known = {canonical(quote + part.id): part.id for quote in ("'", "") for part in parts}
        known.setdefault(ALL_IN_WORDS, ALL if config.totals else ALL_IN_WORDS)
        texts = map(canonical, _texts(column, table))
        return [known.get(text) or text.removeprefix("'") for text in texts]
    if not table.having(keys):
        if len(series) == 1:
            return [series[0].id] * table.lines.size
        raise InputError(
            "The overrides do not say which series they are for. Add a column 'unique_id', with "
            f"ids such as {parts[0].id!r}{f' or {ALL!r}' * bool(config.totals)}."
        )
    is_taken = any(ALL_IN_WORDS in cells for cells in named)
    summed = ("", ALL) if is_taken or not config.totals else ("", ALL_IN_WORDS)
    columns = (_texts(table.get(key), table) for key in keys)
    rows = (tuple(ALL if c in summed else c for c in row) for row in zip(*columns, strict=True))
    return [named.get(cells, "/".join(cells)) for cells in rows]


def _times(
    table: Table, schema: Schema, series: Sequence[Series], year_starts: int
) -> tuple[list[Any], list[Over]]:
    """With the period that each stands for, by the column `over` or by how it is written."""
    names = [column.name for column in schema.times]
    if not names or table.having(names) != names:
        names = table.having(["ds", "time", "date", "period"])[:1]
    columns = table.find(names, "")
    if not columns:
        raise InputError("The overrides do not say when they apply. Add a column 'ds' of times.")
    texts, dated = _texts(columns[0], table), any(part.calendar.dated for part in series)
    offsets = [_WITH_OFFSET.fullmatch(text) for text in texts]
    if not dated:
        columns = [replace(columns[0], name="step")]
    elif len(columns) == 1 and (
        any(offsets) or any(re.fullmatch(r"\d{4}", text) for text in texts)
    ):
        # Years must not make it a column of numbers, nor offsets one of a single zone.
        starts = [f"{text}-01-01" if text.isdigit() else text for text in texts]
        starts = [text[:10] if found else text for text, found in zip(starts, offsets, strict=True)]
        columns = [Column("ds", np.array(starts, object))]
    stamps = read_times(table, columns, None)
    periods: list[Over] = []
    for row, given in enumerate(_texts(table.get("over"), table)):
        day = parse_day(texts[row]) if dated and len(columns) == 1 else None
        written = _PERIOD_OF_FORM.get(day.form) if day else None
        if year_starts > 1 and written in ("quarter", "year"):
            raise InputError(
                f"{texts[row]!r} ({table.place(row)}) could be any of several fiscal {written}s. "
                f"Write its first month, and {written} in a column 'over'."
            )
        period = given or written
        try:
            periods.append(1 if given.lower() == "step" else checked_over(period))
        except InputError:
            raise InputError(
                f"{given!r} ({table.place(row)}, 'over') is no period. Write step, week, month, "
                "quarter, year or a number of steps."
            ) from None
    pairs = zip(stamps.index().tolist(), offsets, strict=True)
    return [pd.Timestamp(found[0]) if found else time for time, found in pairs], periods
