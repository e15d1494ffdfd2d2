import numpy as np
import pytest

from runs.learn import population, weights


def test_a_family_that_is_better_on_one_kind_of_series_starts_higher_there():
    rng, count = np.random.default_rng(0), 60
    sparse = np.arange(count) % 2
    series = np.repeat(np.arange(count), 20)
    sizes = np.where(sparse[series, None], [3, 1], [1, 3])
    rows = weights.Rows(
        families=["first", "second"],
        traits=["always", "sparse"],
        amounts=["always"],
        absent=np.zeros((count, 2)),
        trait_values=np.column_stack([np.ones(count), sparse]),
        amount_values=np.ones((count, 1)),
        errors=np.zeros((2, count, 2)),
        misses=sizes * rng.normal(size=sizes.shape),
        orders=np.ones(series.size),
        series=series,
        panels=series % 4,
    )
    first, second = weights.learn(rows, np.full(4, 0.25))["start"].values()
    odds = first["always"] - second["always"]
    # The best weights of independent errors are in inverse proportion to their variances.
    assert odds == pytest.approx(np.log(9), abs=0.4)
    assert odds + first["sparse"] - second["sparse"] == pytest.approx(-np.log(9), abs=0.4)


def test_a_source_that_is_left_out_has_no_say_in_the_first_population():
    scores = {"sources": ["a", "b"], "genes": ["x", "y"], "errors": [[0, 0.1], [1, 0]]}
    assert population.chosen(scores, 1, without=None) == ["x"]
    assert population.chosen(scores, 1, without="a") == ["y"]
