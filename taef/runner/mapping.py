"""Apply a quick function to many things, on several cores if that repays starting them."""

import contextlib
import math
import statistics
import time
from collections.abc import Callable, Sequence
from functools import partial
from typing import TypeVar

from taef.flags import command_line, on_command_line
from taef.learners.threads import one_blas_thread
from taef.runner.execution import Execution
from taef.runner.workers import workers_for

_Item = TypeVar("_Item")
_Outcome = TypeVar("_Outcome")
_TIMED = 9
_CHUNKS_PER_WORKER = 4


def map_each(
    work: Callable[[_Item], _Outcome], items: Sequence[_Item], how: Execution
) -> list[_Outcome]:
    """In the order of `items`. The first few are timed here, to see what the rest would take."""
    done: dict[int, _Outcome] = {}
    seconds = []
    with one_blas_thread():
        for place, item in enumerate(items[:_TIMED]):
            started = time.perf_counter()
            done[place] = work(item)
            seconds.append(time.perf_counter() - started)
    left = range(len(done), len(items))
    jobs = how.jobs_worth_starting(statistics.median(seconds) * len(left)) if left else 1
    if jobs > 1:
        workers = workers_for(jobs, len(left))
        size = math.ceil(len(left) / (workers.count * _CHUNKS_PER_WORKER))
        chunks = (
            {place: items[place] for place in left[at : at + size]}
            for at in range(0, len(left), size)
        )
        calls = (partial(_map_chunk, work, chunk, on_command_line()) for chunk in chunks)
        with contextlib.suppress(*workers.deaths):  # what a dead worker leaves is done below
            for outcomes in workers.run(calls):
                done |= outcomes
    with one_blas_thread():
        return [done[place] if place in done else work(item) for place, item in enumerate(items)]


def _map_chunk(
    work: Callable[[_Item], _Outcome], chunk: dict[int, _Item], flags: bool
) -> dict[int, _Outcome]:
    with one_blas_thread(), command_line(flags):
        return {place: work(item) for place, item in chunk.items()}
