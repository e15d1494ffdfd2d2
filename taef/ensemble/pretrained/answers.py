"""Put many series' questions to the model, in groups that it may see together."""

import hashlib
import math
import time
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass
from functools import partial

from taef.ensemble.config import Config
from taef.ensemble.intervals.continuous import Continuous
from taef.ensemble.pretrained.model import MOST_ROWS, Model
from taef.ensemble.pretrained.questions import Question
from taef.ensemble.validation.isolation import OUT_OF_TIME, Failure, attempt
from taef.ensemble.validation.members import exact_rule_of
from taef.ensemble.validation.pool import pool_key
from taef.prepare.prepared import PreparedSeries
from taef.series import Series
from taef.series.arrays import Floats, Ints

Group = tuple[Series, ...]
Questions = Callable[[Series], Sequence[Question]]
_VALUES_IN_A_GROUP = 200_000  # which bounds the memory
SERIES_AT_ONCE = 100


@dataclass(frozen=True)
class Asking:
    model: Model
    deadline: float  # what is not answered by then fails
    # Given the name of a task, it readies the machine, and yields a way to report progress.
    running: Callable[[str], AbstractContextManager[Callable[[int, int], None]]]

    def points(
        self, groups: Sequence[Group], questions: Questions, task: str
    ) -> dict[str, dict[int, Floats | Failure]]:
        """By id and origin: the median, or for sparse demand the mean."""
        points: dict[str, dict[int, Floats | Failure]] = {s.id: {} for g in groups for s in g}
        for id_, question, said in self._answers(groups, questions, task):
            if question and isinstance(said, Continuous):
                points[id_][question.origin] = said.point(rate=question.prepared.sparse)
            elif isinstance(said, Failure):
                points[id_][question.origin if question else 0] = said
        return points

    def ahead(
        self, groups: Sequence[Group], prepared: Callable[[Series], tuple[PreparedSeries, Ints]]
    ) -> dict[str, Continuous | Failure]:
        """By id, from the end of each series. `prepared` also tells which steps are wanted."""
        steps: dict[str, Ints] = {}

        def questions(series: Series) -> list[Question]:
            ready, steps[series.id] = prepared(series)
            last = Question(ready, ready.observed.size, int(steps[series.id].max()) + 1)
            return [] if exact_rule_of(ready) else [last]

        return {
            id_: said if isinstance(said, Failure) else said.at(steps[id_])
            for id_, _, said in self._answers(groups, questions, "forecasts")
        }

    def _answers(
        self, groups: Sequence[Group], questions: Questions, task: str
    ) -> Iterator[tuple[str, Question | None, Continuous | Failure]]:
        done, total = 0, sum(map(len, groups))
        with self.running(task) as report:
            for block in in_blocks(groups):
                # Only questions with one cutoff go together, so that none sees past its own.
                joints: dict[object, list[Question]] = defaultdict(list)
                for at, series in ((at, s) for at, group in enumerate(block) for s in group):
                    late = time.monotonic() > self.deadline
                    asked = Failure(OUT_OF_TIME) if late else attempt(partial(questions, series))
                    if isinstance(asked, Failure):
                        yield series.id, None, asked
                    for question in () if isinstance(asked, Failure) else asked:
                        joints[at, question.cutoff].append(question)
                count, size = sum(map(len, joints.values())), sum(map(len, block))
                answers = self.model.answers(joints.values(), self.deadline)
                for number, (question, said) in enumerate(answers, 1):
                    yield question.id, question, said
                    report(100 * (done * count + number * size) // (total * count), 100)
                done += size


def holding(groups: Iterable[Group], ids: Collection[str]) -> list[Group]:
    """A series is always shown with its whole group, so that its answer does not vary."""
    return [group for group in groups if any(series.id in ids for series in group)]


def groups_of(
    series: Iterable[Series], config: Config, model: Model, first: Collection[str] = ()
) -> list[Group]:
    """Without a pool, each series is alone. With one, those that end together are grouped.

    The `first` ids lead, and the longest series follow, so that groups waste little on padding.
    """
    present = [each for each in series if each.has_values]
    if not (config.pool and model.multivariate):
        return [(each,) for each in present]

    def length(each: Series) -> int:
        return min(int(each.present[-1] - each.present[0]) + 1, model.longest)

    def order(each: Series) -> tuple[bool, int, bytes]:
        return each.id not in first, -length(each), hashlib.sha256(ascii(each.id).encode()).digest()

    related: dict[object, list[Series]] = defaultdict(list)
    for each in sorted(present, key=order):
        related[pool_key(each, config.task(each)), each.last_time].append(each)
    groups = []
    for alike in related.values():
        rows = 1 + max(len(each.all_covariates) for each in alike) + bool(config.holidays)
        most = max(min(MOST_ROWS, _VALUES_IN_A_GROUP // max(map(length, alike))) // rows, 1)
        size = math.ceil(len(alike) / math.ceil(len(alike) / most))
        groups += [tuple(alike[start : start + size]) for start in range(0, len(alike), size)]
    return groups


def in_blocks(groups: Iterable[Group]) -> Iterator[list[Group]]:
    block: list[Group] = []
    for group in groups:
        block.append(group)
        if sum(map(len, block)) >= SERIES_AT_ONCE:
            yield block
            block = []
    if block:
        yield block
