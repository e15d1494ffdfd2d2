"""A blank value beside a false availability is a step that has passed, and sold nothing."""

from collections.abc import Container
from dataclasses import replace

import numpy as np

from taef.reading.cells.availability import set_apart
from taef.reading.layouts.rows import Rows
from taef.series.arrays import Ints


def with_sold_out_zeros(parts: list[Rows], fitted: Container[str]) -> list[Rows]:
    """So that a forecast starts after a stock-out. The table's rows ahead stay blank."""
    columns = [set_apart(part.covariates)[1] for part in parts]
    stock = [column.values for column in columns if column]
    if not stock:
        return parts
    times = np.concatenate([_times(part) for part in parts])
    blank = np.isnan(np.concatenate([part.values for part in parts]))
    later = times > times[~blank].max(initial=times.min() - 1)
    ahead = times[later & (np.concatenate(stock) != 0)].min(initial=times.max() + 1)
    filled = []
    for part, in_stock in zip(parts, stock, strict=True):
        blank = np.isnan(part.values)
        on_sale = part.id in fitted or not blank.all()
        sold_out = blank & (in_stock == 0) & (_times(part) < ahead) & on_sale
        filled.append(replace(part, values=np.where(sold_out, 0.0, part.values)))
    return filled


def _times(part: Rows) -> Ints:
    return part.stamps.numbers if part.stamps else part.rows
