"""The .tsf format of the Monash forecasting archive: attributes and values, a line to a series."""

import re

import numpy as np
import pandas as pd

from taef.errors import InputError
from taef.reading.cells.table import Table
from taef.reading.formats.frames import frame_table

TSF = re.compile(r"(?:\s*#.*\n)*+\s*@(relation|attribute)\s")
_PACES = {"yearly": "12_months", "quarterly": "3_months", "monthly": "1_months"}
_PACES |= {"weekly": "7_days", "daily": "1_days", "hourly": "1_hours"}
_PACES |= {"half_hourly": "30_minutes", "minutely": "1_minutes"}


def tsf_table(text: str, name: str) -> Table:
    """In the long layout. The first attribute is the id, and one of type `date` is the start."""
    head, _, body = text.partition("@data")
    attributes = dict(re.findall(r"(?m)^@attribute +(\S+) +(\S+)", head))
    paces = re.findall(r"(?m)^@frequency +(\S+)", head)
    start = next((name for name, kind in attributes.items() if kind == "date"), None)
    frames: list[pd.DataFrame] = []
    for number, line in enumerate(body.split("\n"), head.count("\n") + 1):
        if not line.strip() or line.startswith("#"):
            continue
        *labels, cells = line.strip().split(":")
        try:
            columns: dict[str, object] = dict(zip(attributes, labels, strict=True))
            values = np.array(cells.replace("?", "nan").split(","), dtype=np.float64)
            first = columns.pop(start or "", None)
            if first and paces:
                columns["ds"] = _times(str(first), _PACES.get(paces[0], paces[0]), len(values))
        except (ValueError, TypeError):
            raise InputError(
                f"Line {number} does not fit the file's @attribute and @frequency lines. Write it "
                "as in T1:2020-01-06 00-00-00:5,?,7."
            ) from None
        id_ = columns.pop(next(iter(attributes), ""), f"T{len(frames) + 1}")
        frames.append(pd.DataFrame({"unique_id": id_, **columns, "y": values}))
    return frame_table(pd.concat(frames, ignore_index=True) if frames else pd.DataFrame(), name)


def _times(start: str, pace: str, count: int) -> pd.DatetimeIndex:
    day, _, clock = start.partition(" ")
    size, unit = pace.split("_")
    first = pd.Timestamp(f"{day} {clock.replace('-', ':')}")
    if unit != "months":
        return pd.date_range(first, periods=count, freq=pd.Timedelta(int(size), unit), unit="us")
    months = pd.period_range(first, periods=count, freq=f"{size}M").to_timestamp()
    days = (
        months.days_in_month if first.is_month_end else np.minimum(first.day, months.days_in_month)
    )
    return months + pd.to_timedelta(days - 1, "D")
