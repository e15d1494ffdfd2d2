"""Write times as a column of the user's wrote them, judging by examples of its cells."""

import re
from collections.abc import Callable, Iterable, Sequence

import numpy as np
import pandas as pd

from taef.series.calendars import DAY, EXCEL_1970, SECOND, date_index, micros

_Writer = Callable[[pd.DatetimeIndex], Iterable[object]]
_TOKEN = re.compile(r"\d+|[^\W\d_]+|.")


def _formatted(pattern: str) -> _Writer:
    return lambda times: times.strftime(pattern)


# The ways to write each part of a time. Of two that fit all the examples, the earlier is taken.
_PARTS: dict[str, list[_Writer]] = {
    "year": [_formatted(pattern) for pattern in ("%Y", "%G", "%y", "%Y%m", "%Y%m%d", "%G%V")],
    "month": [_formatted("%m"), lambda times: times.month, _formatted("%b"), _formatted("%B")],
    "day": [_formatted("%d"), lambda times: times.day],
    "hour": [_formatted("%H"), lambda times: times.hour, _formatted("%I")],
    "minute": [_formatted("%M"), lambda times: times.minute],
    "second": [_formatted("%S")],
    "noon": [_formatted("%p")],
    "quarter": [lambda times: times.quarter],
    "week": [_formatted("%V"), lambda times: times.isocalendar().week],
    "weekday": [_formatted("%a"), _formatted("%A")],
    "count": [
        lambda times: micros(times) // SECOND,
        lambda times: micros(times) // 1000,
        lambda times: micros(times) // DAY + EXCEL_1970,
    ],
}


def time_cells(
    times: pd.Index, examples: Sequence[str], example_times: Sequence[int]
) -> list[str] | None:
    """None if no way of writing gives back every example."""
    if not isinstance(times, pd.DatetimeIndex):
        as_given = [example.strip() for example in examples] == list(map(str, example_times))
        return list(map(str, times)) if as_given else None
    tokens = [_TOKEN.findall(example.strip()) for example in examples]
    if len(set(map(len, tokens))) != 1:
        return None
    known, wall = date_index(np.array(example_times)), times.tz_localize(None)
    unused, pieces = dict(_PARTS), []
    # Whoever writes 9/25 will write 10/1, though every example's day may have two digits.
    if any(len(token) == 1 and token.isdigit() for row in tokens for token in row):
        unused |= {part: _PARTS[part][::-1] for part in ("month", "day")}
    for cells in zip(*tokens, strict=True):
        writers = ((part, write) for part, ways in unused.items() for write in ways)
        fitting = (pair for pair in writers if tuple(map(str, pair[1](known))) == cells)
        if found := next(fitting, None):
            part, write = found
            del unused[part]
            pieces.append(list(map(str, write(wall))))
        elif len(set(cells)) == 1:
            pieces.append([cells[0]] * len(wall))
        else:
            return None
    return list(map("".join, zip(*pieces, strict=True)))
