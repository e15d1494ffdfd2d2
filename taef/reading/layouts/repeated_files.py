"""Exports of transactions whose times overlap must not be summed twice."""

from dataclasses import replace

import numpy as np
import pandas as pd

from taef.errors import InputError
from taef.reading.cells.table import LINES_PER_FILE
from taef.reading.layouts.rows import Cut
from taef.reading.options import ReadOptions
from taef.series.ledger.rows import keys_of, rows_of, within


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
        if (
            not options.overlap
            and (shares := again.groupby(rows["file"][spanned]).mean()).max() >= 0.8
        ):
            raise InputError(
                f"{files[file]!r} repeats rows of {files[shares.idxmax()]!r}. Pass --overlap "
                "replace if each file replaces the rows of its time in those before it, or "
                "--overlap add if every row counts."
            )
        replaced |= spanned & bool(options.overlap)
    kept = np.split(~replaced, np.cumsum([len(piece) for piece in pieces])[:-1])
    return replace(
        cut, parts=[part.take(places) for part, places in zip(cut.parts, kept, strict=True)]
    )
