"""Run one piece of work on every series, and survive the loss of a worker."""

import contextlib
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial
from typing import Generic, TypeVar

import joblib

from taef.ensemble.config import Config
from taef.flags import command_line, on_command_line
from taef.learners.threads import one_blas_thread
from taef.runner.cluster import Cluster
from taef.runner.execution import Execution
from taef.runner.progress import progress
from taef.runner.schedule import Allowance, chunks, effort, seconds_to_fit
from taef.runner.workers import Workers, workers_for
from taef.search.fitness import Controls
from taef.series import Series

_Outcome = TypeVar("_Outcome")
_LONG_ENOUGH_FOR_THREADS = 1000  # on fewer values, Python and not the kernels takes the time
_DEATHS_IN_A_ROW = 4
_REPORT_SECONDS = 1.5
_WRITING = 1.2  # writing a series' files takes this many times as long as its quickest fit


@dataclass(frozen=True)
class Job(Generic[_Outcome]):
    # The work for each series of a chunk, with only what those need. It must not raise.
    work_for: Callable[[Sequence[Series]], Callable[[Series, Controls], _Outcome]]
    rescue: Callable[[Series, str], _Outcome]  # a quick stand-in, given the reason for it
    config: Config
    fits_each: int = 1  # what a series will cost the workers, as a number of plain fits


def run(job: Job[_Outcome], series: Sequence[Series], how: Execution) -> Iterator[list[_Outcome]]:
    """Yield the outcomes of each chunk as it ends, in no fixed order."""
    if not series:
        return
    if len(series) == 1 and not Cluster.active():
        with lone_controls(series[0], how, job.config) as controls:
            outcome = job.work_for(series)(series[0], controls)
        yield [outcome]
        return
    workers = workers_for(how.jobs_for(job.fits_each * seconds_to_fit(series)), len(series))
    if how.time_limit or workers.count > 1:
        how.warm_up(job.config, series)
    how.running_jobs = workers.count
    least = _least_seconds(job, series) if how.time_limit else 0.0
    deadline = _deadline(how) - how.writes_files * _WRITING * least * len(series)
    allowance = Allowance(series, deadline, workers.count, least)
    done = 0
    with progress("series", how.progress) as report:
        report(0, len(series))
        for chunk, outcomes in _surviving(job, series, workers, allowance):
            allowance.finished(chunk)
            yield outcomes
            done += len(chunk)
            report(done, len(series))


@contextlib.contextmanager
def lone_controls(series: Series, how: Execution, config: Config) -> Iterator[Controls]:
    """One series has the cores, and the progress bar, to itself."""
    how.warm_up(config, [series] if how.time_limit else ())
    threads = min(how.most_jobs, joblib.cpu_count())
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
        job.work_for([one])(one, Controls(deadline=0.0))
        durations.append(time.perf_counter() - started)
    return sorted(durations)[len(durations) // 2]


def _surviving(
    job: Job[_Outcome], series: Sequence[Series], workers: Workers | Cluster, allowance: Allowance
) -> Iterator[tuple[list[Series], list[_Outcome]]]:
    """After a death, the series that were running are tried one by one to find any culprit."""
    waiting = {one.id: one for one in series}
    deaths = 0
    while waiting:
        running: dict[str, Series] = {}
        with contextlib.suppress(*workers.deaths):
            batch = chunks(list(waiting.values()), workers.count)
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
            except workers.deaths as error:
                if (deaths := deaths + 1) == _DEATHS_IN_A_ROW:
                    raise ChildProcessError(
                        "Workers keep dying, perhaps for lack of memory. Use fewer jobs."
                    ) from error
                outcomes = [job.rescue(one, "its worker died twice")]
            yield [one], outcomes


def _dispatch(
    job: Job[_Outcome],
    batch: Iterable[list[Series]],
    workers: Workers | Cluster,
    allowance: Allowance,
    running: dict[str, Series],
) -> Iterator[tuple[list[Series], list[_Outcome]]]:
    sent: list[list[Series]] = []
    flags = on_command_line()

    def calls() -> Iterator[Callable[[], tuple[int, list[_Outcome]]]]:
        for number, chunk in enumerate(batch):
            sent.append(chunk)
            running.update((one.id, one) for one in chunk)
            work = job.work_for(chunk)
            yield partial(_run_chunk, work, flags, number, chunk, allowance.seconds_for(chunk))

    for number, outcomes in workers.run(calls()):
        for one in sent[number]:
            del running[one.id]
        yield sent[number], outcomes


def _run_chunk(
    work: Callable[[Series, Controls], _Outcome],
    flags: bool,
    number: int,
    chunk: Sequence[Series],
    seconds: float,
) -> tuple[int, list[_Outcome]]:
    """Time that one series leaves unused goes to those after it."""
    end, left = time.monotonic() + seconds, sum(map(effort, chunk))
    outcomes = []
    with one_blas_thread(), command_line(flags):
        for series in chunk:
            now = time.monotonic()
            outcomes.append(work(series, Controls(now + (end - now) * effort(series) / left)))
            left -= effort(series)
    return number, outcomes
