"""Run calls on joblib's workers, or on the Dask cluster that joblib points at."""

import os
import pickle
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures.process import BrokenProcessPool
from dataclasses import dataclass
from typing import TypeVar

import joblib
from joblib.parallel import MultiprocessingBackend, get_active_backend

from taef.errors import InputError
from taef.runner import worker
from taef.runner.cluster import Cluster

_Value = TypeVar("_Value")


@dataclass(frozen=True)
class Workers:
    count: int
    deaths = (BrokenProcessPool,)  # what `run` raises for a worker that died

    def run(self, calls: Iterator[Callable[[], _Value]]) -> Iterator[_Value]:
        """Yield each call's value as it ends. Calls are taken only as workers come free."""
        if self.count == 1:  # as it always is under `sequential`, which joblib picks when nested
            yield from (call() for call in calls)
            return
        active = get_active_backend()[0]
        # Loky's workers are processes too, but it gives results as they end, and notices a death.
        name = "loky" if isinstance(active, MultiprocessingBackend) else None
        if not (name or active.supports_return_generator):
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
            initializer=worker.start,
            initargs=(os.getpid(),),
        )
        values = parallel(joblib.delayed(call)() for call in calls)
        try:
            for value in values:  # noqa: UP028 - `yield from` would close it, with the warning
                yield value
        except pickle.PicklingError as error:
            raise InputError(
                "A member, the combiner or a function of the search cannot be sent to other "
                "processes. Use --jobs 1."
            ) from error
        finally:
            # After Ctrl-C or an error, joblib would advise the user to dispatch fewer tasks.
            with warnings.catch_warnings(action="ignore"):
                values.close()


def workers_for(jobs: int, tasks: int) -> Workers | Cluster:
    return Cluster.active() or Workers(min(jobs, tasks))
