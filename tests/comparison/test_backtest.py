import numpy as np
import pytest

import ensembles
import taef
from taef.ensemble.config import configure
from taef.ensemble.search_alone import assess
from taef.search.fitness import Controls

pytestmark = pytest.mark.filterwarnings("ignore::taef.ForecastWarning")
Y = 100 + np.resize([6.0, 0.0, -6.0, 0.0], 80) + np.random.default_rng(0).normal(size=80).cumsum()


def board(y, horizon, **options):
    return taef.compare(y, horizon, preset="fast", **options).leaderboard().set_index("model")


@pytest.mark.parametrize(("cut", "refit"), [(60, 1), (67, 2)])
def test_no_model_or_combiner_sees_the_future(cut, refit):
    """Change the data from `cut` on, and every forecast made up to then stays the same."""
    gappy = np.where(np.isin(np.arange(80), [20, 59, 66]), np.nan, Y)
    before, after = (
        taef.compare(y, 3, test=20, refit=refit).forecasts()
        for y in (gappy, np.where(np.arange(80) < cut, gappy, -50 * Y))
    )
    models = {*ensembles.names(), "ensemble", "evolved winner", "evolved elite", "arima"}
    assert models <= set(before)
    for model in before.columns[4:].intersection(after.columns):
        same = np.isclose(before[model], after[model], rtol=1e-10, atol=0)
        assert same[before["cutoff"] < cut].all(), model
        assert not same.all(), model


def test_the_ensemble_row_is_what_the_forecaster_gives():
    forecast = taef.Forecaster(8, preset="fast").fit(Y[:72]).predict()["forecast"]
    assert board(Y, 8, test=8).loc["ensemble", "mse"] == pytest.approx(
        np.mean((forecast - Y[72:]) ** 2)
    )


def test_the_random_walks_row_matches_a_hand_calculation():
    row = board(Y, 2, test=10, season=4).loc["random_walk"]
    errors = np.array([Y[origin : origin + 2] - Y[origin - 1] for origin in range(70, 79)])
    assert row["mse"] == pytest.approx(np.mean(errors**2))
    assert row["mase"] == pytest.approx(np.abs(errors).mean() / np.abs(Y[4:70] - Y[:66]).mean())
    assert row["theil"] == pytest.approx(1)


def test_the_verdict_says_better_on_chaos_and_not_on_a_random_walk():
    chaos = taef.compare(taef.read("henon").series[0].values[:400], 1, preset="fast")
    assert "The evolved elite: better than the best hand-picked model" in chaos.verdict
    walk = taef.compare(np.random.default_rng(0).normal(size=400).cumsum(), 1, preset="fast")
    assert "better" not in walk.verdict


def test_the_verdict_says_worse_when_a_hand_picked_model_knows_the_answer():
    class Oracle:
        def fit(self, y):
            self.start = len(y)

        def predict(self, horizon):
            return np.resize(Y[self.start :], horizon) if self.start < 80 else np.zeros(horizon)

    comparison = taef.compare(Y, 1, test=25, preset="fast", members=[Oracle()])
    assert "The evolved winner: worse than the best hand-picked model, Oracle" in comparison.verdict


def test_one_origin_is_too_few_to_test():
    assert "too few forecasts to test" in taef.compare(Y, 8, test=8, preset="fast").verdict


def test_many_series_get_mean_ranks_and_wins_and_a_short_one_is_named(panel):
    frame = panel(4, 40).drop(range(36))
    comparison = taef.compare(frame, 2, test=8, preset="fast", members=["theta", "mean"])
    scores, ranks = comparison.leaderboard(), comparison.ranks().set_index("model")
    assert scores[scores["unique_id"] == "s0"]["status"].tolist() == ["skipped"]
    table = scores.dropna(subset="mse").pivot(index="unique_id", columns="model", values="mse")
    assert ranks.loc["theta", "mean_rank"] == pytest.approx(table.rank(axis=1)["theta"].mean())
    to_beat = table[["theta", "mean", "random_walk"]].min(axis=1)
    assert ranks["wins"].to_dict() == table.le(to_beat, axis=0).sum().to_dict()
    assert ranks.loc[["mean", "mean combiner"], "kind"].tolist() == ["hand-picked", "combiner"]
    assert "of 3 series" in comparison.verdict


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"horizon": 9, "test": 4}, "shorter than the horizon"),
        ({"test": 79}, "too few"),
        ({"test": 0}, "whole number"),
    ],
)
def test_an_impossible_test_period_is_refused(options, message):
    with pytest.raises(taef.InputError, match=message):
        taef.compare(Y, **options)


def test_the_search_alone_never_sees_its_test_quarter():
    def winner(y):
        assessment = assess(taef.read(y).series[0], configure(preset="fast"), Controls())
        assert assessment.sizes == (40, 20, 20)
        return assessment.evolution.winner.network.weights

    assert np.array_equal(winner(Y), winner(np.where(np.arange(80) < 60, Y, -Y)))


def test_with_no_time_there_is_still_one_row_for_each_model(panel):
    board = taef.compare(panel(2), 2, time_limit=1e-6).leaderboard()
    assert not board.duplicated(["unique_id", "model"]).any()
    assert set(board.dropna(subset="mse")["model"]) == {"ensemble", "naive", "random_walk"}


def test_a_member_that_fails_in_the_test_period_fails_alone():
    class Tires:
        def fit(self, y):
            self.last = y[-1] if len(y) < 75 else np.nan

        def predict(self, horizon):
            return [self.last] * horizon

    rows = board(Y, 1, test=10, members=[Tires()])
    assert rows.loc["Tires", "status"] == "failed"
    assert rows.loc["ensemble", "mse"] < rows.loc["random_walk", "mse"]
