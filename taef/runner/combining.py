"""Combine forecasts that were made elsewhere."""

import numpy as np
import pandas as pd

from ensembles import Combiner, CombinerError
from taef.ensemble.config import as_combiner
from taef.errors import InputError
from taef.reading import ForecastTable


def combine_table(table: ForecastTable, method: str) -> tuple[pd.DataFrame, Combiner]:
    """Forecast the rows with no actual, and return the combiner as fitted on all the others.

    A row in the middle of the table gets weights from the rows before it only.
    """
    combiner = as_combiner(method)
    rows = np.flatnonzero(np.isnan(table.actual))
    combined = np.full(table.actual.size, np.nan)
    place = "the table"
    try:
        for run in np.split(rows, np.flatnonzero(np.diff(rows) > 1) + 1) if rows.size else []:
            place = f"the rows before {table.labels[run[0]]}"
            combiner.fit(table.forecasts[: run[0]], table.actual[: run[0]])
            combined[run] = combiner.predict(table.forecasts[run])
        place = "the table"
        combiner.fit(table.forecasts, table.actual)
    except CombinerError as error:
        raise InputError(f"Cannot fit {method} to {place}: {error}.") from None
    frame = pd.DataFrame({0: [table.labels[row] for row in rows], 1: combined[rows]})
    return frame.set_axis([table.label_name, "forecast"], axis=1), combiner
