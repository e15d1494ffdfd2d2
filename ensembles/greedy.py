"""Forward selection with replacement."""

import numpy as np

from ensembles.base import LinearCombiner
from ensembles.checks import Floats, check_count
from ensembles.scoring import TIE, is_lowest


class Greedy(LinearCombiner):
    """For `rounds` rounds, add the member that gives the mean of the picks the lowest MSE.

    The best round is kept. A member's weight is its share of the picks up to then.
    """

    def __init__(self, rounds: int = 50) -> None:
        self.rounds = rounds

    def _weigh(self, F: Floats, y: Floats) -> Floats:
        check_count("rounds", self.rounds, 1)
        errors = F.T - y
        picks, total = np.zeros(len(errors)), np.zeros(len(y))
        best_loss, best_weights = np.inf, picks
        for size in range(1, self.rounds + 1):
            losses = ((total + errors) ** 2).sum(axis=1) / size**2
            pick = is_lowest(losses).argmax()
            picks[pick] += 1
            total += errors[pick]
            if losses[pick] * TIE < best_loss:
                best_loss, best_weights = losses[pick], picks / size
        return best_weights
