"""Progress on standard error: a bar on a terminal, and an occasional line anywhere else."""

import contextlib
import datetime
import sys
import time
from collections.abc import Callable, Iterator

Report = Callable[[int, int], None]  # (done, total)
_SECONDS_BETWEEN_LINES = 10.0


@contextlib.contextmanager
def progress(noun: str, shown: bool) -> Iterator[Report]:
    if not shown:
        yield lambda done, total: None
    elif sys.stderr.isatty():
        with _bar(noun) as report:
            yield report
    else:
        yield _Lines(noun)


@contextlib.contextmanager
def _bar(noun: str) -> Iterator[Report]:
    from rich import progress as bars
    from rich.console import Console

    columns = bars.BarColumn(), bars.MofNCompleteColumn(), noun, bars.TimeRemainingColumn(), "left"
    console = Console(stderr=True)
    with bars.Progress(*columns, console=console, transient=True, redirect_stdout=False) as bar:
        task = bar.add_task(noun, total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total)


class _Lines:
    def __init__(self, noun: str) -> None:
        self._noun = noun
        self._started = self._printed = time.monotonic()

    def __call__(self, done: int, total: int) -> None:
        now = time.monotonic()
        if done and now - self._printed >= _SECONDS_BETWEEN_LINES:
            self._printed = now
            left = datetime.timedelta(seconds=round((now - self._started) * (total / done - 1)))
            print(f"{done:,}/{total:,} {self._noun}, {left} left", file=sys.stderr, flush=True)
