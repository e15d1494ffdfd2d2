"""No forecast depends on a later value, whatever had to be repaired."""

import numpy as np
import pandas as pd
import pytest

import taef

pytestmark = pytest.mark.filterwarnings("ignore::taef.ForecastWarning")
LENGTH, TEST = 72, 12
MONTHS = pd.date_range("2015-01-01", periods=LENGTH, freq="MS")
T = np.arange(LENGTH)

# Each gives the status that it earns, and damages the values fitted.
TROUBLES = {
    "gaps": ("gaps", lambda y: np.where(np.isin(T, [20, 58, 59]), np.nan, y)),
    "outlier": ("outlier", lambda y: np.where(T == 30, 1e4, y)),
    "last outlier": ("outlier", lambda y: np.where(T == 59, 1e4, y)),
    "shift": ("level shift", lambda y: y + 300 * (T >= 20)),
    "shift and spike": ("outlier", lambda y: y + 300 * (T >= 20) + 60 * (T == 40)),
    "factor": ("level shift", lambda y: y * np.where(T >= 50, 0.1, 1)),
    "shock": ("shock", lambda y: y * np.where((T >= 40) & (T < 43), 0.2, 1)),
    "closed": ("regular zeros", lambda y: y * (T % 12 != 7)),
    "stopped": ("stopped", lambda y: y * (T < 50)),
    "sparse": ("intermittent", lambda y: (y * 1000).round() % 3 // 2),
    "ignored": ("ignored", lambda y: y),
    "percent": ("bounded", lambda y: y * 0.9),
}


def table(y, trouble):
    cells = [f"{value}%" for value in y] if trouble == "percent" else y
    return pd.Series(cells, MONTHS[: len(y)])


def options(trouble):
    ignore = [("2019-11", "2020-02")] if trouble == "ignored" else None
    members = None if trouble == "sparse" else ["theta", "few_cycles", "naive"]
    return {"preset": "fast", "members": members, "ignore": ignore}


def troubled(trouble, rng):
    """With a spike in the test period too."""
    y = TROUBLES[trouble][1](100 + 5 * np.sin(T * np.pi / 6) + rng.normal(size=LENGTH))
    y[LENGTH - TEST + rng.integers(4)] *= rng.choice([0.5, 2, 100])
    return y


@pytest.mark.parametrize("trouble", TROUBLES)
def test_changing_later_values_changes_no_earlier_forecast(trouble):
    rng = np.random.default_rng(list(TROUBLES).index(trouble))
    y = troubled(trouble, rng)
    comparison = taef.compare(table(y, trouble), 2, test=TEST, **options(trouble))
    assert TROUBLES[trouble][0] in comparison.leaderboard()["status"].str.cat(sep=",")
    before = comparison.forecasts().drop(columns="y")
    for change in lambda later: later * 2 + 1, lambda later: rng.choice([-50, 1e4], later.size):
        cut = rng.integers(LENGTH - TEST, LENGTH - 3)
        changed = table(np.append(y[:cut], change(y[cut:])), trouble)
        after = (
            taef.compare(changed, 2, test=TEST, **options(trouble)).forecasts().drop(columns="y")
        )
        earlier = before["cutoff"] < MONTHS[cut]
        pd.testing.assert_frame_equal(before[earlier], after[earlier], rtol=1e-10)
        assert not before.equals(after)


@pytest.mark.parametrize("trouble", [name for name in TROUBLES if name != "gaps"])
def test_the_backtest_gives_what_updates_would(trouble):
    y = table(troubled(trouble, np.random.default_rng(1))[:65], trouble)
    tested = taef.compare(y, 1, test=5, **options(trouble)).forecasts()["ensemble"]
    model = taef.Forecaster(1, **options(trouble)).fit(y[:60])
    for known in range(60, 65):
        if "refitted" not in model.leaderboard()["status"][0]:
            assert model.predict()["forecast"][0] == pytest.approx(tested[known - 60])
            assert model.predict().equals(model.predict(1))
            model.update(y[known : known + 1])
