"""The two routines of `blas`, for matrices so small that calling BLAS costs more than the sums."""

import math

from taef.learners.compiled import kernel
from taef.series.arrays import Floats


@kernel
def add_small_gram(gram: Floats, rows: Floats, used: int) -> None:
    """Two rows against two at a time, so that each value loaded serves twice."""
    size = rows.shape[0]
    for i in range(0, size, 2):
        a, b = rows[i], rows[min(i + 1, size - 1)]
        for j in range(0, i + 1, 2):
            c, d = rows[j], rows[min(j + 1, size - 1)]
            ac = ad = bc = bd = 0.0
            for k in range(used):
                ac += a[k] * c[k]
                ad += a[k] * d[k]
                bc += b[k] * c[k]
                bd += b[k] * d[k]
            gram[i, j] += ac
            if j < i:
                gram[i, j + 1] += ad
            if i + 1 < size:
                gram[i + 1, j] += bc
                gram[i + 1, j + 1] += bd


@kernel
def solve_small(matrix: Floats, vector: Floats) -> bool:
    """By Cholesky's factors, with reciprocals kept on the diagonal."""
    size = vector.size
    for j in range(size):
        for i in range(j, size):
            rest = matrix[i, j]
            for k in range(j):
                rest -= matrix[i, k] * matrix[j, k]
            if i > j:
                matrix[i, j] = rest * matrix[j, j]
            elif rest > 0:
                matrix[j, j] = 1 / math.sqrt(rest)
            else:
                return False
        for k in range(j):
            vector[j] -= matrix[j, k] * vector[k]
        vector[j] *= matrix[j, j]
    for i in range(size - 1, -1, -1):
        solved = vector[i] = vector[i] * matrix[i, i]
        for k in range(i):
            vector[k] -= matrix[i, k] * solved
    return True
