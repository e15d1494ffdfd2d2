"""SciPy's BLAS and LAPACK routines, callable from cached kernels.

Numba's own matrix product ignores symmetry and so does twice the work of `syrk`.
"""

from typing import Any

import numpy as np
from llvmlite import binding
from numba import types
from numba.extending import get_cython_function_address

from taef.learners.compiled import kernel
from taef.learners.small_matrices import add_small_gram, solve_small
from taef.series.arrays import Floats

_SMALL = 32


def _routine(library: str, name: str, arguments: int) -> Any:
    # Linking by name keeps this process's addresses out of the cache.
    symbol = f"taef_{name}"
    binding.add_symbol(symbol, get_cython_function_address(f"scipy.linalg.{library}", name))
    return types.ExternalFunction(symbol, types.void(*[types.voidptr] * arguments))


_dsyrk = _routine("cython_blas", "dsyrk", 10)
_dposv = _routine("cython_lapack", "dposv", 8)
# Fortran's upper triangle is the lower triangle of a row-major array.
_UPPER = np.array([ord("U")], dtype=np.uint8)
_TRANSPOSE = np.array([ord("T")], dtype=np.uint8)
_ONE = np.ones(1)


@kernel
def add_gram(gram: Floats, rows: Floats, used: int) -> None:
    """Add rows[:, :used] @ rows[:, :used].T to the lower triangle of `gram`."""
    if rows.shape[0] <= _SMALL:
        add_small_gram(gram, rows, used)
        return
    sizes = np.empty(3, np.int32)
    sizes[0], sizes[1], sizes[2] = rows.shape[0], used, rows.shape[1]
    count, length, stride, one = sizes.ctypes, sizes[1:].ctypes, sizes[2:].ctypes, _ONE.ctypes
    _dsyrk(
        _UPPER.ctypes,
        _TRANSPOSE.ctypes,
        count,
        length,
        one,
        rows.ctypes,
        stride,
        one,
        gram.ctypes,
        count,
    )


@kernel
def solve_positive(matrix: Floats, vector: Floats) -> bool:
    """Solve in place from the lower triangle; False if the matrix is not positive definite."""
    if vector.size <= _SMALL:
        return solve_small(matrix, vector)
    sizes = np.empty(3, np.int32)
    sizes[0], sizes[1] = vector.size, 1
    size, columns, status = sizes.ctypes, sizes[1:].ctypes, sizes[2:].ctypes
    _dposv(_UPPER.ctypes, size, columns, matrix.ctypes, size, vector.ctypes, size, status)
    return sizes[2] == 0
