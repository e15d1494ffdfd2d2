"""Run calls on the Dask cluster that `joblib.parallel_config` points at."""

import contextlib
import logging
from collections.abc import Callable, Iterator
from concurrent import futures
from dataclasses import dataclass
from itertools import islice
from typing import Any, Self, TypeVar

import joblib
from joblib.parallel import get_active_backend

from taef.errors import InputError

_Value = TypeVar("_Value")
_SECONDS_TO_CONNECT = 10
_SECONDS_BETWEEN_COUNTS = 1.0  # of the workers, since more may join


@dataclass(frozen=True)
class Cluster:
    """Calls go to Dask's own executor.

    `joblib.Parallel` would wait for ever on a task that keeps killing its worker, leave out workers
    that join later, and do the work of a cluster with one thread on this machine.
    """

    backend: Any  # joblib's

    @classmethod
    def active(cls) -> Self | None:
        backend = get_active_backend()[0]
        return cls(backend) if hasattr(backend, "client") else None

    @property
    def count(self) -> int:
        return max(sum(self.backend.client.nthreads().values()), 1)

    @property
    def deaths(self) -> tuple[type[Exception], ...]:
        from distributed import KilledWorker

        return (KilledWorker,)

    def run(self, calls: Iterator[Callable[[], _Value]]) -> Iterator[_Value]:
        executor = self.backend.client.get_executor(pure=False)
        running: set[futures.Future[_Value]] = set()
        ended: set[futures.Future[_Value]] = set()
        with contextlib.ExitStack() as stack:
            stack.callback(executor.shutdown, wait=False)
            stack.enter_context(self.backend.retrieval_context())  # a task gives up its thread
            while True:
                # A spare call waits in the scheduler, and makes an adaptive cluster grow.
                free = max(self.count + 1 - len(running), 0)
                running.update(map(executor.submit, islice(calls, free)))
                yield from (future.result() for future in ended)
                if not running:
                    return
                ended, running = futures.wait(
                    running, _SECONDS_BETWEEN_COUNTS, futures.FIRST_COMPLETED
                )


@contextlib.contextmanager
def on_cluster(address: str | None) -> Iterator[None]:
    if address is None:
        yield
        return
    try:
        import distributed
    except ImportError:
        raise InputError(
            "--scheduler needs Dask. In taef's folder, run: pip install '.[cluster]'"
        ) from None

    logging.getLogger("distributed").setLevel(logging.ERROR)
    with contextlib.ExitStack() as stack:
        try:
            client = stack.enter_context(distributed.Client(address, timeout=_SECONDS_TO_CONNECT))
            client.wait_for_workers(1, timeout=6 * _SECONDS_TO_CONNECT)
        except (OSError, ValueError) as error:
            raise InputError(
                f"Cannot use the Dask scheduler at {address}: {error}. "
                "Check the address, and that workers have joined it."
            ) from None
        stack.enter_context(joblib.parallel_config("dask", client=client))
        yield
