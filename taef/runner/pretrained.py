"""Run the pretrained member here, in the main process, on the results that the workers send."""

import contextlib
import math
import time
from collections import defaultdict
from collections.abc import Iterator, Sequence

import joblib

from taef.ensemble.config import Config
from taef.ensemble.pretrained.answers import Answers, groups_of
from taef.ensemble.pretrained.joining import (
    can_join,
    continuing,
    from_the_end,
    with_answer,
    with_member,
)
from taef.ensemble.pretrained.model import Model, load
from taef.ensemble.pretrained.questions import Question
from taef.ensemble.pretrained.trials import Trials
from taef.ensemble.result import Result
from taef.ensemble.validation.isolation import Failure, attempt
from taef.ensemble.validation.pool import Pools
from taef.features.checks import require_futures
from taef.prepare.prepared import prepare
from taef.runner.execution import Execution
from taef.runner.progress import Report, progress
from taef.series import Series
from taef.series.notes import Note
from taef.series.wall_clock import wall_steps

_SHARE_OF_THE_TIME = 0.5
_UNTESTED = Note("cut short", "the time limit left no room to test the pretrained model in full")


def model_for(config: Config, how: Execution) -> Model | None:
    """Call before any fitting. Like compiling, loading does not use up the time limit."""
    if config.pretrained is None:
        return None
    before = time.monotonic()
    model = load(config.pretrained)
    how.started += time.monotonic() - before
    return model


def deadline_for(how: Execution) -> float:
    """The rest of the time is left to the other members."""
    now = time.monotonic()
    return now + (how.deadline - now) * _SHARE_OF_THE_TIME


@contextlib.contextmanager
def running(how: Execution, task: str = "") -> Iterator[Report]:
    """With as many threads as jobs, or else all that torch takes. A `task` shows its progress."""
    import torch

    usual = torch.get_num_threads()
    if how.jobs is not None:
        torch.set_num_threads(min(joblib.effective_n_jobs(how.jobs), joblib.cpu_count()))
    try:
        with progress(f"of the pretrained model's {task}", how.progress and bool(task)) as report:
            yield report
    finally:
        torch.set_num_threads(usual)


class Joiner:
    """Adds the member to each chunk of a fit as it comes, so that an interruption loses little."""

    def __init__(
        self, model: Model, related: Sequence[Series], config: Config, pools: Pools, how: Execution
    ) -> None:
        self._config, self._how = config, how
        self._trials = Trials(model, related, config, pools)
        self._ahead = Answers(model, self._trials.groups, self._from_the_end, distributions=True)

    def start(self, series: Sequence[Series]) -> list[Series]:
        """Returns the series in the order in which to fit them: one group after another."""
        # Under a time limit, all forecasts come before any test, and both before the other members.
        if self._how.time_limit or len(series) == 1:
            deadline = deadline_for(self._how)
            with running(self._how, "forecasts") as report:
                self._ahead.fetch(self._wanted(series), deadline, report)
            with running(self._how, "tests") as report:
                self._trials.fetch([each.id for each in series], deadline, report)
        places = {each.id: at for at, group in enumerate(self._trials.groups) for each in group}
        return sorted(series, key=lambda each: places.get(each.id, 0))

    def join(self, results: Sequence[Result]) -> list[Result]:
        joining = {result.series.id: result.series for result in results if can_join(result)}
        wanted = self._wanted(list(joining.values()))
        with running(self._how):
            self._ahead.fetch(wanted)
            self._trials.fetch(joining)
        joined = []
        for result in results:
            if (id_ := result.series.id) in joining:
                result = with_member(result, self._trials.member(result))
                if id_ in wanted:
                    result = with_answer(result, self._ahead.of(id_))
                if self._trials.cut_short(id_) and result.ensemble and result.ensemble.pretrained:
                    result = result.noting(_UNTESTED)
            self._ahead.forget(id_)
            joined.append(result)
        return joined

    def _wanted(self, series: Sequence[Series]) -> list[str]:
        return [each.id for each in series if _has_future(each, self._config.horizon_of(each))]

    def _from_the_end(self, series: Series) -> list[Question]:
        reach = int(wall_steps(series, self._config.horizon_of(series)).max()) + 1
        return from_the_end(prepare(series, self._config), reach)


def with_pretrained(
    results: Sequence[Result], config: Config, how: Execution, before: Sequence[Result] = ()
) -> list[Result]:
    """Complete the forecasts that the other members have just made anew.

    No model is needed for the first steps of a forecast that one of those `before` holds.
    """
    if config.pretrained is None:
        return list(results)
    earlier = {old.series.id: old for old in before}
    by_id = {new.series.id: _from_stored(new, earlier.get(new.series.id)) for new in results}
    wanted = defaultdict(list)
    for id_, result in by_id.items():
        member = result.ensemble.pretrained if result.ensemble else None
        if member and not result.pretrained and _has_future(result.series, result.forecast.size):
            wanted[member.source, member.revision].append(id_)

    def questions(series: Series) -> list[Question]:
        prepared = by_id[series.id].prepared()[0]
        return from_the_end(prepared, prepared.task.horizon)

    fitted = [result.series for result in results if result.ensemble]
    for (source, revision), ids in wanted.items():
        model = load(source, revision)
        answers = Answers(model, groups_of(fitted, config, model), questions, distributions=True)
        with running(how, "forecasts") as report:
            answers.fetch(ids, math.inf, report)
        by_id |= {id_: with_answer(by_id[id_], answers.of(id_)) for id_ in ids}
    return list(by_id.values())


def _from_stored(new: Result, old: Result | None) -> Result:
    if new.pretrained or old is None or old.pretrained is None or old.series is not new.series:
        return new
    return continuing(new, old) if new.forecast.size <= old.forecast.size else new


def _has_future(series: Series, horizon: int) -> bool:
    """Without its known columns ahead, a forecast is not shown, and so not worth the time."""
    return not isinstance(attempt(lambda: require_futures([series], [horizon])), Failure)
