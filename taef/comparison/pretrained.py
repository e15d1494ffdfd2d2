"""The pretrained member in a fold: alone, and in the ensemble beside one without it."""

import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from taef.comparison.forecasts import ENSEMBLE, PRETRAINED, WITHOUT_PRETRAINED, ModelForecasts
from taef.comparison.histories import Histories
from taef.ensemble.config import Config
from taef.ensemble.ensemble import Ensemble
from taef.ensemble.pretrained.answers import Asking
from taef.ensemble.pretrained.offer import Offer
from taef.ensemble.pretrained.questions import Question
from taef.ensemble.pretrained.testing import Tester
from taef.ensemble.validation.isolation import Failure
from taef.ensemble.validation.members import exact_rule_of
from taef.ensemble.validation.pool import Pools
from taef.prepare.prepared import prepare
from taef.prepare.repairs.finding import as_of, as_told
from taef.series import Series
from taef.series.arrays import Floats, Ints


class Rival(NamedTuple):
    """What the model said of one series, before the fold is fitted."""

    offer: Offer
    paths: Floats  # from each origin of the test period
    seconds: float  # that its offer took

    def rows(
        self, others: ModelForecasts, ensemble: Ensemble, known: Histories
    ) -> dict[str, ModelForecasts]:
        """By name. `others` is the row of the ensemble of the other members."""
        failures = (each for each in ensemble.failures if each.name == PRETRAINED)
        if failure := next(failures, None):
            return {PRETRAINED: ModelForecasts(PRETRAINED, failure.kind, Failure(failure.reason))}
        if (member := ensemble.pretrained) is None or isinstance(others.forecasts, Failure):
            return {}
        paths = known.possible(np.where(known.certain, 0.0, self.paths))
        together = replace(
            others,
            forecasts=member.averaged(paths, others.forecasts),
            description=f"{others.description}, with {member.weight:.0%} on the pretrained model",
            seconds=others.seconds + self.seconds,
        )
        alone = ModelForecasts(PRETRAINED, member.kind, paths, member.description, self.seconds)
        without = replace(others, name=WITHOUT_PRETRAINED, description="of the other members alone")
        return {PRETRAINED: alone, WITHOUT_PRETRAINED: without, ENSEMBLE: together}


def rivals_of(
    asking: Asking,
    tested: Callable[[str], tuple[Series, Ints]],
    pasts: Sequence[Series],
    config: Config,
    pools: Pools,
) -> Mapping[str, Rival]:
    """`pasts` are as far as the fits may see. `tested` gives an id's whole series and origins."""
    tester = Tester(asking, pasts, config, pools)
    said = asking.points(
        tester.groups, lambda past: _questions(past, *tested(past.id), config), "forecasts"
    )
    started = time.perf_counter()
    offers = tester.offers(pasts, ahead=False)
    seconds = (time.perf_counter() - started) / len(pasts)
    rivals = {}
    for id_, by_origin in said.items():
        paths = [by_origin[origin] for origin in sorted(by_origin)]
        failure = next((path for path in paths if isinstance(path, Failure)), None)
        offer = offers[id_]._replace(answer=failure)
        rivals[id_] = Rival(offer, np.array([] if failure else paths), seconds)
    return rivals


def _questions(past: Series, series: Series, origins: Ints, config: Config) -> list[Question]:
    """At each origin, the series is repaired as an update would leave it."""
    fitted = prepare(past, config)
    if exact_rule_of(fitted):
        return []
    told, horizon = as_told(fitted.repairs, series, config.ignore), fitted.task.horizon
    task = replace(fitted.task, inputs=fitted.plan.inputs(series, told.start, horizon))
    origins = origins - told.start
    questions: list[Question] = []
    prepared = None
    judged = as_of(told, series, task.inputs, fitted.zeros, origins)
    for origin, repairs in zip(origins.tolist(), judged, strict=True):
        if prepared is None or prepared.repairs != repairs:
            observed = repairs.observed(series.values)
            prepared = replace(fitted, series=series, task=task, repairs=repairs, observed=observed)
        questions.append(Question(prepared, origin, horizon))
    return questions
