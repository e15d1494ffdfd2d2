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
from taef.ensemble.pretrained.trial import Trial
from taef.ensemble.validation.combination import Combination
from taef.ensemble.validation.held_out import HeldOutTable
from taef.ensemble.validation.isolation import OUT_OF_TIME, Failure
from taef.ensemble.validation.merging import merge
from taef.ensemble.validation.summary import rmse_and_mase
from taef.ensemble.validation.weights import (
    Families,
    PoolEvidence,
    amount_of_evidence,
    traits_of,
)
from taef.prepare.value_kind import ValueKind
from taef.series.arrays import Floats
from taef.series.notes import Note

FAMILIES = {True: "pretrained", False: "univariate pretrained"}  # by whether it reads inputs
_UNTESTED = Note("cut short", "the time limit left no room to test the pretrained model in full")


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
        tested = replace(table, origins=trial.origins, targets=trial.targets)
        return PretrainedMember(
            self.source,
            self.revision,
            float(weight),
            trial.origins,
            trial.paths,
            *rmse_and_mase(tested, trial.paths[..., None])[0],
            error_ratio=math.exp(trial.log_ratio),
        )

    def trial(self, table: HeldOutTable, combination: Combination, kind: ValueKind) -> Trial:
        members = [tested.held_out for tested in table.members]
        others = merge(members, combination, table.prepared, table.origins).paths
        return Trial.of(self.tests, table.origins, table.targets, others, table.prepared, kind)
