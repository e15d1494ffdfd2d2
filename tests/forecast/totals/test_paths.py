"""Sample paths and sums over time, against sums whose distribution is known."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from scipy.special import ndtri

import taef
from taef.forecast.totals.covariance import Correlation
from taef.forecast.totals.paths import Dependence, paths_by_step
from taef.forecast.totals.periods import Periods
from taef.forecast.totals.persistence import correlations, shares_of
from taef.forecast.totals.tabulated import PROBABILITIES
from taef.forecast.totals.timeline import Timeline
from taef.prepare.value_kind import ANY_VALUE
from taef.series.frequencies import every_span

pytestmark = pytest.mark.filterwarnings("ignore::taef.ForecastWarning")
NOISE = [1.0, 0, 0, 0]


def normal_paths(parts, steps, dependence):
    """As (steps, parts, paths), each standard normal."""
    table = np.tile(ndtri(PROBABILITIES), (parts, steps, 1))
    kinds, means = [ANY_VALUE] * parts, np.zeros((parts, steps))
    return np.array(list(paths_by_step(table, kinds, means, dependence, 4000, 0)))


@pytest.mark.parametrize("kind", range(4))
def test_paths_have_the_persistence_asked_for(kind):
    paths = normal_paths(1, 6, Dependence(np.eye(4)[[kind]], None))
    np.testing.assert_allclose(np.corrcoef(paths[:, 0]), correlations(6)[kind], atol=0.05)


@pytest.mark.parametrize("walks", [False, True])
def test_persistence_is_learnt_from_held_out_errors(walks):
    shocks = np.random.default_rng(0).normal(size=(200, 12))
    scores = shocks.cumsum(axis=1) / np.sqrt(np.arange(1, 13)) if walks else shocks
    variance = np.tensordot(shares_of(scores, scores.size, 0.4), correlations(12), 1).sum()
    assert variance**0.5 == pytest.approx(scores.sum(axis=1).std(), rel=0.2)


def test_a_weak_common_error_is_not_shrunk_away():
    rng = np.random.default_rng(0)
    scores = 0.1**0.5 * rng.normal(size=40) + 0.9**0.5 * rng.normal(size=(300, 40))
    dependence = Dependence(np.tile(NOISE, (300, 1)), Correlation.for_paths(scores, 40))
    sums = normal_paths(300, 1, dependence).sum(axis=1)
    assert sums.std() == pytest.approx(np.sqrt((scores.sum(axis=0) ** 2).mean()), rel=0.15)


@pytest.mark.parametrize("deviation", [3, 10])
def test_parts_stray_together_as_far_as_their_total_does(deviation):
    level = sparse.csr_array(np.ones((1, 25), np.float32))
    deviations = np.append(deviation, np.ones(25))[:, None]
    dependence = Dependence(np.tile(NOISE, (26, 1)), Correlation.none(26), deviations, (level,))
    paths = normal_paths(25, 1, dependence)[0]
    assert paths.sum(axis=0).std() == pytest.approx(deviation, rel=0.1)
    np.testing.assert_allclose(paths.std(axis=1), 1, atol=0.01)


def test_samples_follow_the_quantiles_and_the_seed(fit, panel):
    model = fit(panel(2))
    forecast, samples = model.predict(quantiles=[0.1, 0.9], mean=True), model.sample(2000, seed=3)
    by_step = samples.groupby(["unique_id", "ds"])["y"]
    width = (forecast["q-0.9"] - forecast["q-0.1"]).to_numpy()
    for column, drawn in ("q-0.1", by_step.quantile(0.1)), ("mean", by_step.mean()):
        assert (np.abs(drawn.to_numpy() - forecast[column]) < 0.02 * width).all()
    assert list(samples) == ["unique_id", "ds", "sample", "y"]
    assert model.sample(5).equals(model.sample(5))
    assert not model.sample(5).equals(model.sample(5, seed=1))
    pd.testing.assert_frame_equal(
        forecast.drop(columns="mean"), model.predict(quantiles=[0.1, 0.9])
    )


def test_paths_keep_bounds_closed_days_and_packs(fit):
    rng, days = np.random.default_rng(0), pd.date_range("2023-01-02", periods=210)
    shop = np.minimum(rng.normal(90, 8, 210), 100) * (days.day_of_week < 6)
    frame = pd.DataFrame({"ds": days, "shop": shop, "cases": 6 * rng.poisson(0.4, 210)})
    model = fit(taef.read(frame, value="all"), 14, bounds=(0, 100))
    paths = model.sample(300).pivot(index=["ds", "sample"], columns="unique_id", values="y")
    is_sunday = paths.index.get_level_values("ds").day_of_week == 6
    assert not paths["shop"][is_sunday].any()
    assert paths["shop"][~is_sunday].between(1, 100).all()
    assert set(paths["cases"] % 6) == {0}
    assert paths["cases"].mean() == pytest.approx(2.4, rel=0.35)


def test_the_range_of_a_sum_of_noise_grows_with_the_root_of_its_length(fit):
    values = 100 + 10 * np.random.default_rng(0).normal(size=600)
    [total] = fit(values, 16, season=1).predict(over=16).to_dict("records")
    assert total["forecast"] == pytest.approx(1600, abs=40)  # the deviation of the sum
    assert 0.8 < (total["hi-80"] - total["lo-80"]) / (2 * 1.2816 * 10 * 4) < 2


def test_a_begun_year_counts_its_actuals_and_an_unfinished_one_is_left_out(fit, panel):
    frame = panel(1, 40)  # up to April 2018
    model = fit(frame)
    with pytest.warns(taef.ForecastWarning, match=r"2019-01-01 is left out.*horizon=20"):
        [year] = model.predict(over="year").to_dict("records")
    assert year["ds"] == pd.Timestamp("2018-01-01")
    rest = model.predict(mean=True)["mean"][:8].sum()
    assert year["forecast"] == pytest.approx(frame["y"][-4:].sum() + rest)
    assert year["lo-95"] < year["lo-80"] < year["forecast"] < year["hi-80"] < year["hi-95"]


def test_a_week_belongs_to_the_month_of_its_date():
    monday = pd.DatetimeIndex(["2024-01-22"])
    weekly = every_span(7 * 86_400 * 10**6, through=int(monday.as_unit("us").asi8[0]))
    end = int(weekly.ticks(monday)[0])
    periods = Periods.of("month", Timeline(weekly, None, end, end), 8, year_starts=1, bygone=0)
    # January's Mondays began three weeks ago, February has four, and March is not finished.
    assert (periods.edges.tolist(), periods.next_end) == ([-3, 2, 6], 10)


@pytest.mark.parametrize(
    ("over", "message"),
    [("week", "does not fit into a week"), (0, "Cannot sum over 0"), ("fortnight", "one of week")],
)
def test_a_period_that_does_not_suit_is_refused(model, over, message):
    with pytest.raises(taef.InputError, match=message):
        model.predict(over=over)


@pytest.mark.parametrize(
    "file",
    sorted((Path(__file__).parents[2] / "release").rglob("[!.]*.taef")),
    ids=lambda p: p.stem,
)
def test_released_models_can_be_summed_and_sampled(file):
    model = taef.load(file)
    if not isinstance(model, taef.Forecaster) or model.known:
        return
    sums, samples = model.predict(2, over=2), model.sample(400, horizon=2)
    drawn = samples.groupby("unique_id", sort=False)["y"].mean() * 2
    width = sums["hi-95"] - sums["lo-95"]
    assert (np.abs(drawn.to_numpy() - sums["forecast"]) <= 0.1 * width + 1e-6).all()
