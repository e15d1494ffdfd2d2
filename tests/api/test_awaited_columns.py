"""A model whose rows end without its known columns ahead forecasts only once it is given them."""

from copy import deepcopy

import numpy as np
import pandas as pd
import pytest

import taef
from taef.ensemble.ensemble import Ensemble

pytestmark = pytest.mark.filterwarnings("ignore::taef.ForecastWarning")
RNG = np.random.default_rng(0)
PRICE = RNG.uniform(1, 2, 110)
ROWS = pd.DataFrame(
    {
        "ds": pd.date_range("2020", periods=110),
        "y": 100 - 30 * PRICE + RNG.normal(0, 1, 110),
        "price": PRICE,
    }
)


def ahead(start):
    return ROWS[start : start + 4][["ds", "price"]]


@pytest.fixture(scope="module")
def fitted():
    return taef.Forecaster(4, preset="fast", known="price", progress=False).fit(ROWS[:100])


@pytest.fixture
def model(fitted):
    return deepcopy(fitted)


@pytest.mark.parametrize("adapt", [False, True])
def test_the_future_may_come_with_the_rows_or_later(model, adapt, tmp_path):
    at_once = deepcopy(model).update(pd.concat([ROWS[100:102], ahead(102)]), adapt=adapt)
    model.update(ROWS[100:102], adapt=adapt).save(tmp_path / "model")
    for later in model, taef.load(tmp_path / "model"):
        pd.testing.assert_frame_equal(later.predict(future=ahead(102)), at_once.predict())
        with pytest.raises(taef.InputError, match="has no 'price' for 4 of its 4 steps"):
            later.predict()


def test_a_live_step_asks_the_members_once(model, monkeypatch):
    asked, forecast = [], Ensemble.forecast
    model.predict(future=ahead(100))
    monkeypatch.setattr(Ensemble, "forecast", lambda *given: asked.append(1) or forecast(*given))
    model.update(ROWS[100:101]).predict(future=ahead(101))
    assert len(asked) == 1


def test_the_record_holds_the_forecast_that_was_given(model):
    given = model.predict(future=ahead(100))
    record = model.update(ROWS[100:101]).track_record()
    assert record["forecast"].tolist() == given["forecast"].tolist()


def test_a_what_if_that_did_not_happen_stays_off_the_record(model):
    untold = deepcopy(model).update(ROWS[100:104]).track_record()
    model.predict(future=ahead(100).assign(price=1.0))
    pd.testing.assert_frame_equal(model.update(ROWS[100:104]).track_record(), untold)


def test_all_that_needs_no_forecast_works_meanwhile(model):
    model.update(ROWS[100:102])
    assert model.drivers().set_index("input").loc["price", "kept"]
    assert model.responses()["effect"].iloc[0] == pytest.approx(-30, rel=0.15)
    assert "predict(future=...)" in model._repr_html_()
    assert "2 new" in str(model.review())
    assert len(model.held_out()) and len(model.leaderboard())
    for kind in "held_out", "responses", "search", "lags", "phase":
        assert model.plot(kind=kind).axes
