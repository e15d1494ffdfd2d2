import numpy as np
import pandas as pd
import pytest
from scipy import stats

import taef
from taef.ensemble.intervals.continuous import Continuous, t_shape
from taef.ensemble.intervals.counts import CountModel, Counts
from taef.ensemble.intervals.distribution import Distribution
from taef.ensemble.intervals.negative_binomial import count_quantiles
from taef.prepare.value_kind import ValueKind
from taef.storage.retired import Format1Calibration


def test_bounds_are_students_t_at_the_given_deviation():
    centre, deviations = np.array([10.0, 20.0]), np.array([2.0, 3.0])
    students = Continuous(centre, deviations, t_shape(5.0)[:, None], freedom=5.0)
    lower, upper = students.quantile(np.array([0.05, 0.95]))
    errors = stats.t(5, [10, 20], np.array([2, 3]) / stats.t(5).std())
    assert np.array([lower, upper]) == pytest.approx(np.array(errors.interval(0.9)))


def test_growth_goes_on_past_the_calibrated_steps():
    spread = Format1Calibration(None, None, 0, np.sqrt(np.arange(1.0, 25)), freedom=30.0, skew=0.0)
    upper = spread.around(np.zeros(100)).quantile(np.array([0.9]))[0]
    assert upper / upper[0] == pytest.approx(np.sqrt(np.arange(1, 101)))


@pytest.mark.parametrize(("memory", "growth"), [(1.0, 3.0), (0.0, 1.0)], ids=["walk", "noise"])
def test_on_a_long_gaussian_series_the_width_is_near_the_true_one(memory, growth):
    shocks = np.random.default_rng(0).normal(size=4000)
    y = shocks.cumsum() if memory else shocks
    forecast = taef.Forecaster(9, preset="fast").fit(y).predict(level=95)
    half_widths = (forecast["hi-95"] - forecast["lo-95"]).to_numpy() / 2
    true = np.array([1.96, 1.96 * growth])
    assert half_widths[[0, 8]] == pytest.approx(true, rel=0.17)


def test_short_series_are_covered_at_about_the_stated_rate():
    walks = 100 + np.random.default_rng(0).normal(0.3, 1, size=(36, 150)).cumsum(axis=0)
    model = taef.Forecaster(6, preset="fast", season=1).fit(
        taef.read(pd.DataFrame(walks[:30]).add_prefix("s"), layout="columns")
    )
    forecast, actual = model.predict(), walks[30:].T.ravel()
    for level, least, most in (80, 0.74, 0.9), (95, 0.92, 0.995):
        inside = (forecast[f"lo-{level}"] <= actual) & (actual <= forecast[f"hi-{level}"])
        assert least <= inside.mean() <= most


@pytest.mark.filterwarnings("error::taef.ForecastWarning")
def test_a_member_that_knows_only_its_own_horizon_still_takes_part():
    class ThreeSteps:
        def fit(self, y):
            self.last = y[-1]

        def predict(self, horizon):
            return [self.last] * 3

    board = taef.Forecaster(3, preset="fast", members=[ThreeSteps()]).fit("lynx").leaderboard()
    assert board.set_index("model").loc["ThreeSteps", "status"] == "ok"


def test_no_quantile_of_partly_sparse_demand_lies_between_nothing_and_one_pack():
    forecast = np.full(1, 15.0)
    steady = Continuous(forecast, np.full(1, 12.0), skew=0.2)
    parts = (0.7, steady), (0.3, Counts(forecast, CountModel(6.0, 2.0), np.zeros(1)))
    mixed = Distribution(forecast, ValueKind(floor=0, pack=6), parts)
    quantiles = mixed.quantile(np.arange(1, 100) / 100)[:, 0]
    assert (np.diff(quantiles) >= 0).all()
    assert set(quantiles[quantiles <= 6]) == {0, 6}


def test_two_readings_mix_by_their_chances():
    def reading(centre, deviation):
        return Distribution.of(Continuous(np.array([centre]), np.array([deviation])))

    def chance_below(x, centre, deviation):
        return stats.t.cdf(x, 3.5, centre, deviation / stats.t(3.5).std())

    mixture = reading(10.0, 1.0).or_else(0.3, reading(100.0, 5.0))
    levels = np.array([0.01, 0.1, 0.5, 0.69, 0.72, 0.9, 0.99])
    found = mixture.quantile(levels)[:, 0]
    below = 0.7 * chance_below(found, 10, 1) + 0.3 * chance_below(found, 100, 5)
    assert below == pytest.approx(levels, abs=0.003)
    assert (mixture.forecast, mixture.mean) == (10, pytest.approx(37))


def test_quantiles_of_counts_are_scipys():
    rng = np.random.default_rng(0)
    means, dispersions = 10 ** rng.uniform(-6, 5, 300), 1 + 10 ** rng.uniform(-5, 3, 300)
    chances = np.array([0.9, 0.0002, 0.37, 0.9998])
    expected = stats.nbinom.ppf(chances[:, None], means / (dispersions - 1), 1 / dispersions)
    assert np.array_equal(count_quantiles(means, dispersions, chances), expected)
