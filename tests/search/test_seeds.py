import numpy as np
import pytest
from scipy import signal

from taef.features.inputs import Input, Inputs
from taef.learners.least_squares import forward_selection, ridge
from taef.learners.trainers import PUBLISHED_TRAINERS
from taef.models import Task
from taef.models.evolved import evolve, paper_cut
from taef.models.holdout import Holdout
from taef.search.engine import search
from taef.search.fitness import Controls
from taef.search.overrides import Search
from taef.search.recursive.genome import Genome
from taef.search.recursive.problem import Problem
from taef.search.settings import PRESETS
from taef.search.spaces.recursive import RecursiveSpace

RNG = np.random.default_rng(0)
COLUMNS, TARGET = RNG.normal(size=(5, 60)), RNG.normal(size=60)
# Its lags are 1 and 7.
CYCLE = signal.lfilter([1], [1, -0.5, 0, 0, 0, 0, 0, 0.4], RNG.normal(size=500))


def test_ridge_solves_the_normal_equations_and_returns_the_penalised_loss():
    design, decay, found = np.vstack([np.ones(60), COLUMNS]), RNG.random(6), np.empty(6)
    expected = np.linalg.solve(design @ design.T / 60 + np.diag(decay), design @ TARGET / 60)
    loss = ridge(COLUMNS, TARGET, decay, found)
    assert found == pytest.approx(expected)
    assert loss == pytest.approx(np.mean((expected @ design - TARGET) ** 2) + decay @ expected**2)


def test_forward_selection_matches_trying_every_column():
    table, order, squares = np.vstack([COLUMNS, TARGET]), np.empty(4, np.int64), np.empty(4)
    forward_selection(table @ table.T, order, squares)
    for step in range(4):
        rest = {
            column: np.linalg.lstsq(COLUMNS[[*order[:step], column]].T, TARGET, rcond=None)[1][0]
            for column in set(range(5)) - set(order[:step])
        }
        assert order[step] == min(rest, key=rest.get)
        assert squares[step] == pytest.approx(min(rest.values()))


@pytest.mark.parametrize(
    ("y", "power"), [(5.5 + CYCLE, 1.0), ((5.5 + CYCLE) ** 2, 0.5), (np.exp(CYCLE / 2), 0.0)]
)
def test_the_first_genome_tried_has_the_true_lags_and_transform(y, power):
    settings = Search(evaluations=1, max_lags=10).applied_to(PRESETS["default"])
    [first] = search(RecursiveSpace(Problem(y, 450, (), 1, seed=0), settings, Controls())).order
    assert {1, 7} <= set(first.lags)
    assert (first.power, first.level) == (power, "mean")


@pytest.mark.parametrize("trainer", PUBLISHED_TRAINERS)
def test_no_trainer_leaves_a_network_worse_than_its_line(trainer):
    space = RecursiveSpace(Problem(CYCLE, 400, (), 1, seed=0), PRESETS["default"], Controls())
    network = space.train(Genome((1, 7), 6, trainer, level="mean", skip=True)).network
    times = np.arange(7, 400)
    design = np.column_stack([np.ones(times.size), CYCLE[times - 1], CYCLE[times - 7]])
    line = np.linalg.lstsq(design, CYCLE[times], rcond=None)[1][0]
    errors = network.forecast(CYCLE, times, 1)[:, 0] - CYCLE[times]
    assert errors @ errors <= line * 1.002


@pytest.mark.parametrize("seed", range(40))
def test_any_series_and_any_inputs_give_finite_forecasts(seed):
    rng = np.random.default_rng(seed)
    size, horizon = int(rng.choice([9, 12, 30, 60, 170])), int(rng.choice([1, 5]))

    def odd(steps):
        noise, t = rng.normal(size=steps), np.arange(steps, dtype=float)
        shapes = noise.cumsum(), 1.0 * (noise > 1.5), t, t % 4, t * 0 + 3, 1.0 * (t >= size - 2)
        return shapes[rng.integers(len(shapes))]

    kinds = rng.choice(["known", "past", "calendar"], rng.integers(5)).tolist()
    columns = [np.array([odd(size + horizon) for _ in range(rng.integers(1, 4))]) for _ in kinds]
    inputs = Inputs(tuple(map(Input, "abcd", kinds, columns)))
    y, task = odd(size), Task([(), (4,), (4, 12)][seed % 3], horizon, seed, inputs)
    for network in evolve(Holdout(y, y, paper_cut(size), task, PRESETS["fast"])):
        assert np.isfinite(network.final.forecast_with(y, np.array([size]), horizon, inputs)).all()
