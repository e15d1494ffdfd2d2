"""A winner on other values, and its forecast by the manual's formula."""

import json
import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import taef
from taef.features.taps import SERIES, Tap
from taef.models.evolved import problem_of
from taef.models.holdout import Holdout
from taef.search.recursive.genome import Genome
from taef.search.recursive.training import Training
from taef.search.recursive.views import Preparations
from taef.search.settings import PRESETS

LYNX = taef.read("lynx").series[0].values
QUICK = {"search": taef.Search(evaluations=12), "progress": False}


@pytest.fixture(scope="module")
def by_hand():
    page = (Path(__file__).parents[2] / "docs" / "researcher.md").read_text(encoding="utf-8")
    exec(re.search(r"def by_hand.*?\n\n\n", page, re.DOTALL)[0], names := {"np": np})
    return names["by_hand"]


@pytest.fixture(scope="module")
def shop():
    rng, steps = np.random.default_rng(0), np.arange(132)
    promo, visits = rng.random(132) < 0.2, 20 + rng.normal(size=132).cumsum()
    y = 100 + steps / 2 + 15 * np.sin(steps * np.pi / 6) + 30 * promo + 2 * np.roll(visits, 2)
    times = pd.date_range("2010-01-01", periods=132, freq="MS")
    return pd.DataFrame(
        {"ds": times, "y": y + rng.normal(size=132), "promo": promo * 1.0, "visits": visits}
    )


def with_genome(shop, **genes):
    """A search need not pick the genes under test, so they are put in its winner's place."""
    net = taef.TAEF(known="promo", past="visits", **QUICK).fit(shop[:120])
    evolution = net._evolution
    prepared = evolution.prepared(1)
    y, task = prepared.learnt, replace(prepared.task, seasons=(12,))
    training = Training(
        Preparations(problem_of(Holdout(y, y, 120, task, PRESETS["fast"]), 0), 120), 120, {}
    )
    taps = Tap(SERIES, 2, 3.0), Tap("promo", 1, 1.0), Tap("visits", 2, 2.0), Tap("visits", 1)
    genome = Genome((1, 3), 2, "lm", inputs=("promo",), taps=taps, skip=True, **genes)
    network = replace(training.briefly(genome).network, correction=np.full((3, 3), 0.1))
    winner = replace(evolution.winner, network=network, adjusted=False)
    return net._keep(net._config, replace(evolution, winner=winner))


GENES = [
    {"power": 0.0, "level": "smoothed", "seasonal": "smoothed", "damping": 0.9},
    {"power": 0.5, "level": "difference", "seasonal": "difference"},
    {"level": "mean", "seasonal": "fixed"},
]


@pytest.mark.parametrize("preset", ["paper", "default"])
@pytest.mark.parametrize("horizon", [1, 14])
def test_the_manuals_formula_gives_the_forecast(by_hand, preset, horizon):
    net = taef.TAEF(preset=preset, **QUICK).fit(LYNX)
    assert by_hand(net, horizon) == pytest.approx(net.predict(horizon), rel=1e-9)
    lags = len(net.lags_)
    assert net.taps_[:lags].to_numpy().tolist() == [["", lag, 0] for lag in net.lags_]
    assert net.unroll().readings[0, :lags] == pytest.approx(net.innovations_[-np.array(net.lags_)])
    if preset == "paper":
        assert net.innovations_ == pytest.approx((LYNX - LYNX[:76].min()) / np.ptp(LYNX[:76]))


def test_the_formula_holds_under_the_phase_adjustment(by_hand):
    net = taef.TAEF(preset="paper", **QUICK).fit(LYNX)
    old = net._evolution
    record = replace(old.record, phase=replace(old.record.phase, adjusted=True))
    net._keep(net._config, replace(old, record=record, winner=replace(old.winner, adjusted=True)))
    assert by_hand(net, 1) == pytest.approx(net.predict(1), rel=1e-9)


@pytest.mark.parametrize("genes", GENES, ids=str)
def test_taps_inputs_and_correction_by_hand_and_on_another_stretch(by_hand, shop, genes):
    net, future = with_genome(shop, **genes), shop[120:][["ds", "promo"]]
    forecast = net.predict(12, future=future)
    assert by_hand(net, 12, future=future) == pytest.approx(forecast, rel=1e-9)
    assert net.predict(12, future=future, history=shop[:120]).tolist() == forecast.tolist()
    # It starts in another month and at another level, and the season swings by 15.
    later = {"future": future, "history": shop[65:120]}
    assert net.predict(12, **later) == pytest.approx(forecast, abs=3)
    assert by_hand(net, 12, **later) == pytest.approx(net.predict(12, **later), rel=1e-9)


def test_an_update_moves_the_origin_and_keeps_the_weights(tmp_path):
    net = taef.TAEF(preset="paper", **QUICK).fit(LYNX[:100])
    weights, before = net.weights_.hidden, net.predict(3)
    rolled = [net.predict(1, history=LYNX[:end])[0] for end in range(100, 114)]
    ahead = net.predict(3, history=LYNX[60:])
    assert net.predict(3).tolist() == before.tolist()
    net.update(LYNX[100:]).save(tmp_path / "net.taef")
    assert net.fitted_[100:] == pytest.approx(rolled)
    assert np.array_equal(net.weights_.hidden, weights)
    assert taef.load(tmp_path / "net.taef").predict(3) == pytest.approx(ahead)


def test_a_history_without_times_finds_its_place_in_the_season():
    y = np.resize([10, 30, 20, 50, 40], 103) + np.random.default_rng(0).normal(size=103)
    net = taef.TAEF(season=5, **QUICK).fit(y)
    assert "fixed season" in net.description_
    assert net.predict(5, history=y[32:]) == pytest.approx([50, 40, 10, 30, 20], abs=1.5)


def test_a_history_must_have_the_inputs(shop):
    with pytest.raises(taef.InputError, match="reads 'promo'"):
        with_genome(shop, level="mean").predict(history=shop[["ds", "y"]], future=shop[120:])


def test_a_history_that_will_not_do_is_refused():
    net = taef.TAEF(**QUICK).fit("airline")
    days = pd.Series(LYNX, pd.date_range("2020-01-01", periods=LYNX.size))
    for history, message in (days, "frequency|monthly"), ([300.0], "at least"):
        with pytest.raises(taef.InputError, match=message):
            net.predict(history=history)


def test_the_front_is_what_nothing_beats_in_both():
    net = taef.TAEF(preset="paper", **QUICK).fit(LYNX)
    tried = net.candidates_[["weights", "error"]].to_numpy()
    beaten = [((tried <= one).all(axis=1) & (tried < one).any(axis=1)).any() for one in tried]
    assert set(net.front_.index) == set(np.flatnonzero(np.logical_not(beaten)))
    [line] = net.plot("front").axes[0].lines
    assert line.get_xydata().tolist() == net.front_[["weights", "error"]].to_numpy().tolist()


def test_the_command_gives_the_taps(command):
    found = json.loads(command("evolve", "lynx", "--json", "--evaluations", "5")[1])
    assert found["taps"][0] == {"input": "", "delay": found["lags"][0], "memory": 0}
