"""Make the offers for a fit: forecast each series, and the latest of its held-out values."""

import math
import statistics
from collections.abc import Sequence
from functools import partial

import numpy as np

from taef.ensemble.config import Config
from taef.ensemble.fitting import weigh
from taef.ensemble.pretrained.answers import Asking, groups_of, holding, in_blocks
from taef.ensemble.pretrained.offer import FAMILIES, Offer
from taef.ensemble.pretrained.questions import LONGEST_TEST, Question
from taef.ensemble.validation.held_out import HeldOutTable
from taef.ensemble.validation.isolation import Failure, attempt
from taef.ensemble.validation.members import exact_rule_of
from taef.ensemble.validation.pool import Pool, PoolKey, Pools, pool_key, pool_of
from taef.ensemble.validation.summary import kept_origins
from taef.ensemble.validation.weights import LARGEST_GAP
from taef.features.checks import has_future
from taef.models.holdout import Holdout
from taef.prepare.prepared import PreparedSeries, prepare
from taef.prepare.value_kind import find_kind
from taef.series import Series
from taef.series.arrays import Ints
from taef.series.wall_clock import wall_steps

# The tests cost as much as so many forecasts. Long horizons need fewer for the same evidence.
_MOST_COST, _LEAST_COST, _AMPLE_VALUES = 4, 2, 400


class Tester:
    def __init__(
        self, asking: Asking, related: Sequence[Series], config: Config, pools: Pools
    ) -> None:
        """`related` are all that the pools learnt from, even if only some are fitted."""
        self._asking, self._config, self._pools = asking, config, pools
        self._series = {each.id: each for each in related}
        self._sample = {id_ for pool in pools.values() for id_ in pool.validated} & {*self._series}
        self.groups = groups_of(related, config, asking.model, first=self._sample)
        self._pool_log_ratios: dict[PoolKey, float] | None = None

    def blocks(self, series: Sequence[Series]) -> list[list[Series]]:
        """Of whole groups."""
        by_id = {each.id: each for each in series}
        blocks = [
            [by_id.pop(each.id) for group in block for each in group if each.id in by_id]
            for block in in_blocks(holding(self.groups, by_id))
        ] or [[]]
        blocks[-1] += by_id.values()  # those with no values are in no group
        return blocks

    def offers(self, series: Sequence[Series], *, ahead: bool = True) -> dict[str, Offer]:
        """With a deadline, all forecasts come before any test."""
        config, model = self._config, self._asking.model
        series = [each for each in series if each.has_values]
        ids = {each.id for each in series}
        shown = {s.id for s in series if ahead and has_future(s, config.horizon_of(s))}
        answers = self._asking.ahead(holding(self.groups, shown), self._with_steps)
        tested = ids | self._sample if self._pool_log_ratios is None else ids
        tests = self._asking.points(holding(self.groups, tested), self._questions, "tests")
        named = partial(Offer, model.source, model.revision, FAMILIES[model.multivariate])
        offers = {
            id_: named(tests[id_], answers.get(id_) if id_ in shown else None) for id_ in tested
        }
        if self._pool_log_ratios is None:
            pools = self._pools.items()
            self._pool_log_ratios = {key: self._log_ratio(pool, offers) for key, pool in pools}
        for each in series:
            if self._pool(each).evidence.values:
                ratio = self._pool_log_ratios[pool_key(each, config.task(each))]
                offers[each.id] = offers[each.id]._replace(pool_log_ratio=ratio)
        return offers

    def _prepared(self, series: Series) -> PreparedSeries:
        return prepare(series, self._config, self._pool(series).peaks)

    def _with_steps(self, series: Series) -> tuple[PreparedSeries, Ints]:
        return self._prepared(series), wall_steps(series, self._config.horizon_of(series))

    def _pool(self, series: Series) -> Pool:
        return pool_of(series, self._config.task(series), self._pools)

    def _log_ratio(self, pool: Pool, offers: dict[str, Offer]) -> float:
        """Over the sample that gave the other members their evidence."""

        def gap(id_: str) -> float:
            (table, _), series = pool.validated[id_], self._series[id_]
            combination, _ = weigh(table, self._config, self._pool(series))
            trial = offers[id_].trial(table, combination, find_kind(series, self._config))
            return trial.log_ratio if trial.values else math.nan

        found = (attempt(partial(gap, id_)) for id_ in pool.validated if id_ in self._sample)
        gaps = [one for one in found if not (isinstance(one, Failure) or math.isnan(one))]
        return statistics.fmean(np.clip(gaps, -LARGEST_GAP, LARGEST_GAP)) if gaps else 0.0

    def _questions(self, series: Series) -> list[Question]:
        """From origins whose forecasts are whole: first the latest that do not overlap."""
        prepared, task = self._prepared(series), self._config.task(series)
        if exact_rule_of(prepared):
            return []
        cut = self._pool(series).cut(prepared)
        holdout = Holdout(prepared.learnt, prepared.learnable, cut, task, self._config.settings)
        table, length = HeldOutTable.empty(prepared, holdout), prepared.y.size
        steps, origins = table.steps, kept_origins(table)
        forecasts = min(max(_AMPLE_VALUES // steps, _LEAST_COST), _MOST_COST)
        per_forecast = (min(length, self._asking.model.longest) + steps) / (LONGEST_TEST + steps)
        back = length - origins[origins + steps <= length][::-1]
        back = back[np.argsort(back % steps > 0, kind="stable")]
        chosen = length - back[: round(forecasts * max(per_forecast, 1))]
        return [Question(prepared, origin, steps, LONGEST_TEST) for origin in chosen.tolist()]
