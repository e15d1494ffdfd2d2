"""Stored networks go on: they train on the new values, and recursive ones breed a little."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from taef.features.direct.training_set import TrainingSet
from taef.models.direct import DirectFit
from taef.models.direct_networks import network_fit
from taef.models.evolved import NetworkFit, problem_of
from taef.models.holdout import Holdout
from taef.models.member import RescaledFit
from taef.search.fitness import Controls
from taef.search.spaces.recursive import RecursiveSpace, refit
from taef.search.succession import Succession, briefly, succession


class Continued(NamedTuple):
    fits: list[Any]  # in the elite's order
    bred: Succession | None = None


def continue_direct(elite: Sequence[DirectFit], training: TrainingSet) -> list[DirectFit]:
    """They do not breed, since a few new values cannot rank their children."""
    numbered = enumerate(elite, 1)
    return [network_fit(training, fit.genome, at, fit) for at, fit in numbered if fit.genome]


def continue_recursive(elite: Sequence[NetworkFit], holdout: Holdout, *, breed: bool) -> Continued:
    """The children are judged over all the values."""
    fits, bred, problem = list(elite), None, problem_of(holdout, elite[0].start)
    problem = replace(problem, cut=problem.y.size)
    if breed and len(elite) > 1:
        genomes = [fit.network.genome for fit in elite]
        space = RecursiveSpace(
            problem,
            briefly(holdout.settings, len(elite)),
            Controls(),
            stored=[fit.network for fit in elite],
        )
        bred = succession(space, genomes)
        if bred.child_at:
            fits[bred.child_at] = NetworkFit(
                bred.trials[bred.child_at].network, False, elite[0].start
            )
    pairs = zip(
        fits,
        refit([fit.network for fit in fits], problem, problem.y.size, holdout.settings),
        strict=True,
    )
    scale = holdout.scale
    return Continued([RescaledFit(replace(fit, network=new), scale) for fit, new in pairs], bred)
