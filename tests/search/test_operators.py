from collections import Counter
from random import Random

import pytest
from deap import tools

from taef.search import operators
from taef.search.fitness import TrainedNetwork
from taef.search.genes import Chromosome
from taef.search.individual import Individual
from taef.search.plugins import seeded_globally
from taef.search.recursive.genome import Genome
from taef.search.space import Aim

SPACE = Chromosome(
    (1, 2, 3, 12), {"hidden": range(1, 21), "trainer": ("rprop", "lm", "scg", "oss")}
)


def test_leungs_crossover_matches_a_hand_calculation():
    children = operators.leung_crossover([0.2, 0.9], [0.6, 0.1], w=0.5)
    expected = [[0.4, 0.5], [0.8, 0.95], [0.1, 0.05], [0.45, 0.5]]
    assert children == [pytest.approx(child) for child in expected]


@pytest.mark.parametrize("seed", range(5))
def test_leungs_mutation_changes_one_some_and_all_genes(seed):
    one, some, every = operators.leung_mutation([2.0] * 8, Random(seed))
    changed = [sum(0 <= gene <= 1 for gene in child) for child in (one, some, every)]
    assert changed[0] == 1
    assert changed[1] >= 1
    assert changed[2] == 8


def test_roulette_cannot_tell_apart_what_fitness_rounds_to_one():
    fitness, rng = [1 / (1 + 1e-11), 1 / (1 + 1e-5)], Random(0)
    drawn = Counter(
        one for _ in range(2000) for one in operators.select_by_roulette("ab", fitness, rng)
    )
    assert drawn["a"] / 4000 == pytest.approx(1 / 2, abs=0.03)


def test_a_tournament_can():
    trials = (TrainedNetwork(Genome((1,), 1, "lm"), None, x, x, x) for x in (1e-20, 1e-18))
    better, worse = (Individual([0.5], trial) for trial in trials)
    with seeded_globally(0):
        drawn = tools.selTournament([better, worse], 4000, tournsize=3)
    assert sum(one is better for one in drawn) / 4000 == pytest.approx(7 / 8, abs=0.03)


def test_genes_decode_to_the_ends_of_each_range_and_keep_one_lag():
    assert SPACE.decode([1.0] * 6) == Genome((1, 2, 3, 12), 20, "oss")
    assert SPACE.decode([0.1, 0.4, 0.2, 0.0, 0.0, 0.0]) == Genome((2,), 1, "rprop")


def test_encoding_a_genome_gives_it_back():
    rng = Random(0)
    for _ in range(50):
        genome = SPACE.decode(SPACE.sparse(rng))
        assert SPACE.decode(SPACE.encode(genome)) == genome


def test_the_outer_loop_follows_the_papers_figure():
    aim = Aim(max_lags=4, min_fit=0.99).after(0.95, longest_lag=3, widen_by=1)
    assert (aim.max_lags, aim.min_fit) == (5, 0.99)
    aim = aim.after(0.995, longest_lag=2, widen_by=1)
    assert (aim.max_lags, aim.min_fit) == (2, 0.995)
    aim = aim.after(0.993, longest_lag=2, widen_by=1)
    assert (aim.max_lags, aim.min_fit) == (6, 0.995)
