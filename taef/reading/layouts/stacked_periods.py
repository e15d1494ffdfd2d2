"""One series that lists its years, its quarters and its months in a single column."""

import numpy as np

from taef.reading.layouts.rows import Rows
from taef.series.calendars import DAY, split_months

_NAMES = {12: "yearly", 6: "half-yearly", 3: "quarterly"}


def one_kind_of_period(part: Rows, frequency: str | None) -> Rows:
    """The rows of `frequency` if there are any, or else the finest, and a note of the others."""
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
