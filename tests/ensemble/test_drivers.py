from dataclasses import dataclass

import numpy as np
import pandas as pd
import pytest

import taef
from ensembles import get
from taef.ensemble.config import configure
from taef.ensemble.validation.combination import combine
from taef.ensemble.validation.drivers import find_drivers
from taef.ensemble.validation.held_out import HeldOutTable
from taef.models.holdout import Holdout
from taef.models.member import Fit, Member
from taef.prepare.prepared import prepare

STEPS = np.arange(160)
PROMO = (STEPS % 7 == 2) * 1.0


@dataclass(frozen=True)
class Promoted(Fit):
    lift: float

    description, parameters, input_names = "ten, and a lift", 1, ("promo",)

    def forecast(self, y, origins, horizon):
        raise NotImplementedError

    def forecast_with(self, y, origins, horizon, inputs):
        return 10 + self.lift * inputs["promo"].columns[0, origins[:, None] + np.arange(horizon)]


@dataclass(frozen=True)
class Promotion(Member):
    lift: float

    name, rescaled = "own", False

    def _fit(self, y, task):
        return Promoted(self.lift)


# In a week, the true lift of 7 held at its mean of 1 misses by 6 once, and by 1 on five open days.
# Half that lift misses by 3.5 once; held at its mean, by 6.5 once and by 0.5 five times.
@pytest.mark.parametrize(("lift", "saved"), [(0, 0), (7, 1), (3.5, 1 - 3.5 / 9)])
def test_an_input_gets_no_credit_for_the_zeros_of_a_closing_day(lift, saved):
    y = ((10 + 7 * PROMO) * (STEPS % 7 != 6))[:140]
    frame = pd.DataFrame({"y": y, "promo": PROMO[:140]})
    [series] = taef.read(frame, known="promo", value="y").series
    prepared = prepare(series, configure(horizon=1, season=7))
    holdout = Holdout(prepared.learnt, prepared.learnable, 105, prepared.task)
    table = HeldOutTable.empty(prepared, holdout).with_members([Promotion(lift)])
    [driver] = find_drivers(table, combine(table, get("mean")))
    assert driver.saves == pytest.approx(saved)
