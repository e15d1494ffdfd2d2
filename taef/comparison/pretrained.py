"""Add the pretrained member to folds: alone, and in the ensemble beside one without it."""

import time
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from taef.comparison.folds import Fold, FoldPlan
from taef.comparison.forecasts import (
    ENSEMBLE,
    PRETRAINED,
    WITHOUT_COVARIATES,
    WITHOUT_PRETRAINED,
    ModelForecasts,
)
from taef.ensemble.config import Config
from taef.ensemble.pretrained.answers import Answer, Answers
from taef.ensemble.pretrained.joining import can_join, with_member
from taef.ensemble.pretrained.member import PretrainedMember, weighted
from taef.ensemble.pretrained.model import Model
from taef.ensemble.pretrained.questions import Question
from taef.ensemble.pretrained.trials import Trials
from taef.ensemble.validation.isolation import Failure
from taef.ensemble.validation.members import exact_rule_of
from taef.ensemble.validation.pool import Pools
from taef.prepare.prepared import prepare
from taef.prepare.repairs.finding import as_of, as_told
from taef.series import Series
from taef.series.wall_clock import on_wall_clock


class Rival:
    """The model's forecasts of one fold's test period, for series that share a horizon."""

    def __init__(
        self,
        model: Model,
        plan: FoldPlan,
        whole: Sequence[Series],
        pasts: Sequence[Series],
        config: Config,
        pools: Pools,
    ) -> None:
        """`pasts` are the `whole` series as far as the fit, with that `config`, may see them."""
        self._plan, self._config = plan, config
        self._whole = {series.id: series for series in whole}
        self._trials = Trials(model, pasts, config, pools)
        self._answers = Answers(model, self._trials.groups, self._questions)
        self._seconds = 0.0

    def fetch(self, deadline: float, report: Callable[[int, int], None]) -> None:
        self._answers.fetch(self._whole, deadline, report)
        started = time.perf_counter()
        self._trials.fetch(self._whole, deadline)
        self._seconds = (time.perf_counter() - started) / len(self._whole)

    def join(self, fold: Fold) -> Fold:
        own = fold.models[ENSEMBLE]
        if not can_join(fold.training) or isinstance(own.forecasts, Failure):
            return fold
        said = self._answers.of(fold.training.series.id)
        answers = [said] if isinstance(said, Failure) else [said[at] for at in sorted(said)]
        failure = next((answer for answer in answers if isinstance(answer, Failure)), None)
        member = failure or self._trials.member(fold.training)
        fold = replace(fold, training=with_member(fold.training, member))
        if isinstance(member, Failure):
            alone = ModelForecasts(PRETRAINED, PretrainedMember.kind, member)
            return replace(fold, models=fold.models | {PRETRAINED: alone})
        paths = np.clip([a.point for a in answers if isinstance(a, Answer)], *fold.limits)
        together = replace(
            own,
            forecasts=weighted(paths, own.forecasts, member.weight),
            description=f"{own.description}, with {member.weight:.0%} on the pretrained model",
            seconds=own.seconds + self._seconds,
        )
        models = [
            ModelForecasts(PRETRAINED, member.kind, paths, member.description, self._seconds),
            replace(own, name=WITHOUT_PRETRAINED, description="of the other members alone"),
            together,
        ]
        return replace(fold, models=fold.models | {model.name: model for model in models})

    def _questions(self, past: Series) -> list[Question]:
        """At each origin, the series is repaired as an update would leave it."""
        fitted, series = prepare(past, self._config), on_wall_clock(self._whole[past.id])
        if exact_rule_of(fitted):
            return []
        assert fitted.plan is not None
        told, horizon = as_told(fitted.repairs, series, self._config.ignore), fitted.task.horizon
        task = replace(fitted.task, inputs=fitted.plan.inputs(series, told.start, horizon))
        split = self._plan.splitter.split(series, self._plan.config)
        origins = split.origins(self._plan.number) - told.start
        questions: list[Question] = []
        prepared = None
        judged = as_of(told, series, task.inputs, fitted.zeros, origins)
        for origin, repairs in zip(origins.tolist(), judged, strict=True):
            if prepared is None or prepared.repairs != repairs:
                observed = repairs.observed(series.values)
                prepared = replace(
                    fitted, series=series, task=task, repairs=repairs, observed=observed
                )
            questions.append(Question(prepared, origin, horizon))
        return questions


def joined(fold: Fold, rival: Rival, without_covariates: Rival | None) -> Fold:
    """The ensemble without covariates gets the member too, or they would take the credit for it."""
    fold, bare = rival.join(replace(fold, bare=None)), fold.bare
    if bare is None or without_covariates is None or WITHOUT_PRETRAINED not in fold.models:
        return fold
    models = without_covariates.join(bare).models
    lacking = PRETRAINED in models and WITHOUT_PRETRAINED not in models
    forecasts = models[PRETRAINED if lacking else ENSEMBLE].forecasts
    row = replace(fold.models[WITHOUT_COVARIATES], forecasts=forecasts)
    return replace(fold, models=fold.models | {WITHOUT_COVARIATES: row})
