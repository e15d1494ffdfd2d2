"""Each series' members, with their errors and weights, as a data frame."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from taef.ensemble.result import Result
from taef.ensemble.validation.isolation import OUT_OF_TIME
from taef.forecast.tables.candidates import WINNER_COLUMNS, winner_cells
from taef.series.notes import reasons_of, status_of

LEADERBOARD_COLUMNS = (
    "unique_id",
    "model",
    "kind",
    "validation_error",
    "validation_mase",
    "weight",
    "status",
    "reason",
    "description",
    *WINNER_COLUMNS,
)


def leaderboard_frame(results: Sequence[Result]) -> pd.DataFrame:
    rows = []
    for result in results:
        searches = result.ensemble.searches if result.ensemble else ()
        winners = {name: record for record in searches for name, _ in record.members[:1]}
        for model, *cells in _leaderboard_rows(result):
            rows.append((result.series.id, model, *cells, *winner_cells(winners.get(model))))
    return pd.DataFrame(rows, columns=LEADERBOARD_COLUMNS)


def _leaderboard_rows(result: Result) -> Iterator[tuple[Any, ...]]:
    """The ensemble, which carries the series' status; its members, best first; the failures."""
    ensemble, nan = result.ensemble, np.nan
    status = status_of(result.notes), reasons_of(result.notes)
    if ensemble is None:
        how = f"learnt from {result.new_product.peers:,} series" if result.new_product else ""
        yield "ensemble", "combiner", nan, nan, nan, *status, how
        return
    held_out, combination = ensemble.held_out, ensemble.combination
    how = f"{combination.name} of {len(ensemble.members)}"
    how += " (before the pretrained model joins it)" * bool(ensemble.pretrained)
    yield "ensemble", "combiner", held_out.rmse, held_out.mase, nan, *status, how
    for member, weight in ensemble.ranking():
        yield (
            member.name,
            member.kind,
            member.rmse,
            member.mase,
            weight,
            "ok",
            "",
            member.description,
        )
    for failure in ensemble.failures:
        state = "cut short" if failure.reason == OUT_OF_TIME else "failed"
        yield failure.name, failure.kind, nan, nan, 0.0, state, failure.reason, ""
