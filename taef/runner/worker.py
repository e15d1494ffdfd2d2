"""What a worker does with a chunk of series."""

import functools
import gc
import os
import signal
import threading
import time
from collections.abc import Callable, Sequence
from typing import TypeVar

from taef.evolution.fitness import Controls
from taef.flags import command_line
from taef.networks.threads import one_blas_thread
from taef.runner.schedule import effort
from taef.series import Series

_Outcome = TypeVar("_Outcome")


def run_chunk(
    work: Callable[[Series, Controls], _Outcome],
    chunk: Sequence[Series],
    seconds: float,
    owner: int,
    flags: bool,
) -> list[_Outcome]:
    """Time that one series leaves unused goes to those after it."""
    if os.getppid() == owner:
        _follow(owner)
    end, left = time.monotonic() + seconds, sum(map(effort, chunk))
    outcomes = []
    with one_blas_thread(), command_line(flags):
        for series in chunk:
            now = time.monotonic()
            outcomes.append(work(series, Controls(now + (end - now) * effort(series) / left)))
            left -= effort(series)
    return outcomes


@functools.cache
def _follow(owner: int) -> None:
    """Leave Ctrl-C to the process that started this one, and do not outlive it if it is killed."""
    if threading.current_thread() is not threading.main_thread():
        return  # a Dask worker, whose life its nanny manages

    def watch() -> None:
        while os.getppid() == owner:
            time.sleep(0.5)
        os._exit(1)

    gc.freeze()  # or every collection, and the exit, would walk through all the imported modules
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()
