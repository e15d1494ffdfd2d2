"""What a series must remember of its rows, so that later ones count once and can be taken back."""

import hashlib
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import NDArray

from taef.series.arrays import Floats, Ints
from taef.series.records import require
from taef.series.shared import Shared

WHOLE_STEP = -1  # in place of a file's number, for a row that is the sum of its step


@dataclass(frozen=True)
class Rhythm:
    """How long a table goes without a row in the usual run of things, in the calendar's units."""

    between: int  # from one row to the next
    # From a step's start to its first row, and from its last row to its end. Both are 0 if each
    # row is a whole step.
    head: int = 0
    tail: int = 0

    def __post_init__(self) -> None:
        require(min(self.between, self.head, self.tail) >= 0, "a stretch of time is negative")


@dataclass(frozen=True)
class FileLog(Shared):
    """The files of transactions that were taken in. All their series share one."""

    spans: tuple[tuple[int, int], ...]  # the first and last time of each stretch that they cover
    whole: tuple[int, int]  # the starts of the first and last steps that they cover in full
    rhythm: Rhythm
    digests: tuple[str, ...] = ()  # of each file's rows
    key: str = ""

    def __post_init__(self) -> None:
        require(self.spans, "a log of files covers no time")
        content = repr((self.spans, self.whole, self.rhythm, self.digests)).encode()
        object.__setattr__(self, "key", hashlib.sha256(content).hexdigest()[:16])

    @property
    def until(self) -> int:
        return self.spans[-1][1]

    def covers(self, instants: Ints) -> np.ndarray:
        starts, ends = np.array(self.spans).T
        at = starts.searchsorted(instants, "right") - 1
        return (at >= 0) & (instants <= ends[at])


@dataclass(frozen=True, eq=False)
class Tally:
    """The rows that a series was summed from."""

    log: FileLog
    times: Ints
    values: Floats
    files: Ints  # positions in `log.digests`, or WHOLE_STEP
    late: NDArray[np.bool_]  # whether a row came after the others of its time

    def __post_init__(self) -> None:
        shapes = {column.shape for column in (self.times, self.values, self.files, self.late)}
        require(shapes == {(self.times.size,)}, "a tally lacks a time")

    @classmethod
    def of_sums(cls, log: FileLog, starts: Ints, sums: Floats) -> Self:
        """For steps whose rows are not known. A zero needs no row, except to mark the start."""
        kept = (sums != 0) | (np.arange(len(sums)) == 0)
        files = np.full(np.count_nonzero(kept), WHOLE_STEP)
        return cls(log, starts[kept], sums[kept], files, np.zeros(len(files), dtype=bool))

    def joined(self, kept: np.ndarray, other: Self) -> Self:
        """The `kept` rows, and then those of `other`."""
        return replace(
            self,
            times=np.append(self.times[kept], other.times),
            values=np.append(self.values[kept], other.values),
            files=np.append(self.files[kept], other.files),
            late=np.append(self.late[kept], other.late),
        )


@dataclass(frozen=True, eq=False)
class Share:
    """One product's own values, in a series that adds it to those that it replaces."""

    id: str
    times: Ints
    values: Floats
    tally: Tally | None

    def __post_init__(self) -> None:
        require(self.times.shape == self.values.shape == (self.times.size,), "a share lacks a time")
