"""Test the model on the latest of each ensemble's held-out forecasts, and weigh it by them."""

import math
import statistics
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from taef.ensemble.config import Config
from taef.ensemble.fitting import fit_series
from taef.ensemble.pretrained.answers import Answer, Answers, groups_of
from taef.ensemble.pretrained.member import PretrainedMember
from taef.ensemble.pretrained.model import Model
from taef.ensemble.pretrained.questions import Question
from taef.ensemble.pretrained.weight import features_of, weight_of
from taef.ensemble.result import Result
from taef.ensemble.validation.held_out import HeldOutTable
from taef.ensemble.validation.isolation import OUT_OF_TIME, Failure, attempt
from taef.ensemble.validation.members import exact_rule_of
from taef.ensemble.validation.pool import PoolKey, Pools, pool_key, pool_of
from taef.ensemble.validation.summary import kept_origins, rmse_and_mase
from taef.ensemble.validation.weights import LARGEST_GAP, log_errors
from taef.models.holdout import Holdout
from taef.prepare.prepared import PreparedSeries, prepare
from taef.search.fitness import Controls
from taef.series import Series
from taef.series.arrays import Floats

# The tests cost as much as so many forecasts. Long horizons need fewer for the same evidence.
_MOST_COST, _LEAST_COST, _AMPLE_VALUES = 4, 2, 400
_LONGEST_TEST = 2048  # values shown: more origins tell more than a longer history does


class Trial(NamedTuple):
    table: HeldOutTable  # with only the origins on which the model was tested
    paths: Floats  # its forecasts, as (origins, steps)
    log_ratio: float  # of its error to that of the other members' ensemble

    @property
    def values(self) -> int:
        return int(np.isfinite(self.table.targets).sum())


class Trials:
    def __init__(
        self, model: Model, series: Sequence[Series], config: Config, pools: Pools
    ) -> None:
        """`series` are all those that the pools learnt from, even if only some are fitted."""
        self._model, self._config, self._pools = model, config, pools
        sampled = {id_ for pool in pools.values() for id_ in pool.validated}
        self._sample = {each.id: each for each in series if each.id in sampled}
        self.groups = groups_of(series, config, model, first=sampled)
        self._answers = Answers(model, self.groups, self._questions)
        self._pool_log_ratios: dict[PoolKey, float | None] = {}

    def fetch(
        self,
        ids: Iterable[str],
        deadline: float = math.inf,
        report: Callable[[int, int], None] = lambda done, total: None,
    ) -> None:
        self._answers.fetch([*self._sample, *ids], deadline, report)

    def cut_short(self, id_: str) -> bool:
        said = self._answers.of(id_)
        return Failure(OUT_OF_TIME) in ([said] if isinstance(said, Failure) else said.values())

    def member(self, result: Result) -> PretrainedMember | Failure:
        return attempt(lambda: self._member(self.trial(result)))

    def _member(self, trial: Trial) -> PretrainedMember:
        return PretrainedMember(
            self._model.source,
            self._model.revision,
            weight_of(self.features(trial), multivariate=self._model.multivariate),
            trial.table.origins,
            trial.paths,
            *rmse_and_mase(trial.table, trial.paths),
            error_ratio=math.exp(trial.log_ratio),
        )

    def trial(self, result: Result) -> Trial:
        assert result.ensemble is not None
        prepared, held_out = result.prepared()[0], result.ensemble.held_out.dated
        said = self._answers.of(result.series.id)
        answers = {} if isinstance(said, Failure) else said
        points = {at: own.point for at, own in answers.items() if isinstance(own, Answer)}
        # A fallback may have held out other values than those that the model was asked for.
        points = {at: path for at, path in points.items() if path.size == held_out.paths.shape[1]}
        rows = np.isin(held_out.origins, list(points)) & np.isfinite(held_out.actual).any(axis=1)
        origins, actual = held_out.origins[rows], held_out.actual[rows]
        paths = result.ensemble.kind.clip(np.reshape([points[at] for at in origins], actual.shape))
        misses = np.stack([paths - actual, held_out.paths[rows] - actual], axis=-1)
        own, others = log_errors(misses, max(int(np.isfinite(actual).sum()), 1), prepared)
        table = replace(self._table(prepared), origins=origins, targets=actual)
        return Trial(table, paths, float(own - others))

    def features(self, trial: Trial) -> dict[str, float]:
        prepared = trial.table.prepared
        pooled = self._pool_log_ratio(prepared.series)
        return features_of(prepared, trial.log_ratio, trial.values, pooled)

    def _pool_log_ratio(self, series: Series) -> float | None:
        """Over the sample that gave the other members their evidence, if the series may use it."""
        task = self._config.task(series)
        key, pool = pool_key(series, task), pool_of(series, task, self._pools)
        if not pool.evidence.values:
            return None
        if key not in self._pool_log_ratios:
            sample = (self._sample[id_] for id_ in pool.validated)
            # The pool has validated these already, so that little of their fit is left to do.
            results = (fit_series(self._config, each, Controls(), self._pools) for each in sample)
            trials = (self.trial(result) for result in results if result.ensemble)
            gaps = [np.clip(t.log_ratio, -LARGEST_GAP, LARGEST_GAP) for t in trials if t.values]
            self._pool_log_ratios[key] = statistics.fmean(gaps) if gaps else None
        return self._pool_log_ratios[key]

    def _questions(self, series: Series) -> list[Question]:
        """From origins whose forecasts are whole: first the latest that do not overlap."""
        prepared = prepare(series, self._config)
        if exact_rule_of(prepared):
            return []
        table, length = self._table(prepared), prepared.y.size
        steps, origins = table.steps, kept_origins(table)
        forecasts = min(max(_AMPLE_VALUES // steps, _LEAST_COST), _MOST_COST)
        per_forecast = (min(length, self._model.longest) + steps) / (_LONGEST_TEST + steps)
        back = length - origins[origins + steps <= length][::-1]
        back = back[np.argsort(back % steps > 0, kind="stable")]
        chosen = length - back[: round(forecasts * max(per_forecast, 1))]
        return [Question(prepared, origin, steps, _LONGEST_TEST) for origin in chosen.tolist()]

    def _table(self, prepared: PreparedSeries) -> HeldOutTable:
        task = self._config.task(prepared.series)
        cut = pool_of(prepared.series, task, self._pools).cut(prepared)
        holdout = Holdout(prepared.learnt, prepared.learnable, cut, task, self._config.settings)
        return HeldOutTable.empty(prepared, holdout)
