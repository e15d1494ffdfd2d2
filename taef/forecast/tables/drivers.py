"""Which inputs mattered, as a data frame."""

from collections.abc import Iterable

import pandas as pd

from taef.ensemble.result import Result

_COLUMNS = {
    "unique_id": object,
    "input": object,
    "kind": object,
    "kept": bool,
    "error_saved": float,
}


def drivers_frame(results: Iterable[Result]) -> pd.DataFrame:
    """Within each series, the most useful input first."""
    rows = [
        (result.series.id, one.name, one.kind, one.kept, one.saves)
        for result in results
        if result.ensemble
        for one in sorted(result.ensemble.drivers, key=lambda one: (not one.kept, -one.saves))
    ]
    return pd.DataFrame(rows, columns=list(_COLUMNS)).astype(_COLUMNS)
