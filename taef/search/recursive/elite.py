"""The networks that a search keeps: those whose mean forecasts the folds best."""

import math
from collections import Counter
from collections.abc import Sequence

import numpy as np

from taef.search.fitness import TrainedNetwork
from taef.search.recursive.scoring import Scorer

_MOST_CANDIDATES = 150
_SHARPNESS, _LEAST_MERIT = 2, 0.05
_SLACK = 3  # standard errors by which one more network may seem to make the elite worse


def averaging_well(
    ranked: Sequence[TrainedNetwork], scorer: Scorer, most: int
) -> list[tuple[TrainedNetwork, float]]:
    """The winner, and then by forward selection. Each has a merit, its weight in the elite.

    On a short history the winner is mostly lucky, and so is any choice among its near copies. So
    the less evidence there is, the fewer may prepare the series alike, and the more rivals stay.
    """
    ranked = [
        trial for trial in ranked[:_MOST_CANDIDATES] if np.isfinite(trial.misses).all()
    ] or ranked[:1]
    misses = np.array([trial.misses for trial in ranked])
    charges = np.log([(trial.cost + 1e-300) / (trial.error + 1e-300) for trial in ranked]) / 2
    per_recipe = 1 + int(scorer.evidence**4 * most / 2)
    most = max(math.ceil(most * (1 + scorer.evidence) / 2), min(most, 4))  # each costs a refit
    slack = _SLACK / np.sqrt(scorer.targets.size)
    picks, total, least = [0], misses[0].copy(), scorer.log_errors(misses[0])
    while len(picks) < min(most, len(ranked)):
        recipes = Counter(ranked[place].genome.recipe for place in picks)
        barred = [recipes[trial.genome.recipe] >= per_recipe for trial in ranked]
        errors = np.where(barred, np.inf, scorer.log_errors((total + misses) / (len(picks) + 1)))
        errors[picks] = np.inf
        best = int((errors + charges / (len(picks) + 1)).argmin())
        if not errors[best] < least + slack:
            break
        picks.append(best)
        total, least = total + misses[best], min(least, errors[best])
    # With ample evidence, a weak network is there because it helps. Without, it may be by luck.
    sharpness, best_cost = _SHARPNESS * (1 - scorer.evidence), ranked[0].cost + 1e-300
    merits = {
        at: min(best_cost / (ranked[at].cost + 1e-300), 1) ** sharpness for at in sorted(picks)
    }
    return [(ranked[at], merit) for at, merit in merits.items() if merit >= _LEAST_MERIT]
