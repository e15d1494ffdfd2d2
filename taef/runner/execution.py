"""How a job is run. Apart from the time limit, none of it changes a result."""

import math
import time
from collections.abc import Sequence
from dataclasses import dataclass, field
from numbers import Integral, Real
from typing import Any

import joblib

from taef.ensemble.config import Config
from taef.errors import InputError
from taef.runner.warm_up import compile_side_by_side, warm_up
from taef.series import Series

SECONDS_TO_START = 5.0  # that a worker spends on importing, and on loading the kernels


@dataclass
class Execution:
    jobs: int | None = None  # as in joblib: -1 is every core, and None follows `parallel_config`
    time_limit: float | None = None
    progress: bool = False
    writes_files: bool = False  # if so, part of the time limit is kept back for that
    eager: bool = False  # whether, when `jobs` is None, a job takes the cores that it can use
    started: float = field(default_factory=time.monotonic)
    running_jobs: int = 1  # workers that it has started, which joblib keeps for the next job

    def __post_init__(self) -> None:
        if self.jobs is not None and not (_is(self.jobs, Integral) and 0 < abs(self.jobs) <= 4096):
            raise InputError(
                f"The number of jobs is {self.jobs!r}. "
                "Set --jobs from 1 to 4,096, or -1 for every core."
            )
        limit = self.time_limit
        if limit is not None and not (_is(limit, Real) and 0 < limit < math.inf):
            raise InputError(f"The time limit is {limit!r}. Set --time-limit to seconds above 0.")

    @property
    def deadline(self) -> float:
        return self.started + (self.time_limit or math.inf)

    @property
    def most_jobs(self) -> int:
        return int(joblib.effective_n_jobs(-1 if self.eager and self.jobs is None else self.jobs))

    def jobs_worth_starting(self, seconds: float) -> int:
        """For so many seconds of work: each worker must have as much to do as its start takes."""
        return max(min(self.most_jobs, int(seconds / SECONDS_TO_START)), 1)

    def jobs_for(self, seconds: float) -> int:
        """A number that the user chose is kept, unless starting would use up the time limit."""
        if (self.time_limit or math.inf) < 2 * SECONDS_TO_START:
            return 1
        return self.jobs_worth_starting(seconds) if self.eager and not self.jobs else self.most_jobs

    def warm_up(self, config: Config, series: Sequence[Series] = ()) -> None:
        """Compiling counts as start-up: it must not use up the time limit of a first run.

        Only a first run's workers compile anything, unless there are `series` to rehearse on.
        """
        before = time.monotonic()
        compile_side_by_side(config, min(self.most_jobs, joblib.cpu_count()))
        if series:
            warm_up(config, series)
        self.started += time.monotonic() - before


def _is(value: Any, kind: type) -> bool:
    return isinstance(value, kind) and not isinstance(value, bool)
