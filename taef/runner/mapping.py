"""Apply a quick function to many things, on several cores if that repays starting them."""

import contextlib
import math
import statistics
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from itertools import islice
from typing import TypeVar

from taef.flags import command_line, on_command_line
from taef.learners.threads import one_blas_thread
from taef.runner.cluster import Cluster
from taef.runner.execution import Execution
from taef.runner.workers import Workers, workers_for

_Item = TypeVar("_Item")
_Outcome = TypeVar("_Outcome")
_TIMED = 9  # items, since the first may have to load kernels
_CHUNKS_PER_WORKER = 4  # at least
_SECONDS_PER_CHUNK = 0.25  # so that the workers end together, and little is held at once


def map_each(
    work: Callable[[_Item], _Outcome], items: Sequence[_Item], how: Execution
) -> list[_Outcome]:
    return list(map_lazily(work, items, len(items), how=how))


def map_lazily(
    work: Callable[[_Item], _Outcome], items: Iterable[_Item], count: int, *, how: Execution
) -> Iterator[_Outcome]:
    """In the order of `items`, of which there are at most `count`.

    The first few are timed here, to see what the rest would take.
    """
    items, seconds = iter(items), list[float]()
    with one_blas_thread():
        for item in islice(items, _TIMED):
            started = time.perf_counter()
            outcome = work(item)
            seconds.append(time.perf_counter() - started)
            yield outcome
            if how.running_jobs > 1 and sum(seconds) > _SECONDS_PER_CHUNK / _CHUNKS_PER_WORKER:
                break
        each, left = statistics.median(seconds or [0.0]), count - len(seconds)
        running = how.running_jobs if each * left > _SECONDS_PER_CHUNK else 1
        if left > 1 and (jobs := max(how.jobs_worth_starting(each * left), running)) > 1:
            workers, how.running_jobs = workers_for(jobs, jobs), jobs
            size = min(left / (workers.count * _CHUNKS_PER_WORKER), _SECONDS_PER_CHUNK / each)
            yield from _shared(work, items, math.ceil(size), workers)
        yield from map(work, items)


def _shared(
    work: Callable[[_Item], _Outcome], items: Iterator[_Item], size: int, workers: Workers | Cluster
) -> Iterator[_Outcome]:
    """It stops early if a worker dies, once the chunks that were sent have been done here."""
    sent: dict[int, list[_Item]] = {}
    ended: dict[int, list[_Outcome]] = {}
    flags = on_command_line()

    def calls() -> Iterator[Callable[[], tuple[int, list[_Outcome]]]]:
        for number, chunk in enumerate(iter(lambda: list(islice(items, size)), [])):
            sent[number] = chunk
            yield partial(_map_chunk, work, number, chunk, flags)

    awaited = 0
    with contextlib.suppress(*workers.deaths):
        for number, outcomes in workers.run(calls()):
            ended[number] = outcomes
            while awaited in ended:
                del sent[awaited]
                yield from ended.pop(awaited)
                awaited += 1
    for number, chunk in sent.items():
        yield from ended[number] if number in ended else map(work, chunk)


def _map_chunk(
    work: Callable[[_Item], _Outcome], number: int, chunk: list[_Item], flags: bool
) -> tuple[int, list[_Outcome]]:
    with one_blas_thread(), command_line(flags):
        return number, list(map(work, chunk))
