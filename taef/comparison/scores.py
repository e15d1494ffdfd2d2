"""Each model's errors on one series' test period, and whether they differ by more than chance."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from taef.comparison.forecasts import (
    ELITE,
    PRETRAINED,
    WALK,
    WITHOUT_COVARIATES,
    WITHOUT_PRETRAINED,
    ModelForecasts,
)
from taef.comparison.significance import UNTESTED, Evidence, diebold_mariano
from taef.ensemble.validation.isolation import Failure
from taef.series import metrics
from taef.series.arrays import Floats
from taef.series.scaling import magnitude

SAME, NOT_TESTED = "no detectable difference", "not tested"
_VARIANTS = (WITHOUT_COVARIATES, WITHOUT_PRETRAINED, PRETRAINED)
SIGNIFICANCE = 0.05


@dataclass(frozen=True)
class Score:
    model: str
    kind: str
    description: str = ""
    seconds: float = math.nan
    measures: dict[str, float] = field(default_factory=dict)
    against_best: Evidence = UNTESTED
    against_walk: Evidence = UNTESTED
    against_variants: dict[str, Evidence] = field(default_factory=dict)  # by name
    failure: str = ""
    losses: Floats | None = None  # at each origin; kept only where a control is tested against it


def score_models(
    models: Sequence[ModelForecasts], actual: Floats, history: Floats, season: int
) -> tuple[list[Score], str]:
    """The scores, best first and failures last, and the name of the best hand-picked model."""
    horizon, unit = actual.shape[1], magnitude(history[np.isfinite(history)])
    counts = np.isfinite(actual).sum(axis=1)
    forecasts, losses, failures = {}, {}, []
    for model in models:
        if isinstance(model.forecasts, Failure):
            described = model.name, model.kind, model.description, model.seconds
            failures.append(Score(*described, failure=model.forecasts.reason))
            continue
        forecasts[model.name] = model.forecasts
        squares = np.nansum(((model.forecasts - actual) / unit) ** 2, axis=1)
        losses[model.name] = np.where(counts > 0, squares / np.maximum(counts, 1), np.nan)
    ranked = [model for model in models if model.name in forecasts]
    ranked.sort(key=lambda model: np.nansum(losses[model.name] * counts))
    best = next(model.name for model in ranked if model.kind == "hand-picked")

    def against(rival: str, model: ModelForecasts) -> Evidence:
        if rival not in losses:
            return UNTESTED
        return diebold_mariano(losses[model.name], losses[rival], horizon)

    scores = [
        Score(
            model.name,
            model.kind,
            description=model.description,
            seconds=model.seconds,
            measures=metrics.measures(
                actual,
                forecasts[model.name],
                previous=forecasts[WALK],
                history=history,
                season=season,
                parameters=model.parameters,
            ),
            against_best=against(best, model),
            against_walk=against(WALK, model),
            against_variants={name: against(name, model) for name in _VARIANTS if name in losses},
            losses=losses[model.name] if model.name in (ELITE, best, WALK) else None,
        )
        for model in ranked
    ]
    return scores + failures, best


def outcome(test: Evidence) -> str:
    if math.isnan(test.p_value):
        return NOT_TESTED
    if test.p_value >= SIGNIFICANCE:
        return SAME
    return "better" if test.statistic < 0 else "worse"
