import json

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit
from sklearn.base import clone

import taef

LYNX = taef.read("lynx").series[0].values
SMALL = taef.Search(evaluations=20)


def evolved(preset="default", data="lynx", **search):
    return taef.TAEF(preset=preset, search=taef.Search(**search), progress=False).fit(data)


@pytest.mark.parametrize("preset", ["default", "paper"])
def test_every_genome_tried_keeps_within_the_limits(preset):
    net = evolved(preset, "airline", max_lags=3, max_hidden=2, trainers=["scg"], evaluations=25)
    tried = net.candidates_
    assert 10 < len(tried) <= 25
    assert tried["lags"].map(max).max() == 3
    assert set(tried["hidden"]) == {1, 2}
    assert set(tried["trainer"]) == {"scg"}


@pytest.mark.parametrize("preset", ["default", "paper"])
@pytest.mark.parametrize("evaluations", [1, 2, 13])
def test_a_small_budget_is_met_exactly(preset, evaluations):
    assert len(evolved(preset, evaluations=evaluations).candidates_) == evaluations


def test_population_and_generations_shape_the_history():
    history = evolved("paper", population=4, generations=1, max_hidden=3).history_
    assert history["evaluations"][0] <= 4
    assert history["generation"].max() == 1


def test_a_round_that_reaches_min_fit_does_not_widen_the_lags():
    def second_max_lags(min_fit):
        history = evolved("paper", min_fit=min_fit, generations=0, evaluations=20).history_
        return history["max_lags"][1]

    assert second_max_lags(0.0) <= 4
    assert second_max_lags(1.0) == 5


def test_mutation_adds_children_to_the_papers_generations():
    never, always = (evolved("paper", mutation=p, evaluations=40).history_ for p in (0, 1))
    assert never.groupby("round")["evaluations"].diff().max() <= 4
    assert always.groupby("round")["evaluations"].diff().max() > 4


@pytest.mark.parametrize(
    "bad",
    [
        {"max_lags": 0},
        {"max_hidden": 2.5},
        {"population": 1},
        {"generations": True},
        {"evaluations": "9"},
        {"mutation": 1.5},
        {"min_fit": float("nan")},
        {"trainers": "newton"},
        {"trainers": []},
    ],
    ids=str,
)
def test_a_bad_override_is_refused_by_name(bad):
    with pytest.raises(taef.InputError, match=f"{next(iter(bad))}="):
        taef.Search(**bad)


def test_something_else_in_place_of_a_search_is_refused():
    with pytest.raises(taef.InputError, match=r"taef\.Search"):
        taef.Forecaster(search={"max_lags": 3}).fit(LYNX)


def test_a_search_survives_cloning_and_saving_and_steers_the_ensemble(tmp_path):
    search = taef.Search(max_lags=2, trainers=["oss", "lm"])
    model = clone(taef.Forecaster(3, search=search, progress=False)).fit(LYNX)
    model.save(tmp_path / "model.taef")
    assert taef.load(tmp_path / "model.taef").search == taef.Search(
        max_lags=2, trainers=("lm", "oss")
    )
    networks = model.leaderboard().query("kind == 'evolved'")["description"]
    assert set(networks.str.split(";").str[0]) <= {"lag 1", "lag 2", "lags 1, 2"}


def test_the_flags_steer_as_the_arguments_do(command):
    flags = ["--max-lags", "2", "--trainers", "rprop", "--max-hidden", "1", "--evaluations", "9"]
    found = json.loads(command("evolve", "lynx", "--json", *flags)[1])
    assert (max(found["lags"]) <= 2, found["hidden"], found["trainer"]) == (True, 1, "rprop")
    code, _, errors = command("evolve", "lynx", "--mutation", "2")
    assert code == 2
    assert "--mutation" in errors


def test_candidates_agree_with_the_winner_and_the_history():
    net = evolved()
    [winner] = net.candidates_.query("winner").itertuples()
    assert (winner.lags, winner.hidden, winner.trainer) == (net.lags_, net.hidden_, net.trainer_)
    assert winner.fitness == net.fitness_
    born = net.candidates_.groupby(["round", "generation"]).size().cumsum()
    recorded = net.history_.set_index(["round", "generation"])["evaluations"]
    shared = born.index.intersection(recorded.index)
    assert len(shared) > 5
    assert born[shared].tolist() == recorded[shared].tolist()


def test_the_weights_give_the_fitted_values_by_hand():
    net = taef.TAEF(preset="paper", search=SMALL, horizon=2, progress=False).fit(LYNX)
    low, span = LYNX[:76].min(), np.ptp(LYNX[:76])
    times, layers = np.arange(20, LYNX.size), net.weights_
    features = (LYNX[times[:, None] - np.array(net.lags_)] - low) / span
    hidden = expit(features @ layers.hidden.T + layers.hidden_bias)
    outputs = hidden @ layers.output + features @ layers.skip + layers.output_bias
    assert net.fitted_[times] == pytest.approx(np.maximum(low + span * outputs, 0), abs=1e-4)
    assert np.isnan(net.fitted_).sum() == max(net.lags_)


def test_fitted_values_stay_in_step_with_a_repaired_series():
    y = np.random.default_rng(0).normal(100, 1, 120) + 80 * (np.arange(120) >= 90)
    y[:3] = np.nan
    with pytest.warns(taef.ForecastWarning):
        fitted = evolved(data=y, evaluations=20).fitted_
    assert fitted[40:] == pytest.approx(y[40:], abs=5)


def test_a_saved_search_comes_back_whole_and_is_no_ensemble(tmp_path, command):
    net = taef.TAEF(search=SMALL, horizon=3, seed=4, progress=False).fit("airline")
    net.save(tmp_path / "net.taef")
    loaded = taef.load(tmp_path / "net.taef")
    assert loaded.get_params() == net.get_params() | {"progress": True}
    assert loaded.predict().tolist() == net.predict().tolist()
    pd.testing.assert_frame_equal(loaded.candidates_, net.candidates_)
    code, _, errors = command("predict", str(tmp_path / "net.taef"))
    assert code == 2
    assert "taef.load" in errors


def test_the_plots_show_every_candidate_and_every_weight():
    net = evolved(evaluations=20)
    *trainers, winner = net.plot("candidates").axes[0].collections
    assert sum(len(dots.get_offsets()) for dots in trainers) == len(net.candidates_)
    assert winner.get_offsets()[0, 1] == pytest.approx(1 / net.fitness_ - 1)
    diagram, features = net.plot("network").axes[0], len(net.features_)
    assert tuple(label.get_text() for label in diagram.get_yticklabels()) == net.features_
    assert len(diagram.lines) == (features + 1) * net.hidden_ + features


def test_the_held_out_values_do_not_pick_within_the_elite_they_chose():
    board = taef.Forecaster(1, progress=False).fit("sunspots").leaderboard()
    weights = board.query("kind == 'evolved'")["weight"]
    assert weights.sum() > 0.8
    assert 0.02 < weights.min() <= weights.max() < 0.4
