"""What the pretrained model said of one series, and the weight that this earns it.

It is weighed as any family is. But it is tested from fewer origins than the others, so its one
rival is their ensemble on those origins.
"""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from taef.ensemble.pretrained.member import Answer, PretrainedMember
from taef.ensemble.validation.combination import Combination
from taef.ensemble.validation.held_out import HeldOutTable
from taef.ensemble.validation.isolation import OUT_OF_TIME, Failure
from taef.ensemble.validation.merging import merge
from taef.ensemble.validation.summary import rmse_and_mase
from taef.ensemble.validation.weights import (
    Families,
    PoolEvidence,
    amount_of_evidence,
    log_errors,
    traits_of,
)
from taef.prepare.value_kind import ValueKind
from taef.series.arrays import Floats
from taef.series.notes import Note

FAMILIES = {True: "pretrained", False: "univariate pretrained"}  # by whether it reads inputs
_UNTESTED = Note("cut short", "the time limit left no room to test the pretrained model in full")


class Trial(NamedTuple):
    table: HeldOutTable  # with only the origins on which the model was tested
    paths: Floats  # its forecasts, as (origins, steps)
    log_ratio: float  # of its error to that of the other members' ensemble

    @property
    def values(self) -> int:
        return int(np.isfinite(self.table.targets).sum())


class Offer(NamedTuple):
    source: str
    revision: str
    family: str
    tests: Mapping[int, Floats | Failure]  # its forecasts of held-out values, by origin
    answer: Answer = None  # from the end of the series
    pool_log_ratio: float = 0.0  # the mean over a sample of the pool

    @property
    def notes(self) -> list[Note]:
        failures = [test for test in self.tests.values() if isinstance(test, Failure)]
        untested = Failure(OUT_OF_TIME) in failures and not isinstance(self.answer, Failure)
        return [_UNTESTED] * untested

    def weighed(
        self, table: HeldOutTable, combination: Combination, kind: ValueKind, pool: PoolEvidence
    ) -> PretrainedMember:
        trial = self.trial(table, combination, kind)
        rivals = Families((self.family, "ensemble"), np.eye(2), np.array([trial.log_ratio, 0.0]))
        pool = pool._replace(errors={self.family: self.pool_log_ratio})
        traits = traits_of(table.prepared, any(each.member.pooled for each in table.members))
        weight, _ = rivals.prior(traits, amount_of_evidence(trial.values, table.steps, pool), pool)
        return PretrainedMember(
            self.source,
            self.revision,
            float(weight),
            trial.table.origins,
            trial.paths,
            *rmse_and_mase(trial.table, trial.paths[..., None])[0],
            error_ratio=math.exp(trial.log_ratio),
        )

    def trial(self, table: HeldOutTable, combination: Combination, kind: ValueKind) -> Trial:
        # A fallback may have held out other values than those that the model was asked for.
        points = {at: path for at, path in self.tests.items() if not isinstance(path, Failure)}
        points = {at: path for at, path in points.items() if path.size == table.steps}
        rows = np.isin(table.origins, list(points)) & np.isfinite(table.targets).any(axis=1)
        origins, actual = table.origins[rows], table.targets[rows]
        paths = kind.clip(np.reshape([points[at] for at in origins], actual.shape))
        members = [tested.held_out for tested in table.members]
        others = kind.clip(merge(members, combination, table.prepared, table.origins).paths[rows])
        misses = np.stack([paths - actual, others - actual], axis=-1)
        logs = log_errors(misses, max(int(np.isfinite(actual).sum()), 1), table.prepared)
        tested = replace(table, origins=origins, targets=actual)
        return Trial(tested, paths, float(logs[0] - logs[1]))
