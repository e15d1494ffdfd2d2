"""Which of a table's series and rows count, before they are laid on calendars."""

from collections.abc import Container, Sequence
from dataclasses import replace
from typing import TypeVar

import numpy as np
import pandas as pd

from taef.errors import InputError
from taef.reading.cells.covariates import set_apart
from taef.reading.cells.table import LINES_PER_FILE, listed, loose
from taef.reading.layouts.rows import Cut, Rows
from taef.reading.options import ReadOptions, as_texts
from taef.series.calendars import DAY, HOUR, split_months
from taef.series.ledger.rows import keys_of, rows_of, within
from taef.series.series import Series

_Named = TypeVar("_Named", bound=Rows | Series)
_NAMES = {12: "yearly", 6: "half-yearly", 3: "quarterly"}


def selected(parts: list[_Named], only: str | Sequence[str], *, strict: bool) -> list[_Named]:
    """For `--only`. A name is an id or else a part of several: "north" picks north/tea."""
    exact = {part.id: [part.id] for part in parts}
    whole: dict[str, list[str]] = {}
    partial: dict[str, list[str]] = {}
    for part in parts:
        whole.setdefault(loose(part.id), []).append(part.id)
        for label in (*part.labels, part.value_name):
            partial.setdefault(loose(label), []).append(part.id)

    def find(name: str) -> list[str]:
        return exact.get(name) or whole.get(loose(name)) or partial.get(loose(name), [])

    names = [
        name for given in as_texts(only) for name in ([given] if find(given) else given.split(","))
    ]
    if strict and (unknown := [name for name in names if not name or not find(name)]):
        raise InputError(f"--only: there is no series {unknown[0]!r}. Use {listed(list(exact))}.")
    wanted = {id for name in names for id in find(name)}
    return [part for part in parts if part.id in wanted]


def one_kind_of_period(part: Rows, frequency: str | None) -> Rows:
    """Of stacked years, quarters and months, the rows of `frequency`, or else the finest."""
    if part.stamps is None or (lengths := part.stamps.months) is None:
        return part
    valued = ~np.isnan(part.values)
    kinds = np.unique(lengths[valued] if valued.any() else lengths).tolist()
    asked = (frequency or "").strip().lower()
    chosen = next((kind for kind in kinds if _NAMES.get(kind) == asked), kinds[0])
    kept = lengths == chosen
    if len(kinds) == 1:
        return part.take(kept)
    months = split_months(part.stamps.numbers // DAY)[0]
    # A spreadsheet may have turned some of the years or quarters into their first days.
    if len(np.unique(months)) == len(months) and np.diff(np.sort(months)).min() >= kinds[-1]:
        return part
    if np.count_nonzero(~kept) == 1 and not np.isin(months[~kept], months[kept]).any():
        return part
    others = " and ".join(_NAMES.get(kind, "finer") for kind in kinds if kind != chosen)
    left_out = np.count_nonzero(~kept & valued)
    note = f"left out {left_out:,} {others} rows (to use those, pass --frequency)"
    return part.take(kept).noting(note)


def without_events(part: Rows) -> Rows:
    """Without a logger's notes of what befell it, which have no value and keep to no pace."""
    blank, stamps = np.isnan(part.values), part.timed.numbers
    if not blank.any() or len(gaps := np.diff(stamps[~blank])) < 2 or not part.timed.dated:
        return part
    pace = int(np.gcd.reduce(gaps, initial=DAY))
    if pace < min(np.median(gaps), HOUR) / 10:  # the clock drifts, so only rows ahead matter
        apart = blank & (stamps < stamps[~blank][-1] + np.median(gaps) / 2)
    else:  # a change of the clocks moves rows by an hour
        apart = blank & ((stamps - stamps[~blank][0]) % np.gcd(pace, HOUR) > 0)
    return part.take(~apart) if apart.any() and apart.mean() < 0.5 else part


def with_sold_out_zeros(parts: list[Rows], fitted: Container[str]) -> list[Rows]:
    """A blank beside a false availability sold nothing. The rows ahead stay blank."""
    columns = [set_apart(part.covariates)[1] for part in parts]
    stock = [column.values for column in columns if column]
    if not stock:
        return parts
    stamps = [part.stamps.numbers if part.stamps else part.rows for part in parts]
    times = np.concatenate(stamps)
    blank = np.isnan(np.concatenate([part.values for part in parts]))
    later = times > times[~blank].max(initial=times.min() - 1)
    ahead = times[later & (np.concatenate(stock) != 0)].min(initial=times.max() + 1)
    filled = []
    for part, in_stock, when in zip(parts, stock, stamps, strict=True):
        blank = np.isnan(part.values)
        on_sale = part.id in fitted or not blank.all()
        sold_out = blank & (in_stock == 0) & (when < ahead) & on_sale
        filled.append(replace(part, values=np.where(sold_out, 0.0, part.values)))
    return filled


def without_repeated_rows(cut: Cut, options: ReadOptions) -> Cut:
    """With `overlap="replace"`, a file replaces the rows of its time in the files before it."""
    files, timed = cut.table.files, all(part.stamps for part in cut.parts)
    if not (files and timed) or options.duplicates != "sum" or options.overlap == "add":
        return cut
    file_of = cut.table.lines // LINES_PER_FILE
    pieces = [rows_of(p.id, p.timed.numbers, p.values, file_of[p.rows]) for p in cut.parts]
    rows = np.concatenate(pieces)
    replaced, valued = np.zeros(len(rows), dtype=bool), ~np.isnan(rows["value"])
    for file in np.unique(rows["file"][valued]):
        later = rows[valued & (rows["file"] == file)]
        spanned = (rows["file"] < file) & within(rows, later["time"].min(), later["time"].max())
        spanned[spanned] = np.isin(rows["series"][spanned], later["series"]) & valued[spanned]
        # Files of two shops share their times too, but few of their rows.
        again = pd.Series(np.isin(keys_of(rows[spanned]), keys_of(later)))
        shares = again.groupby(rows["file"][spanned]).mean()
        if not options.overlap and shares.max() >= 0.8:
            raise InputError(
                f"{files[file]!r} repeats rows of {files[shares.idxmax()]!r}. Pass --overlap "
                "replace if each file replaces the rows of its time in those before it, or "
                "--overlap add if every row counts."
            )
        replaced |= spanned & bool(options.overlap)
    kept = np.split(~replaced, np.cumsum([len(piece) for piece in pieces])[:-1])
    return replace(cut, parts=list(map(Rows.take, cut.parts, kept)))
