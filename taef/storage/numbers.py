"""The arrays of a model file: one after another, as float64, in the `.npy` format."""

import io
import math
import shutil
from typing import IO, Any

import numpy as np
from numpy.lib import format as npy

from taef.series.limits import MAX_SERIES_LENGTH
from taef.series.records import require

STORED = np.dtype("<f8")
_LARGEST_ARRAY = 50 * MAX_SERIES_LENGTH


def write_numbers(target: IO[bytes], source: IO[bytes]) -> None:
    """Copy all that was written to `source`, under a header that gives its length."""
    shape = (source.tell() // STORED.itemsize,)
    npy.write_array_header_1_0(
        target, {"descr": STORED.str, "fortran_order": False, "shape": shape}
    )
    source.seek(0)
    shutil.copyfileobj(source, target)


class Numbers:
    """Hands out the arrays in turn, so that a file is never in memory whole."""

    def __init__(self, file: IO[bytes]) -> None:
        require(npy.read_magic(file) == (1, 0), "its numbers have an unknown header")
        shape, _, kind = npy.read_array_header_1_0(file)
        require(len(shape) == 1 and kind == STORED, "its numbers are not a list of float64")
        # A zip's entry is slow to read in small pieces.
        self._file, self._count = io.BufferedReader(file, 2**16), shape[0]  # type: ignore[type-var]
        self.position = 0

    def take(self, shape: Any, kind: str) -> np.ndarray:
        sides = all(type(side) is int and 0 <= side <= _LARGEST_ARRAY for side in shape)
        require(isinstance(shape, list) and sides, "an array has an impossible shape")
        size = math.prod(shape)
        require(size <= min(self._count - self.position, _LARGEST_ARRAY), "an array is too long")
        self.position += size
        stored = np.empty(shape, STORED)
        require(self._file.readinto(stored.data) == stored.nbytes, "the numbers end too soon")
        if kind == "float64":
            return stored.astype(kind, copy=False)
        with np.errstate(invalid="ignore"):
            array = stored.astype(kind)
        require((array == stored).all(), f"an array of {kind} holds other numbers")
        return array

    def finish(self) -> None:
        """Reading to the end also makes the zip file check its checksum."""
        require(self.position == self._count and not self._file.read(1), "numbers are left over")
