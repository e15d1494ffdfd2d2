"""Exports of transactions whose times overlap must not be summed twice."""

from dataclasses import replace

import numpy as np
import pandas as pd

from taef.errors import InputError
from taef.reading.cells.table import LINES_PER_FILE
from taef.reading.layouts.rows import Cut
from taef.reading.options import ReadOptions


def without_repeated_rows(cut: Cut, options: ReadOptions) -> Cut:
    """With `overlap="replace"`, a file replaces the rows of its time in the files before it."""
    timed = all(part.stamps for part in cut.parts)
    if (
        not (cut.numbering.files and timed)
        or options.duplicates != "sum"
        or options.overlap == "add"
    ):
        return cut
    sizes = [len(part.values) for part in cut.parts]
    rows = pd.DataFrame(
        {
            "series": np.arange(len(sizes)).repeat(sizes),
            "time": np.concatenate([part.timed.numbers for part in cut.parts]),
            "value": np.concatenate([part.values for part in cut.parts]),
            "file": np.concatenate([part.lines for part in cut.parts]) // LINES_PER_FILE,
        }
    )
    series, times, files = (rows[name].to_numpy() for name in ("series", "time", "file"))
    replaced, valued = np.zeros(len(rows), dtype=bool), rows["value"].notna().to_numpy()
    for file, later in rows[valued].groupby("file"):
        spanned = (files < file) & (times >= later["time"].min()) & (times <= later["time"].max())
        spanned[spanned] = np.isin(series[spanned], later["series"]) & valued[spanned]
        if options.overlap is None and spanned.any():
            _refuse_repeats(rows[spanned], later, cut.numbering.files)
        replaced |= spanned
    if options.overlap is None:
        return cut
    kept = np.split(~replaced, np.cumsum(sizes)[:-1])
    return replace(cut, parts=[part.take(own) for part, own in zip(cut.parts, kept, strict=True)])


def _refuse_repeats(earlier: pd.DataFrame, later: pd.DataFrame, names: tuple[str, ...]) -> None:
    """Files of two shops share their times too, but few of their rows."""
    cells = ["series", "time", "value"]
    again = pd.MultiIndex.from_frame(earlier[cells]).isin(pd.MultiIndex.from_frame(later[cells]))
    shares = pd.Series(again).groupby(earlier["file"].to_numpy()).mean()
    if shares.max() >= 0.8:
        raise InputError(
            f"{names[later['file'].iloc[0]]!r} repeats rows of {names[shares.idxmax()]!r}. Pass "
            "--overlap replace if each file replaces the rows of its time in those before it, or "
            "--overlap add if every row counts."
        )
