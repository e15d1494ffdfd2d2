"""Run the pretrained model here, in the main process: its loading, threads, time and progress."""

import contextlib
import math
import time
from collections.abc import Iterator

import joblib

from taef.ensemble.config import Config
from taef.ensemble.pretrained.answers import Asking
from taef.ensemble.pretrained.model import Model, load
from taef.runner.execution import Execution
from taef.runner.progress import Report, progress

_SHARE_OF_THE_TIME = 0.5  # of what is left, so that the other members have the rest


def model_for(config: Config, how: Execution) -> Model | None:
    """Call before any fitting. Like compiling, loading does not use up the time limit."""
    if config.pretrained is None:
        return None
    before = time.monotonic()
    model = load(config.pretrained)
    how.started += time.monotonic() - before
    return model


def asking_for_a_fit(model: Model, how: Execution) -> Asking:
    now = time.monotonic()
    deadline = now + (how.deadline - now) * _SHARE_OF_THE_TIME
    return Asking(model, deadline, lambda task: running(how, task))


def asking_again(how: Execution, source: str, revision: str) -> Asking:
    """A fitted member has its weight, and so must answer however long that takes."""
    return Asking(load(source, revision), math.inf, lambda task: running(how, task))


@contextlib.contextmanager
def running(how: Execution, task: str) -> Iterator[Report]:
    """With as many threads as jobs, or else all that torch takes."""
    import torch

    usual = torch.get_num_threads()
    if how.jobs is not None:
        torch.set_num_threads(min(joblib.effective_n_jobs(how.jobs), joblib.cpu_count()))
    try:
        with progress(f"of the pretrained model's {task}", how.progress) as report:
            yield report
    finally:
        torch.set_num_threads(usual)
