"""Every genome that the searches tried, as a data frame."""

import math
from collections.abc import Iterable, Iterator
from typing import Any

import pandas as pd

from taef.ensemble.result import Result
from taef.search.record import Candidate, PooledTrials, SearchRecord
from taef.search.recursive.genome import Genome
from taef.series.records import fields_of

_FIRST = ["unique_id", "space", "lags", "hidden", "trainer"]
NEWEST = ["taps", "corrected"]  # last, since programs may read the others by position
_LAST = [
    "fitness",
    "mse",
    "error",
    "cost",
    "round",
    "generation",
    "winner",
    "member",
    "phase",
    *NEWEST,
]


WINNER_COLUMNS = ("taps", "units", "trainer", "fitness", "phase", "networks_trained")


def winner_cells(record: SearchRecord | None) -> tuple[Any, ...]:
    """The `WINNER_COLUMNS` of a leaderboard's row, which are blank but for a search's winner."""
    if record is None:
        return "", math.nan, "", math.nan, "", math.nan
    genome, phase = record.genome, f"{record.phase.verdict} phase".replace("out", "out of")
    taps = ", ".join(genome.feature_names)
    return taps, genome.hidden, genome.trainer, record.fitness, phase, record.evaluations


def candidates_frame(results: Iterable[Result]) -> pd.DataFrame:
    """A pool's search is listed once, with no `unique_id`."""
    rows: list[dict[str, Any]] = []
    pools: set[str] = set()
    for result in results:
        for record in result.ensemble.searches if result.ensemble else ():
            if not isinstance(record.trials, PooledTrials):
                rows += _rows(record, result.series.id, record.phase.verdict)
            elif record.trials.key not in pools:
                pools.add(record.trials.key)
                rows += _rows(record, None, None)
    genes = dict.fromkeys(name for row in rows for name in row if name not in (*_FIRST, *_LAST))
    return pd.DataFrame(rows, columns=[*_FIRST, *genes, *_LAST])


def candidate_row(candidate: Candidate) -> dict[str, Any]:
    row = fields_of(candidate)
    genome = row.pop("genome")
    size = {"weights": genome.weight_count} if isinstance(genome, Genome) else {}
    genes = fields_of(genome)
    if isinstance(genome, Genome):
        genes |= {"inputs": genome.input_names, "taps": tuple(tap.name for tap in genome.all_taps)}
    return genes | size | {"fitness": 1 / (1 + candidate.mse)} | row


def _rows(record: SearchRecord, id_: str | None, phase: str | None) -> Iterator[dict[str, Any]]:
    members = {place: name for name, place in record.members}
    for place, candidate in enumerate(record.candidates()):
        winner = candidate.genome == record.genome
        yield candidate_row(candidate) | {
            "unique_id": id_,
            "space": record.space,
            "winner": winner,
            "member": members.get(place),
            "phase": phase if winner else None,
        }
