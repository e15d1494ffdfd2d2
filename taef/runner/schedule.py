"""Cut a job into chunks, and share a time limit among them."""

import time
from collections.abc import Iterator, Sequence

from taef.series import Series

_EFFORT_PER_SECOND = 4000
_EFFORT_PER_CHUNK = _EFFORT_PER_SECOND  # which is all that an interruption loses
_CHUNKS_PER_WORKER = 4  # of the work that is left, so that chunks shrink and all end together


def effort(series: Series) -> int:
    """Roughly in proportion to the time a fit takes."""
    return 100 + min(series.values.size, 5000)


def seconds_to_fit(series: Sequence[Series]) -> float:
    return sum(map(effort, series)) / _EFFORT_PER_SECOND


def chunks(series: Sequence[Series], workers: int) -> Iterator[list[Series]]:
    """Longest first, so that none is left to run alone at the end."""
    left = sum(map(effort, series))
    chunk: list[Series] = []
    size = 0
    for one in sorted(series, key=effort, reverse=True):
        chunk.append(one)
        size += effort(one)
        if size >= min(_EFFORT_PER_CHUNK, left / (workers * _CHUNKS_PER_WORKER)):
            yield chunk
            chunk, size, left = [], 0, left - size


class Allowance:
    """Gives each chunk its share of the time that is left as it starts.

    Shares are durations, so the clocks of a cluster need not agree.
    """

    def __init__(
        self, series: Sequence[Series], deadline: float, workers: int, least: float
    ) -> None:
        """`least` is what a series takes even when it is given no time."""
        self._deadline, self._workers, self._least = deadline, workers, least
        self._effort, self._count = sum(map(effort, series)), len(series)

    def seconds_for(self, chunk: Sequence[Series]) -> float:
        spare = self._deadline - time.monotonic() - self._least * self._count / self._workers
        return spare * min(1.0, self._workers * sum(map(effort, chunk)) / self._effort)

    def finished(self, chunk: Sequence[Series]) -> None:
        self._effort -= sum(map(effort, chunk))
        self._count -= len(chunk)
