import numpy as np
import pytest

from taef.learners.blas import add_gram, solve_positive

SIZES = [1, 2, 5, 8, 32, 33, 57]  # on both sides of the switch to BLAS


@pytest.mark.parametrize("size", SIZES)
def test_the_gram_matrix_is_numpys(size):
    rows, gram = np.random.default_rng(size).normal(size=(size, 90)), np.ones((size, size))
    add_gram(gram, rows, 70)
    assert gram == pytest.approx(1 + np.tril(rows[:, :70] @ rows[:, :70].T))


@pytest.mark.parametrize("size", SIZES)
def test_the_solution_is_numpys_and_an_indefinite_matrix_is_refused(size):
    rows = np.random.default_rng(size).normal(size=(size, 90))
    matrix, vector = rows @ rows.T, rows[:, 0].copy()
    assert solve_positive(np.tril(matrix), vector)
    assert vector == pytest.approx(np.linalg.solve(matrix, rows[:, 0]))
    matrix[-1, -1] = -1
    assert not solve_positive(matrix, vector)
