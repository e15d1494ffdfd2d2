from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

import taef
from taef.features.inputs import Input, Inputs
from taef.features.taps import SERIES, Tap
from taef.features.task import Task
from taef.learners import mlp
from taef.learners.cross_validation import without_each_fold
from taef.models.evolved import evolve
from taef.models.holdout import Holdout
from taef.search.recursive.genome import Genome
from taef.search.recursive.network import Feed, Network, Prepared
from taef.search.recursive.preparation import Preparer
from taef.search.settings import PRESETS

pytestmark = pytest.mark.filterwarnings("ignore::taef.ForecastWarning")


def test_leaving_a_fold_out_of_a_linear_network_is_exact():
    rng = np.random.default_rng(0)
    x = rng.normal(size=(3, 60))
    y, design = x.sum(axis=0) + rng.normal(size=60), np.vstack([np.ones(60), x]).T
    whole = np.linalg.lstsq(design, y, rcond=None)[0]
    edges = np.array([10, 25, 60])
    found = without_each_fold(whole, mlp.make_batch(x, y, 0, np.zeros(4)), edges)
    for weights, start, stop in zip(found, edges, edges[1:], strict=False):
        rest = np.r_[:start, stop:60]
        assert weights == pytest.approx(
            np.linalg.lstsq(design[rest], y[rest], rcond=None)[0], abs=1e-5
        )


def test_a_free_run_matches_a_hand_recursion_and_reads_no_past_input_ahead():
    rng = np.random.default_rng(0)
    y, (u, v) = rng.normal(size=40), rng.normal(size=(2, 50))
    y[:3] = u[:3] = v[:3] = 0
    y[3:] -= y[3:].mean()
    preparation = replace(Preparer(y, ()).prepare((1.0, "mean", "none")), unit=1.0)
    taps = Tap(SERIES, 2, 1.0), Tap("u", 1, 2.0), Tap("v", 2, 1.0)
    feeds = Feed(np.empty(0), 0, 2.0), Feed(np.ones(1), 0, 1.0), Feed(np.ones(1), 0, 1.0, 0.5)
    slopes = [0.3, 0.4, 0.5, 0.6]
    weights = np.concatenate([np.zeros(7), slopes])
    network = Network(Genome((1,), 1, "lm", skip=True, taps=taps), preparation, weights, feeds)

    def faded(x, gain):
        return lfilter([gain], [1, gain - 1], x)

    path, expected_v = list(y), [*v[:40], *(v[39] * 0.5 ** np.arange(1, 7))]
    for t in range(40, 46):
        read = path[-1], faded(path, 1 / 2)[t - 2] / 2, faded(u, 1 / 3)[t - 1]
        path.append(np.dot(slopes, [*read, faded(expected_v, 1 / 2)[t - 2]]))
    inputs = Inputs((Input("u", "known", u[None]), Input("v", "past", v[None])))
    assert network.forecast(y, np.array([40]), 6, inputs)[0] == pytest.approx(path[40:])


def catchment(seed, steps=1300):
    """Rain runs off three steps later, as far as the soil is wet from the weeks before."""
    rng = np.random.default_rng(seed)
    rain, *useless = rng.gamma(0.6, 2, (4, steps))
    wet = lfilter([0.05], [1, -0.95], rain - 1.2)
    y = 10 + np.roll(rain - 1.2, 3) * wet * 4 + np.roll(rain, 7) / 2 + rng.normal(0, 0.1, steps)
    columns = {"rain": rain} | {f"useless {n}": x for n, x in enumerate(useless)}
    return y, Inputs(tuple(Input(name, "known", x[None]) for name, x in columns.items()))


def test_breeding_beats_its_first_population_and_random_search_given_as_much_work():
    def error(seed, **control):
        y, inputs = catchment(seed)
        settings = replace(PRESETS["default"], budgets=(16, 150), finalists=1, **control)
        elite = evolve(Holdout(y[:1000], y[:1000], 900, Task((), 5, seed, inputs), settings))
        origins = np.arange(1000, 1290, 5)
        paths = [network.final.forecast_with(y, origins, 5, inputs) for network in elite]
        forecast = np.average(paths, axis=0, weights=[each.lineage.merit for each in elite])
        return np.abs(forecast.ravel() - y[1000:1290]).mean()

    bred, first, random = (
        np.median([error(seed, **control) for seed in range(3)])
        for control in ({}, {"generations": 0}, {"breeding": False})
    )
    assert bred < 0.8 * min(first, random)


def test_the_held_out_values_do_not_choose_the_genomes():
    y, inputs = catchment(0, 420)
    other = np.where(np.arange(400) < 300, y[:400], y[:400][::-1])
    tried = [
        evolve(Holdout(x, x, 300, Task((), 5, 0, inputs), PRESETS["fast"]))[0].lineage.outcome.order
        for x in (y[:400], other)
    ]
    assert tried[0] == tried[1]


def test_noise_earns_fewer_trials_than_a_system_with_something_to_find():
    y, inputs = catchment(0, 420)
    short = np.random.default_rng(0).normal(size=60).cumsum()
    counts = [
        len(evolve(Holdout(x, x, x.size * 3 // 4, task))[0].lineage.outcome.order)
        for x, task in ((short, Task((), 5)), (y[:400], Task((), 5, 0, inputs)))
    ]
    assert counts[0] < 30 < 60 <= counts[1]


@pytest.mark.parametrize("kind", ["known", "past"])
def test_an_input_that_acts_late_is_forecast_with_and_not_called_idle(kind):
    rng = np.random.default_rng(1)
    ads = rng.uniform(5, 15, 110)
    truth = 40 + 4 * np.roll(ads, 3)
    months = pd.date_range("2015", periods=110, freq="MS")
    frame = pd.DataFrame({"ds": months, "y": truth + rng.normal(0, 0.5, 110), "ads": ads})
    model = taef.Forecaster(3, progress=False, **{kind: "ads"}).fit(frame[:100])
    future = frame[100:].drop(columns="y") if kind == "known" else None
    assert model.predict(future=future)["forecast"].to_numpy() == pytest.approx(
        truth[100:103], abs=1
    )
    assert model.leaderboard()["status"].iloc[0] == "ok"


def test_the_dip_after_a_promotion_is_forecast():
    rng = np.random.default_rng(0)
    promo = 1.0 * (rng.random(160) < 0.15)
    promo[145:] = np.arange(15) == 6
    truth = 100 + 40 * promo - 15 * np.roll(promo, 1)
    weeks = pd.date_range("2020-01-06", periods=160, freq="7D")
    frame = pd.DataFrame({"ds": weeks, "y": truth + rng.normal(0, 2, 160), "promo": promo})
    model = taef.Forecaster(5, known="promo", preset="fast", progress=False).fit(frame[:150])
    forecast = model.predict(future=frame[150:].drop(columns="y"))["forecast"]
    assert forecast.to_numpy() == pytest.approx(truth[150:155], abs=3)


def test_a_long_series_with_no_input_and_nothing_to_tap_is_searched():
    y = np.random.default_rng(0).normal(size=2500)
    elite = evolve(Holdout(y, y, 2000, Task((), 5), replace(PRESETS["fast"], evaluations=4)))
    assert np.abs(elite[0].final.forecast(y, np.array([2500]), 5)).max() < 0.5


@pytest.mark.parametrize(
    "recipe",
    [("mean", "fixed"), ("smoothed", "none"), ("mean", "smoothed"), ("smoothed", "difference")],
)
def test_taps_that_start_late_in_a_long_history_read_what_they_would_from_its_start(recipe):
    rng = np.random.default_rng(0)
    u, v = 5 + rng.normal(size=(2, 9010)).cumsum(axis=1) / 30
    y, origins = u[:9000] + rng.normal(size=9000), np.array([8990, 9000])
    inputs = Inputs((Input("u", "known", u[None]), Input("v", "past", v[None])))
    preparation = Preparer(y, (7,)).prepare((1.0, *recipe))
    taps = Tap(SERIES, 2, 20.0), Tap("u", 30, 8.0), Tap("v", 2, 1.0)
    genome, whole = (
        Genome((1, 7), 2, "lm", skip=True, taps=taps),
        Prepared(y, preparation, inputs, 6),
    )
    weights, feeds = rng.normal(size=genome.weight_count) / 4, tuple(map(whole.feed, taps))
    network = Network(genome, preparation, weights, feeds, rng.normal(size=(3, 3)))
    assert network.memory < 5000 or recipe == ("smoothed", "difference")
    expected = whole.forecast(network, origins, 6)
    assert network.forecast(y, origins, 6, inputs) == pytest.approx(expected, abs=1e-10)
