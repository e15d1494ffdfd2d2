import numpy as np
import pandas as pd
import pytest

import taef
from taef.models.pool_season import PoolSeason

pytestmark = pytest.mark.filterwarnings("ignore::taef.ForecastWarning")
SHAPE = np.array([0.5, 1.0, 1.5, 1.0])
MONTHS = pd.date_range("2020-01-01", periods=46, freq="MS")


def alike(count=10, cycles=3):
    """Of all sizes, and starting at different places in the cycle."""
    return [(tick, 3.0**tick * SHAPE[(tick + np.arange(4 * cycles)) % 4]) for tick in range(count)]


def test_the_season_is_in_step_with_the_calendar_before_within_and_after_the_pool():
    season = PoolSeason.of(alike(), 4)
    assert season.factors(-7, 60) == pytest.approx(SHAPE[np.arange(-7, 53) % 4])


def test_a_trend_is_no_season():
    season = PoolSeason.of([(0, np.arange(100.0, 180.0))] * 10, 4)
    assert season.factors(80, 4) == pytest.approx(1, abs=0.005)


@pytest.mark.parametrize("share", [0, 0.5, 1])
def test_a_series_follows_the_season_as_far_as_its_own_values_do(share):
    y = 20 * np.resize(1 + share * (SHAPE - 1), 80)
    assert PoolSeason.of(alike(), 4).following(0, y) == pytest.approx(share, abs=0.02)


def test_a_few_series_or_a_single_cycle_show_no_season():
    assert PoolSeason.of(alike(9), 4) is None
    assert PoolSeason.of([(0, SHAPE)] * 10, 4) is None


def slow_movers():
    """All sell four times as much in December. The data end in October."""
    rates = np.where(MONTHS.month == 12, 2.0, 0.5)
    counts = np.random.default_rng(0).poisson(rates, (30, MONTHS.size))
    ids = np.repeat([f"p{number}" for number in range(30)], MONTHS.size)
    return pd.DataFrame({"unique_id": ids, "ds": np.tile(MONTHS, 30), "y": counts.ravel()})


@pytest.fixture(scope="module")
def model():
    return taef.Forecaster(3, preset="fast", pool=True).fit(slow_movers())


def test_slow_movers_get_the_season_that_only_their_pool_shows(model, tmp_path):
    frame = model.predict(members=True)
    rates = frame.groupby("ds")["pooled season rate"].mean()
    assert rates.to_numpy() == pytest.approx([0.5, 2.0, 0.5], rel=0.25, abs=0.2)
    model.save(tmp_path / "model.taef")
    assert taef.load(tmp_path / "model.taef").predict(members=True).equals(frame)


def test_held_out_forecasts_know_nothing_of_the_pools_later_season(model):
    frame, before = slow_movers(), model.held_out().query("unique_id == 'p0'")
    later = (frame["unique_id"] != "p0") & (frame["ds"] > before["cutoff"].min())
    frame.loc[later, "y"] *= frame["ds"].dt.month[later]
    changed = taef.Forecaster(3, preset="fast", pool=True).fit(frame)
    after = changed.held_out().query("unique_id == 'p0'")
    assert after["pooled season rate"].equals(before["pooled season rate"])
