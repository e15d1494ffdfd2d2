"""What is kept of a search: its winner, its generations, and every genome that it tried."""

import bisect
import hashlib
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self, cast

import numpy as np

from taef.search.direct_genome import DirectGenome
from taef.search.fitness import TrainedNetwork
from taef.search.genes import AnyGenome
from taef.search.phase import Phase
from taef.search.recursive.genome import Genome
from taef.series.arrays import Floats, Ints
from taef.series.records import fields_of, require
from taef.series.shared import Shared

HISTORY_COLUMNS = (
    "round",
    "generation",
    "max_lags",
    "evaluations",
    "best_fitness",
    "mean_fitness",
    "best_mse",
)


@dataclass(frozen=True)
class Candidate:
    """A genome that a search tried, with its errors and when it was first trained."""

    genome: AnyGenome
    mse: float
    cost: float
    round: int
    generation: int
    error: float  # the cost, before any charge for size


def pareto_front(candidates: Sequence[Candidate]) -> list[int]:
    """The places of the recursive networks that none beats in both error and size, from small."""
    sizes = [cast(Genome, each.genome).weight_count for each in candidates]
    errors, front, least = [each.error for each in candidates], [], math.inf
    for place in np.lexsort((errors, sizes)).tolist():
        if errors[place] < least:
            front.append(place)
            least = errors[place]
    return front


@dataclass(frozen=True, eq=False)
class Trials:
    """The genomes tried, in order. Each is one number, since a model may hold millions."""

    values: tuple[tuple[Any, ...], ...]  # for each field of a genome, those that occur
    codes: Ints  # a digit for each field
    scores: Floats  # (genomes, 3): MSE, error and cost

    def __post_init__(self) -> None:
        combinations = math.prod(map(len, self.values))
        within = ((self.codes >= 0) & (self.codes < combinations)).all()
        require(within and self.scores.shape == (self.codes.size, 3), "a search's trials differ")

    @classmethod
    def of(cls, tried: Sequence[TrainedNetwork]) -> Self:
        fields = list(zip(*(vars(network.genome).values() for network in tried), strict=True))
        digits = [{value: at for at, value in enumerate(dict.fromkeys(cells))} for cells in fields]
        codes = np.ravel_multi_index(
            [[digit[cell] for cell in cells] for digit, cells in zip(digits, fields, strict=True)],
            list(map(len, digits)),
        )
        scores = np.array([(network.mse, network.error, network.cost) for network in tried])
        return cls(tuple(map(tuple, digits)), np.asarray(codes, np.int64), scores)

    def genomes(self, kind: type[AnyGenome]) -> list[AnyGenome]:
        digits = np.unravel_index(self.codes, list(map(len, self.values)))
        fields = [
            [cells[at] for at in column] for cells, column in zip(self.values, digits, strict=True)
        ]
        return [kind(*genes) for genes in zip(*fields, strict=True)]


NO_TRIALS = Trials(((0,),), np.empty(0, np.int64), np.empty((0, 3)))


@dataclass(frozen=True, eq=False)
class PooledTrials(Trials, Shared):
    """Kept once for all the series of a pool."""

    key: str

    @classmethod
    def sharing(cls, trials: Trials) -> Self:
        content = repr(trials.values).encode() + trials.codes.tobytes() + trials.scores.tobytes()
        return cls(**fields_of(trials), key=hashlib.sha256(content).hexdigest()[:24])


@dataclass(frozen=True)
class SearchRecord:
    """The winner of a search, and how the search went."""

    genome: Genome | DirectGenome
    fitness: float
    phase: Phase
    actual: Floats  # the series' last validation values
    one_step: Floats  # the winner's forecasts of them, before any adjustment
    history: Floats  # a row per generation, with HISTORY_COLUMNS
    evaluations: int
    cut_short: bool
    space: str
    trials: Trials
    members: tuple[tuple[str, int], ...] = ()  # each network kept: its name, and place in `trials`

    def __post_init__(self) -> None:
        require(
            self.history.shape[1:] == (len(HISTORY_COLUMNS),), "a search's history is misshapen"
        )
        matching = self.actual.ndim == 1 and self.actual.shape == self.one_step.shape
        require(matching, "a search's forecasts do not match their targets")
        tried = range(self.trials.codes.size)
        require(all(place in tried for _, place in self.members), "a member was never tried")

    def column(self, name: str) -> Floats:
        return self.history[:, HISTORY_COLUMNS.index(name)]

    def candidates(self) -> tuple[Candidate, ...]:
        """In the order of training. Pruning counts as one generation after the last."""
        counts = self.column("evaluations").tolist()
        born = [(int(row[0]), int(row[1])) for row in self.history]
        born.append((born[-1][0], born[-1][1] + 1))
        tried = zip(
            self.trials.genomes(type(self.genome)), self.trials.scores.tolist(), strict=True
        )
        return tuple(
            Candidate(genome, mse, cost, *born[bisect.bisect_right(counts, place)], error)
            for place, (genome, (mse, error, cost)) in enumerate(tried)
        )
