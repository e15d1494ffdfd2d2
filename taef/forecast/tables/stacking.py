"""One long frame from a block of rows for each series."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from taef.series.arrays import Floats


@dataclass(frozen=True)
class Block:
    """One series' rows. All its columns are as long as `times["ds"]`."""

    id: str
    times: Mapping[str, pd.Index]
    numbers: Mapping[str, Floats]


def stack(blocks: Iterable[Block], times: Iterable[str], numbers: Iterable[str]) -> pd.DataFrame:
    """`unique_id`, the `times`, the `numbers`, then other numbers, blank where a block lacks them.

    A frame for each series, joined, would take many times as long.
    """
    blocks = list(blocks)
    sizes = np.array([len(block.times["ds"]) for block in blocks], dtype=np.int64)
    columns = {"unique_id": np.repeat(np.array([block.id for block in blocks], object), sizes)}
    for name in times:
        first, *rest = [block.times[name] for block in blocks] or [pd.Index([])]
        columns[name] = first.append(rest)
    names = dict.fromkeys([*numbers, *(name for block in blocks for name in block.numbers)])
    rows = int(sizes.sum())
    columns |= {name: np.full(rows, np.nan) for name in names}
    for block, end, size in zip(blocks, sizes.cumsum(), sizes, strict=True):
        for name, values in block.numbers.items():
            columns[name][end - size : end] = values
    return pd.DataFrame(columns, copy=False)


def model_column(name: str, taken: Collection[str]) -> str:
    """A user may call a model anything, `y` and `ds` included."""
    return f"{name} (model)" if name in ("unique_id", "ds", *taken) else name
