"""What a worker does with a chunk of series."""

import contextlib
import functools
import gc
import os
import signal
import threading
import time
from collections.abc import Callable, Sequence
from typing import TypeVar

import psutil

from taef.flags import command_line
from taef.learners.threads import one_blas_thread
from taef.runner.schedule import effort
from taef.search.fitness import Controls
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
        follow(owner)
    end, left = time.monotonic() + seconds, sum(map(effort, chunk))
    outcomes = []
    with one_blas_thread(), command_line(flags):
        for series in chunk:
            now = time.monotonic()
            outcomes.append(work(series, Controls(now + (end - now) * effort(series) / left)))
            left -= effort(series)
    return outcomes


@functools.cache
def follow(owner: int) -> None:
    """Leave Ctrl-C to the process that started this one, and do not outlive it if it is killed."""
    if threading.current_thread() is not threading.main_thread():
        return  # a Dask worker, whose life its nanny manages

    gc.freeze()  # or every collection, and the exit, would walk through all the imported modules
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_exit_after, args=(owner,), daemon=True).start()


def _exit_after(owner: int) -> None:
    """An orphan gets a new parent, except on Windows, where only the owner itself can tell."""
    with contextlib.suppress(psutil.NoSuchProcess):
        parent = psutil.Process(owner)
        while os.getppid() == owner and parent.is_running():
            time.sleep(0.2)
    os._exit(1)
