"""A stored elite breeds a little, and its best child may take the place of its weakest."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from taef.search.engine import Outcome, search
from taef.search.fitness import TrainedNetwork, by_rank
from taef.search.genes import AnyGenome
from taef.search.record import SearchRecord
from taef.search.settings import Settings
from taef.search.space import Space

_MOST_CHILDREN = 4


class Succession(NamedTuple):
    outcome: Outcome
    trials: list[TrainedNetwork]  # for each place in the elite, that of the genome now in it
    child_at: int | None  # the place that a child took

    def recorded(self, record: SearchRecord) -> SearchRecord:
        """The leader never gives way, so the record's winner and its phase test still hold."""
        outcome, names = self.outcome, [name for name, _ in record.members]
        places = [outcome.order.index(trial.genome) for trial in self.trials]
        return replace(
            record,
            history=outcome.history,
            evaluations=len(outcome.order),
            trials=outcome.trials,
            members=tuple(zip(names, places, strict=True)),
        )


def briefly(settings: Settings, elite: int) -> Settings:
    """For a search that starts from an elite of that size."""
    evaluations = elite + min(elite, _MOST_CHILDREN)
    return replace(settings, population=elite, evaluations=evaluations, finalists=0)


def succession(space: Space, elite: Sequence[AnyGenome]) -> Succession:
    """The space's seeds are the `elite`, of two or more."""
    outcome, genes = search(space), space.chromosome(min(space.first_max_lags, space.lag_limit))
    archive = space.evaluator.archive
    trials = [archive[genes.decode(genes.encode(genome))] for genome in elite]
    children = [trial for trial in archive.values() if all(trial is not old for old in trials)]
    weakest = max(range(1, len(trials)), key=lambda place: trials[place].rank)
    if not children or not space.gained(trials[weakest], child := min(children, key=by_rank)):
        return Succession(outcome, trials, None)
    trials[weakest] = child
    return Succession(outcome, trials, weakest)
