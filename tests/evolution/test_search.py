import itertools
import random
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest

from taef.evolution.extended.space import Spaces
from taef.evolution.fitness import Controls, TrainedNetwork
from taef.evolution.genome import Genome
from taef.evolution.search import search
from taef.evolution.settings import PRESETS
from taef.learners.mlp import initial_weights
from taef.reading.formats.bundled import henon
from taef.recursive.network import Network, Prepared
from taef.recursive.preparation import Preparer
from taef.recursive.problem import Problem

RNG = np.random.default_rng(0)
Y = 50 + np.resize([4.0, -1.0, 0.0, -3.0], 60) + RNG.normal(size=60).cumsum()
PROBLEM = Problem(Y, 45, (4,), 4, seed=1)
QUICK_PAPER = replace(PRESETS["paper"], evaluations=(40, 40))


def prepare(y, recipe, seasons):
    return Preparer(y, seasons).prepare(recipe)


def weights_of(outcome):
    return [winner.refitted.weights.tolist() for winner in outcome.elite]


def test_the_search_finds_the_lags_of_a_chaotic_map():
    outcomes = (
        search(Problem(henon(900), 600, (), 1, seed), PRESETS["default"], Controls())
        for seed in range(3)
    )
    winners = [outcome.elite[0] for outcome in outcomes]
    assert Counter(one.candidate.genome.lags for one in winners).most_common(1)[0][0] == (2, 4)
    assert np.median([one.candidate.mse for one in winners]) < 1e-8
    assert {one.phase.verdict for one in winners} == {"in"}


@pytest.mark.parametrize("settings", [PRESETS["default"], QUICK_PAPER], ids=["default", "paper"])
def test_no_genome_is_trained_twice_and_every_generation_is_recorded(settings):
    trained = []

    def watched(train, genomes, *rest):
        trained.extend(genome for genome in genomes if isinstance(genome, Genome))
        return map(train, genomes, *rest)

    outcome = search(PROBLEM, settings, Controls(map=watched))
    assert len(trained) == len(set(trained)) == outcome.evaluations
    for _, rows in itertools.groupby(outcome.history, lambda row: row["round"]):
        generations = [row["generation"] for row in rows]
        assert generations == list(range(len(generations)))


def test_the_papers_preset_has_only_its_genes_and_its_fitness():
    outcome = search(PROBLEM, QUICK_PAPER, Controls())
    [winner] = outcome.elite
    assert winner.candidate.genome.extras() == []
    assert outcome.history[0]["max_lags"] == 4
    errors = winner.refitted.forecast(Y, np.arange(45, 60), 1)[:, 0] - Y[45:]
    assert winner.candidate.fitness == pytest.approx(
        1 / (1 + np.mean(errors**2) / np.ptp(Y[:45]) ** 2)
    )


def test_a_seed_gives_one_result_on_any_threads_and_leaves_global_state_alone():
    state = random.getstate()
    alone = search(PROBLEM, PRESETS["fast"], Controls())
    with ThreadPoolExecutor(2) as outer, ThreadPoolExecutor(2) as inner:
        calls = [(PROBLEM, PRESETS["fast"], Controls(map=inner.map))] * 2
        together = list(outer.map(lambda call: search(*call), calls))
    assert weights_of(together[0]) == weights_of(together[1]) == weights_of(alone)
    assert random.getstate() == state
    assert weights_of(search(replace(PROBLEM, seed=2), PRESETS["fast"], Controls())) != weights_of(
        alone
    )


def test_a_deadline_that_has_passed_still_gives_a_network():
    outcome = search(PROBLEM, PRESETS["default"], Controls(deadline=0.0))
    assert outcome.cut_short
    assert 1 <= outcome.evaluations <= 2


def test_near_ties_go_to_fewer_lags_and_then_fewer_units():
    def rank(lags, hidden, cost):
        weights = initial_weights(len(lags), hidden, False, RNG)
        network = Network(
            Genome(lags, hidden, "lm"), prepare(Y, (1.0, "range", "none"), ()), weights
        )
        return TrainedNetwork(network, cost, cost).rank

    assert rank((1,), 5, 0.10010) < rank((1, 2), 1, 0.10005)
    assert rank((1,), 1, 0.10010) < rank((1,), 5, 0.10005)
    assert rank((1, 2), 9, 0.09) < rank((1,), 1, 0.1)


def test_long_seasons_are_reached_without_the_lags_between():
    spaces = Spaces(Problem(np.ones(6000), 5000, (24, 168), 48, seed=0), PRESETS["default"])
    lags = spaces.up_to(spaces.first_max_lags).lags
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
    restored = preparation.restore(x, np.array([40]), preparation.surprises(x)[None, 40:])
    assert restored[0] == pytest.approx(x[40:])


def test_the_usual_preparations_are_corners_of_the_filter():
    def raw(level, seasonal):
        preparation = prepare(Y, (1.0, level, seasonal), (4,))
        return preparation.surprises(Y) * preparation.unit

    assert raw("difference", "none")[1:] == pytest.approx(np.diff(Y))
    assert raw("mean", "difference")[4:] == pytest.approx(Y[4:] - Y[:-4])
    assert prepare(Y, (1.0, "range", "none"), ()).surprises(Y) == pytest.approx(
        (Y - Y.min()) / np.ptp(Y)
    )


@pytest.mark.parametrize("recipe", RECIPES[::5], ids=str)
def test_even_wild_weights_cannot_explode(recipe):
    genome = Genome((1, 2), 2, "lm", *recipe, skip=True)
    weights = np.full(initial_weights(2, 2, True, RNG).size, 50.0)
    path = Prepared(Y, prepare(Y, recipe, (4,))).forecast(genome, weights, np.array([60]), 600)
    assert np.abs(path).max() <= Y.max() + 101 * np.ptp(Y)
