"""Where calls run: on a Dask cluster, on copies of this process, or on joblib's backend."""

import contextlib
import gc
import multiprocessing
import os
import pickle
import sys
import threading
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from concurrent import futures
from concurrent.futures.process import BrokenProcessPool
from dataclasses import dataclass
from itertools import islice
from typing import Any, ClassVar, TypeVar

import joblib
from joblib.parallel import MultiprocessingBackend, get_active_backend
from threadpoolctl import threadpool_limits

from taef.errors import InputError
from taef.runner.worker import follow

_Value = TypeVar("_Value")
_SECONDS_BETWEEN_COUNTS = 1.0  # of the workers, since more may join a cluster


class Backend(ABC):
    seconds_worth_it: ClassVar[float] = 5.0  # of work, since its workers take half that to start

    @abstractmethod
    def workers(self) -> int:
        """How many calls can run at once, at this moment."""

    @abstractmethod
    def run(self, calls: Iterator[Callable[[], _Value]]) -> Iterator[_Value]:
        """Yield each call's value as it ends. A call is taken only when a worker is free for it."""

    @property
    def deaths(self) -> tuple[type[Exception], ...]:
        """What `run` raises for a worker that died."""
        return (BrokenProcessPool,)  # joblib's error is one too


def cluster_backend() -> Backend | None:
    """The cluster that `joblib.parallel_config` points at, if any."""
    client = getattr(get_active_backend()[0], "client", None)
    return None if client is None else Dask(client)


def local_backend(workers: int, may_fork: bool) -> Backend:
    return Forks(workers) if may_fork and workers > 1 and Forks.possible() else Joblib(workers)


@dataclass(frozen=True)
class Joblib(Backend):
    count: int

    def workers(self) -> int:
        return self.count

    def run(self, calls: Iterator[Callable[[], _Value]]) -> Iterator[_Value]:
        active, name = get_active_backend()[0], None
        if self.count == 1:  # as it always is under `sequential`, which joblib picks when nested
            yield from (call() for call in calls)
            return
        if isinstance(active, MultiprocessingBackend):
            name = "loky"  # also processes, but it gives results as they end, and notices a death
        elif not active.supports_return_generator:
            raise InputError(
                f"joblib's {type(active).__name__} cannot give results as they end. "
                "Use the backend 'loky', 'threading' or 'dask'."
            )
        parallel = joblib.Parallel(
            self.count,
            backend=name,
            return_as="generator_unordered",
            batch_size=1,
            pre_dispatch="n_jobs",
            max_nbytes=None,
        )
        try:
            yield from parallel(joblib.delayed(call)() for call in calls)
        except pickle.PicklingError as error:
            raise InputError(
                "A member or the combiner cannot be sent to other processes. Use --jobs 1."
            ) from error


@dataclass(frozen=True)
class Forks(Backend):
    """A copy starts with every module and kernel loaded, which saves it seconds."""

    count: int
    seconds_worth_it: ClassVar[float] = 0.5

    @staticmethod
    def possible() -> bool:
        """Windows cannot, macOS's libraries break, and another thread's locks would stay locked."""
        return sys.platform == "linux" and threading.active_count() == 1

    def workers(self) -> int:
        return self.count

    def run(self, calls: Iterator[Callable[[], _Value]]) -> Iterator[_Value]:
        gc.freeze()  # or each copy's first collection would duplicate all the memory it shares
        others = set(multiprocessing.active_children())
        context = multiprocessing.get_context("fork")
        with futures.ProcessPoolExecutor(self.count, context, _start_fork, (os.getpid(),)) as pool:
            try:
                yield from _as_they_end(pool, calls, self.workers)
            except (KeyboardInterrupt, GeneratorExit):
                for child in set(multiprocessing.active_children()) - others:
                    child.kill()  # rather than wait for a chunk that nobody will keep
                # One may have been sending its answer, whose end the pool would await for ever.
                pool._result_queue._writer.close()  # type: ignore[attr-defined]
                raise


@dataclass(frozen=True)
class Dask(Backend):
    client: Any

    def workers(self) -> int:
        return max(sum(self.client.nthreads().values()), 1)

    def run(self, calls: Iterator[Callable[[], _Value]]) -> Iterator[_Value]:
        executor = self.client.get_executor(pure=False)
        try:
            # The spare call waits in the scheduler, and makes an adaptive cluster grow.
            with _seceded():
                yield from _as_they_end(executor, calls, lambda: self.workers() + 1)
        finally:
            executor.shutdown(wait=False)

    @property
    def deaths(self) -> tuple[type[Exception], ...]:
        from distributed import KilledWorker

        return (KilledWorker,)


@contextlib.contextmanager
def _seceded() -> Iterator[None]:
    """A Dask task that waits for others must give up its thread, or they might never get one."""
    import distributed

    try:
        distributed.secede()
    except ValueError:  # this is no task
        yield
        return
    try:
        yield
    finally:
        distributed.rejoin()


def _as_they_end(
    executor: futures.Executor, calls: Iterator[Callable[[], _Value]], places: Callable[[], int]
) -> Iterator[_Value]:
    running: set[futures.Future[_Value]] = set()
    ended: set[futures.Future[_Value]] = set()
    while True:
        # The workers get their next calls first, so that they do not wait for the consumer.
        running.update(map(executor.submit, islice(calls, max(places() - len(running), 0))))
        yield from (future.result() for future in ended)
        if not running:
            return
        ended, running = futures.wait(running, _SECONDS_BETWEEN_COUNTS, futures.FIRST_COMPLETED)


def _start_fork(owner: int) -> None:
    follow(owner)
    # OpenMP's threads do not survive a fork, so a copy that called on them would wait for ever.
    os.environ["OMP_NUM_THREADS"] = "1"
    threadpool_limits(1, "openmp")
