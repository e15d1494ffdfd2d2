"""Which networks are kept beside the winner, and how much each counts."""

import math
from collections import Counter
from collections.abc import Sequence

from taef.evolution.fitness import TrainedNetwork

_PER_RECIPE = 2
_LEAST_MERIT = 0.05


def diverse_elite(
    ranked: Sequence[TrainedNetwork], validation_values: int
) -> list[tuple[TrainedNetwork, float]]:
    """The best networks of each preparation that validation cannot tell from the winner.

    On a short series the winner is mostly lucky, and many rivals stay. On a long one, few do.
    """
    sharpness = math.sqrt(validation_values) / 2
    elite, recipes, functions = [], Counter[object](), set()
    for candidate in ranked:
        genome = candidate.genome
        merit = min((ranked[0].cost + 1e-300) / (candidate.cost + 1e-300), 1.0) ** sharpness
        # Networks that differ only in trainer or size mostly learn the same function.
        function = genome.recipe, genome.lags, genome.inputs, genome.decay, genome.damping
        novel = function not in functions and recipes[genome.recipe] < _PER_RECIPE
        if merit >= _LEAST_MERIT and novel:
            recipes[genome.recipe] += 1
            functions.add(function)
            elite.append((candidate, merit))
    return elite
