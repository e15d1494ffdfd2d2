"""Put many series' questions to the model, and keep the answers until each series wants its own."""

import hashlib
import math
import time
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from taef.ensemble.config import Config
from taef.ensemble.intervals.continuous import Continuous
from taef.ensemble.pretrained.model import MOST_ROWS, Joint, Model
from taef.ensemble.pretrained.questions import Question
from taef.ensemble.validation.isolation import OUT_OF_TIME, Failure, attempt
from taef.ensemble.validation.pool import pool_key
from taef.series import Series
from taef.series.arrays import Floats
from taef.series.calendars import micros

Group = tuple[Series, ...]  # series that the model may see together
_VALUES_IN_A_GROUP = 200_000  # which bounds the memory
_SERIES_AT_ONCE = 100


class Answer(NamedTuple):
    point: Floats
    distribution: Continuous | None  # only if it is wanted, since it is much larger


Said = dict[int, Answer | Failure]  # by origin


class Answers:
    """A group is asked when the first of its series is wanted, and then only once."""

    def __init__(
        self,
        model: Model,
        groups: Iterable[Group],
        questions: Callable[[Series], Sequence[Question]],
        *,
        distributions: bool = False,
    ) -> None:
        self._model, self._questions, self._distributions = model, questions, distributions
        self._unasked = {series.id: group for group in groups for series in group}
        self._said: dict[str, Said | Failure] = {}

    def fetch(
        self,
        ids: Iterable[str],
        deadline: float = math.inf,
        report: Callable[[int, int], None] = lambda done, total: None,
    ) -> None:
        """What is not answered by the deadline is never asked again."""
        groups = {id(group): group for id_ in ids if (group := self._unasked.get(id_))}
        done, total = 0, sum(map(len, groups.values()))
        for block in _blocks(groups.values()):
            joints = [joint for group in block for joint in self._joints(group, deadline)]
            asked, size = sum(map(len, joints)), sum(map(len, block))
            for count, (question, said) in enumerate(self._model.answers(joints, deadline), 1):
                own = self._said[question.id]
                assert isinstance(own, dict)
                own[question.origin] = self._answer(question, said)
                report(100 * (done * asked + count * size) // (total * asked), 100)
            done += size

    def of(self, id_: str) -> Said | Failure:
        self.fetch([id_])
        return self._said[id_]

    def forget(self, id_: str) -> None:
        self._said.pop(id_, None)

    def _joints(self, group: Group, deadline: float) -> list[Joint]:
        """Only questions with the same cutoff go together, so that none can see past its own."""
        joints: dict[object, list[Question]] = defaultdict(list)
        for series in group:
            del self._unasked[series.id]
            late = time.monotonic() > deadline
            questions = Failure(OUT_OF_TIME) if late else attempt(partial(self._questions, series))
            self._said[series.id] = questions if isinstance(questions, Failure) else {}
            for question in () if isinstance(questions, Failure) else questions:
                joints[question.cutoff].append(question)
        return list(joints.values())

    def _answer(self, question: Question, quantiles: Floats | Failure) -> Answer | Failure:
        if isinstance(quantiles, Failure):
            return quantiles
        if not np.isfinite(quantiles).all():
            return Failure("gave a forecast that is not a finite number")
        closed = question.prepared.closed(np.array([question.origin]), question.steps)
        distribution = Continuous.through(self._model.levels, np.where(closed, 0.0, quantiles))
        point = distribution.point(rate=question.prepared.sparse)
        return Answer(point, distribution if self._distributions else None)


def groups_of(
    series: Iterable[Series], config: Config, model: Model, first: Collection[str] = ()
) -> list[Group]:
    """Without a pool, each series is alone. With one, those that end together are grouped.

    The `first` ids lead, and the longest series follow, so that groups waste little on padding.
    """
    present = [each for each in series if each.present.size]
    if not (config.pool and model.multivariate):
        return [(each,) for each in present]

    def length(each: Series) -> int:
        return min(int(each.present[-1] - each.present[0]) + 1, model.longest)

    def order(each: Series) -> tuple[bool, int, bytes]:
        return each.id not in first, -length(each), hashlib.sha256(ascii(each.id).encode()).digest()

    related: dict[object, list[Series]] = defaultdict(list)
    for each in sorted(present, key=order):
        end = int(micros(each.times)[each.present[-1]])
        related[pool_key(each, config.task(each)), end].append(each)
    groups = []
    for alike in related.values():
        rows = 1 + max(len(each.covariates) for each in alike) + bool(config.holidays)
        most = max(min(MOST_ROWS, _VALUES_IN_A_GROUP // max(map(length, alike))) // rows, 1)
        size = math.ceil(len(alike) / math.ceil(len(alike) / most))
        groups += [tuple(alike[start : start + size]) for start in range(0, len(alike), size)]
    return groups


def _blocks(groups: Iterable[Group]) -> Iterator[list[Group]]:
    block: list[Group] = []
    for group in groups:
        block.append(group)
        if sum(map(len, block)) >= _SERIES_AT_ONCE:
            yield block
            block = []
    if block:
        yield block
