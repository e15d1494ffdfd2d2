"""Every genome that a search tried, with its errors and when it was first trained."""

import bisect
from collections.abc import Sequence
from dataclasses import dataclass

from taef.evolution.fitness import TrainedNetwork
from taef.evolution.genome import Genome
from taef.evolution.loop import Generation
from taef.storable import storable


@storable("candidate")
@dataclass(frozen=True)
class Candidate:
    genome: Genome
    mse: float
    cost: float
    round: int
    generation: int


def candidates_of(
    tried: Sequence[TrainedNetwork], history: Sequence[Generation]
) -> tuple[Candidate, ...]:
    """`tried` is in the order of training. Pruning counts as one generation after the last."""
    counts = [row["evaluations"] for row in history]
    labels = [(int(row["round"]), int(row["generation"])) for row in history]
    labels.append((labels[-1][0], labels[-1][1] + 1))
    return tuple(
        Candidate(one.genome, one.mse, one.cost, *labels[bisect.bisect_right(counts, place)])
        for place, one in enumerate(tried)
    )
