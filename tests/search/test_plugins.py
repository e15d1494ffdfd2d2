"""A researcher's own operators, loss and trainers."""

import random
from functools import partial

import numpy as np
import pandas as pd
import pytest
from deap import tools

import taef

LYNX = np.log10(taef.read("lynx").series[0].values)
QUICK = {"preset": "fast", "members": ["naive"], "progress": False}
STOCK = [
    ("mate", tools.cxTwoPoint),
    ("mate", partial(tools.cxBlend, alpha=0.5)),
    ("mutate", partial(tools.mutGaussian, mu=0, sigma=0.3, indpb=0.2)),
    ("mutate", partial(tools.mutPolynomialBounded, eta=1, low=0, up=1, indpb=0.3)),
    ("select", partial(tools.selTournament, tournsize=2)),
    ("select", tools.selRoulette),
    ("select", tools.selBest),
]


def descent(objective, weights, epochs):
    for _ in range(min(epochs, 10)):
        jitter = 1 + random.random() + np.random.random()  # noqa: NPY002
        weights = weights - 0.02 * jitter * objective(weights)[1]
    return weights


def too_low_is_worse(actual, forecast):
    return np.maximum(9 * (actual - forecast), forecast - actual).mean()


OWN = taef.Search(**dict(STOCK[::2]), trainers=[descent], loss=too_low_is_worse, evaluations=14)


def evolved(preset="fast", y=LYNX, **search):
    search = taef.Search(**{"evaluations": 24, "max_hidden": 2} | search)
    return taef.TAEF(preset=preset, search=search, progress=False).fit(y)


@pytest.mark.parametrize("preset", ["fast", "paper"])
@pytest.mark.parametrize(("role", "operator"), STOCK)
def test_a_stock_operator_breeds_and_leaves_no_trace(preset, role, operator):
    calls = []

    def counted(*arguments):
        calls.append(len(arguments[0]))
        return operator(*arguments)

    state = random.getstate()
    tried = evolved(preset, **{role: counted}).candidates_
    assert calls and tried["generation"].max() > 0
    assert random.getstate() == state
    random.seed(len(calls))
    pd.testing.assert_frame_equal(evolved(preset, **{role: operator}).candidates_, tried)


@pytest.mark.parametrize("preset", ["fast", "paper"])
def test_a_trainer_of_ones_own_gets_the_gradient_of_its_loss(preset):
    def checking(objective, weights, epochs):
        step = 1e-6 * np.eye(weights.size)[0]
        slope = (objective(weights + step)[0] - objective(weights - step)[0]) / 2e-6
        assert objective(weights)[1][0] == pytest.approx(slope, abs=1e-6)
        return descent(objective, weights, epochs)

    net = evolved(preset, trainers=checking, evaluations=6)
    assert net.trainer_ == "checking" and "checking" in net.description_
    *trainers, _ = net.plot("candidates").axes[0].collections
    assert sum(len(dots.get_offsets()) for dots in trainers) == 6


@pytest.mark.parametrize("preset", ["fast", "paper"])
@pytest.mark.parametrize("unit", [1, 1e-9])
def test_the_loss_decides_the_winner_in_any_unit(preset, unit):
    def perverse(actual, forecast):
        assert unit < actual.min() < actual.max() < 4 * unit
        return unit**2 / np.abs(actual - forecast).mean()

    tried = evolved(preset, LYNX * unit, loss=perverse).candidates_
    [winner] = tried.query("winner").itertuples()
    assert winner.cost < 1.02 * tried["cost"].min()
    assert winner.mse > tried["mse"].median()


def test_the_loss_decides_the_elite():
    def elite(loss):
        search = taef.Search(loss=loss, generations=0, breeding=False, population=30)
        model = taef.Forecaster(1, search=search, members=[], progress=False).fit(LYNX)
        return model.candidates().dropna(subset="member")["mse"]

    usual = elite(lambda actual, forecast: np.abs(actual - forecast).mean())
    perverse = elite(lambda actual, forecast: 1 / np.abs(actual - forecast).mean())
    assert len(perverse) > 1 and perverse.min() > usual.median()


@pytest.mark.parametrize(
    ("search", "message"),
    [
        ({"mate": lambda a, b: a}, "mate '<lambda>' returned .* two individuals"),
        ({"mutate": lambda a: (a[1:],)}, "mutate .* finite numbers"),
        ({"mutate": tools.mutGaussian}, "'mutGaussian' raised TypeError"),
        ({"select": lambda population, k: range(k)}, "select .* individuals"),
        ({"loss": lambda actual, forecast: actual - forecast}, "loss .* one number"),
        ({"loss": lambda actual, forecast: np.nan}, "loss .* returned nan"),
        ({"trainers": lambda objective, weights, epochs: None}, "trainer .* returned None"),
        ({"trainers": lambda objective, weights, epochs: weights * np.nan}, "all finite"),
        ({"trainers": [lambda: 0, lambda: 1]}, "a name that no other"),
    ],
)
def test_a_function_that_fails_is_named(search, message):
    with pytest.raises(taef.InputError, match=message):
        evolved(**search)


def test_workers_give_the_same_result_and_the_same_error(panel):
    def forecast(search, jobs):
        return taef.Forecaster(3, search=search, n_jobs=jobs, **QUICK).fit(panel()).predict()

    state = np.random.get_state()[1]  # noqa: NPY002
    pd.testing.assert_frame_equal(forecast(OWN, 1), forecast(OWN, 2))
    assert np.array_equal(np.random.get_state()[1], state)  # noqa: NPY002
    with pytest.raises(taef.InputError, match="loss '<lambda>' raised ZeroDivisionError"):
        forecast(taef.Search(loss=lambda actual, forecast: 1 / 0), 2)


def test_threads_give_the_same_result():
    y = np.sin(np.arange(1000) / 3) + np.random.default_rng(0).normal(0, 0.1, 1000)
    one, two = (taef.TAEF(preset="fast", search=OWN, n_jobs=n).fit(y).candidates_ for n in (1, 2))
    pd.testing.assert_frame_equal(one, two)


def test_a_pool_and_a_comparison_take_them(panel):
    tried = taef.Forecaster(3, search=OWN, pool=True, **QUICK).fit(panel(4)).candidates()
    assert set(tried.query("space == 'recursive'")["trainer"]) == {"descent"}
    board = taef.compare(LYNX, 1, test=9, search=OWN, control=True, **QUICK).leaderboard()
    assert board.set_index("model").loc["evolved winner", "trainer"] == "descent"


def test_a_saved_model_goes_on_but_searches_only_with_its_functions(panel, tmp_path):
    rows = panel(3)
    old = rows.query("unique_id != 's2' and ds < '2018-11'")
    fitted = taef.Forecaster(3, search=OWN, **QUICK).fit(old)
    fitted.save(tmp_path / "model.taef")
    model = taef.load(tmp_path / "model.taef")
    pd.testing.assert_frame_equal(model.predict(6), fitted.predict(6))
    new = rows.drop(old.index)
    for search_again in model.refit, partial(model.update, new, adapt=True):
        with pytest.raises(taef.InputError, match=r"'descent'.*set_params"):
            search_again()
    with pytest.warns(taef.ForecastWarning, match="not updated"):
        assert model.update(new).review().not_updated == ["s2"]
    assert model.predict()["ds"].min() == pd.Timestamp("2019-01-01")
    model.set_params(search=OWN).update(new, adapt=True)
    assert set(model.refit().candidates().query("unique_id == 's2'")["trainer"]) == {"descent"}
