import itertools
import random
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest

from taef.learners.mlp import initial_weights
from taef.models import Task
from taef.models.evolved import evolve
from taef.models.holdout import Holdout
from taef.models.lineage import phase_of
from taef.reading.formats.bundled import henon
from taef.search.fitness import Controls, TrainedNetwork
from taef.search.recursive.genome import Genome
from taef.search.recursive.network import Network
from taef.search.recursive.options import Options
from taef.search.recursive.preparation import Preparer
from taef.search.recursive.problem import Problem
from taef.search.settings import PRESETS

RNG = np.random.default_rng(0)
Y = 50 + np.resize([4.0, -1.0, 0.0, -3.0], 60) + RNG.normal(size=60).cumsum()
TASK = Task((4,), 4, seed=1)
QUICK_PAPER = replace(PRESETS["paper"], evaluations=40)


def prepare(y, recipe, seasons):
    return Preparer(y, seasons).prepare(recipe)


def searched(settings, task=TASK, **controls):
    return evolve(Holdout(Y, Y, 45, task, settings, Controls(**controls)))


def weights_of(elite):
    return [network.final.inner.network.weights.tolist() for network in elite]


def test_the_search_finds_the_lags_of_a_chaotic_map():
    holdouts = [Holdout(henon(900), henon(900), 600, Task(seed=seed)) for seed in range(3)]
    winners = [evolve(holdout)[0] for holdout in holdouts]
    trials = [winner.lineage.trial for winner in winners]
    assert Counter(trial.genome.lags for trial in trials).most_common(1)[0][0] == (2, 4)
    assert np.median([trial.mse for trial in trials]) < 1e-8
    assert {phase_of(winner.early, holdouts[0]).verdict for winner in winners} == {"in"}


@pytest.mark.parametrize("settings", [PRESETS["default"], QUICK_PAPER], ids=["default", "paper"])
def test_no_genome_is_trained_twice_and_every_generation_is_recorded(settings):
    trained = []

    def watched(train, genomes, *rest):
        trained.extend(genome for genome in genomes if isinstance(genome, Genome))
        return map(train, genomes, *rest)

    outcome = searched(settings, map=watched)[0].lineage.outcome
    assert len(trained) == len(set(trained))
    assert trained == outcome.trials.genomes(Genome)
    for _, rows in itertools.groupby(outcome.history, lambda row: row[0]):
        generations = [row[1] for row in rows]
        assert generations == list(range(len(generations)))


def test_the_papers_preset_has_only_its_genes_and_its_fitness():
    [winner] = searched(QUICK_PAPER)
    assert winner.lineage.trial.genome.extras() == []
    assert winner.lineage.outcome.history[0, 2] == 4  # MaxLags
    errors = winner.final.forecast(Y, np.arange(45, 60), 1)[:, 0] - Y[45:]
    assert winner.lineage.trial.fitness == pytest.approx(
        1 / (1 + np.mean(errors**2) / np.ptp(Y[:45]) ** 2)
    )


def test_a_seed_gives_one_result_on_any_threads_and_leaves_global_state_alone():
    state = random.getstate()
    alone = weights_of(searched(PRESETS["fast"]))
    with ThreadPoolExecutor(2) as outer, ThreadPoolExecutor(2) as inner:
        together = list(outer.map(lambda _: searched(PRESETS["fast"], map=inner.map), range(2)))
    assert weights_of(together[0]) == weights_of(together[1]) == alone
    assert random.getstate() == state
    assert weights_of(searched(PRESETS["fast"], replace(TASK, seed=2))) != alone


def test_a_deadline_that_has_passed_still_gives_a_network_but_not_an_evolved_one():
    winner = searched(PRESETS["default"], deadline=0.0)[0]
    assert winner.lineage.outcome.cut_short
    assert 1 <= len(winner.lineage.outcome.order) <= 2
    assert (winner.name, winner.kind) == ("unbred 1", "hand-picked")


def test_near_ties_go_to_fewer_lags_and_then_fewer_units():
    def rank(lags, hidden, cost):
        return TrainedNetwork(Genome(lags, hidden, "lm"), None, cost, cost, cost).rank

    assert rank((1,), 5, 0.10010) < rank((1, 2), 1, 0.10005)
    assert rank((1,), 1, 0.10010) < rank((1,), 5, 0.10005)
    assert rank((1, 2), 9, 0.09) < rank((1,), 1, 0.1)


def test_long_seasons_are_reached_without_the_lags_between():
    options = Options(Problem(np.ones(6000), 5000, (24, 168), 48, seed=0), ("lm",), None, None)
    lags = options.lags(options.first_max_lags)
    assert {24, 168} <= set(lags)
    assert len(lags) < 20


RECIPES = list(
    itertools.product(
        (1.0, 0.5, 0.0),
        ("mean", "smoothed", "difference"),
        ("none", "fixed", "smoothed", "difference"),
    )
)


@pytest.mark.parametrize("recipe", RECIPES, ids=str)
def test_a_preparation_is_undone_exactly(recipe):
    preparation = prepare(Y[:40], recipe, (4,))
    x = preparation.transform(Y)
    restored = preparation.restore(x, np.array([40]), preparation.innovations(x)[None, 40:])
    assert restored[0] == pytest.approx(x[40:])


def test_the_usual_preparations_are_corners_of_the_filter():
    def raw(level, seasonal):
        preparation = prepare(Y, (1.0, level, seasonal), (4,))
        return preparation.innovations(Y) * preparation.unit

    assert raw("difference", "none")[1:] == pytest.approx(np.diff(Y))
    assert raw("mean", "difference")[4:] == pytest.approx(Y[4:] - Y[:-4])
    assert prepare(Y, (1.0, "range", "none"), ()).innovations(Y) == pytest.approx(
        (Y - Y.min()) / np.ptp(Y)
    )


@pytest.mark.parametrize("recipe", RECIPES[::5], ids=str)
def test_even_wild_weights_cannot_explode(recipe):
    genome = Genome((1, 2), 2, "lm", *recipe, skip=True)
    weights = np.full(initial_weights(2, 2, True, RNG).size, 50.0)
    path = Network(genome, prepare(Y, recipe, (4,)), weights).forecast(Y, np.array([60]), 600)
    assert np.abs(path).max() <= Y.max() + 101 * np.ptp(Y)
