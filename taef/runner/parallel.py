"""Run one piece of work on every series through joblib, and survive the loss of a worker."""

import contextlib
import math
import os
import pickle
import sys
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Generic, TypeVar

import joblib
from joblib.externals.loky.process_executor import TerminatedWorkerError
from joblib.parallel import get_active_backend

from taef.errors import InputError
from taef.evolution.fitness import Controls
from taef.flags import on_command_line
from taef.models.member import Member
from taef.networks.threads import one_blas_thread
from taef.runner.execution import Execution
from taef.runner.progress import progress
from taef.runner.schedule import Allowance, chunks
from taef.runner.worker import run_chunk
from taef.series import Series

_Outcome = TypeVar("_Outcome")
_LONG_ENOUGH_FOR_THREADS = 1000  # on fewer values, Python and not the kernels takes the time
_DEATHS_IN_A_ROW = 4
_SECONDS_WORTH_WORKERS = 5.0  # they take about half of that to start
_REPORT_SECONDS = 1.5
_WRITING = 1.2  # a series' share of the files, in units of its least time


@dataclass(frozen=True)
class Job(Generic[_Outcome]):
    work: Callable[[Series, Controls], _Outcome]  # must not raise
    rescue: Callable[[Series, str], _Outcome]  # a quick stand-in, given the reason for it
    members: Sequence[Member]


def run(job: Job[_Outcome], series: Sequence[Series], how: Execution) -> Iterator[list[_Outcome]]:
    """Yield the outcomes of each chunk as it ends, in no fixed order."""
    if not series:
        return
    remote = hasattr(get_active_backend()[0], "client")  # Dask's has one
    if len(series) == 1 and not remote:
        with lone_controls(series[0], how, job.members) as controls:
            outcome = job.work(series[0], controls)
        yield [outcome]
        return
    # Asked for one worker, joblib works in this process, so a lone series on Dask asks for two.
    workers = min(joblib.effective_n_jobs(how.jobs), max(len(series), 2))
    if not remote and (how.time_limit or math.inf) < _SECONDS_WORTH_WORKERS:
        workers = 1
    how.warm_up(job.members)
    least = _least_seconds(job, series) if how.time_limit else 0.0
    deadline = _deadline(how) - how.writes_files * _WRITING * least * len(series)
    allowance = Allowance(series, deadline, workers, least)
    done = 0
    with progress("series", how.progress) as report:
        report(0, len(series))
        for chunk, outcomes in _surviving(job, series, workers, allowance):
            allowance.finished(chunk)
            yield outcomes
            done += len(chunk)
            report(done, len(series))


@contextlib.contextmanager
def lone_controls(
    series: Series, how: Execution, members: Sequence[Member] = ()
) -> Iterator[Controls]:
    """One series has the cores, and the progress bar, to itself."""
    how.warm_up(members)
    threads = min(joblib.effective_n_jobs(how.jobs), joblib.cpu_count())
    shared = threads > 1 and series.values.size >= _LONG_ENOUGH_FOR_THREADS
    with (
        one_blas_thread(),
        ThreadPoolExecutor(threads) as pool,
        progress("networks", how.progress) as report,
    ):
        yield Controls(_deadline(how), report, pool.map if shared else map)


def _deadline(how: Execution) -> float:
    """Under a short limit, forecasts matter more than the report's plots."""
    return how.deadline - how.writes_files * min(_REPORT_SECONDS, (how.time_limit or 0) / 4)


def _least_seconds(job: Job[_Outcome], series: Sequence[Series]) -> float:
    """What a series takes when it is given no time. That depends on the machine, so measure it."""
    durations = []
    for one in series[:: len(series) // 7 + 1]:
        started = time.perf_counter()
        job.work(one, Controls(deadline=0.0))
        durations.append(time.perf_counter() - started)
    return sorted(durations)[len(durations) // 2]


def _surviving(
    job: Job[_Outcome], series: Sequence[Series], workers: int, allowance: Allowance
) -> Iterator[tuple[list[Series], list[_Outcome]]]:
    """After a death, the series that were running are tried one by one to find any culprit."""
    waiting = {one.id: one for one in series}
    deaths = 0
    while waiting:
        running: dict[str, Series] = {}
        with contextlib.suppress(*_death_errors()):
            batch = chunks(list(waiting.values()), workers)
            for chunk, outcomes in _dispatch(job, batch, workers, allowance, running):
                for one in chunk:
                    del waiting[one.id]
                deaths = 0
                yield chunk, outcomes
        for one in list(running.values()):
            del waiting[one.id]
            try:
                [(_, outcomes)] = _dispatch(job, [[one]], workers, allowance, {})
                deaths = 0
            except _death_errors() as error:
                if (deaths := deaths + 1) == _DEATHS_IN_A_ROW:
                    raise ChildProcessError(
                        "Workers keep dying, perhaps for lack of memory. Use fewer jobs."
                    ) from error
                outcomes = [job.rescue(one, "its worker died twice")]
            yield [one], outcomes


def _dispatch(
    job: Job[_Outcome],
    batch: Iterable[list[Series]],
    workers: int,
    allowance: Allowance,
    running: dict[str, Series],
) -> Iterator[tuple[list[Series], list[_Outcome]]]:
    sent: list[list[Series]] = []
    flags = on_command_line()

    def tasks() -> Iterator[object]:
        for chunk in batch:
            sent.append(chunk)
            running.update((one.id, one) for one in chunk)
            arguments = job.work, chunk, allowance.seconds_for(chunk), os.getpid(), flags
            yield joblib.delayed(_numbered)(len(sent) - 1, run_chunk, *arguments)

    parallel = joblib.Parallel(
        workers,
        return_as="generator_unordered",
        batch_size=1,
        pre_dispatch="n_jobs",
        max_nbytes=None,
    )
    try:
        for number, outcomes in parallel(tasks()):
            for one in sent[number]:
                del running[one.id]
            yield sent[number], outcomes
    except pickle.PicklingError as error:
        raise InputError(
            "A member or the combiner cannot be sent to other processes. Use --jobs 1."
        ) from error


def _numbered(number: int, function: Callable[..., object], *arguments: object) -> object:
    return number, function(*arguments)


def _death_errors() -> tuple[type[Exception], ...]:
    distributed = sys.modules.get("distributed")
    return (TerminatedWorkerError, *([distributed.KilledWorker] if distributed else []))
