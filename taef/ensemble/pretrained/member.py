"""What is kept of a pretrained member: which model it is, its weight and its forecasts."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from taef.ensemble.intervals.continuous import Continuous
from taef.ensemble.intervals.distribution import Distribution
from taef.ensemble.pretrained.model import load
from taef.ensemble.pretrained.questions import Question
from taef.ensemble.validation.isolation import OUT_OF_TIME, Failure
from taef.errors import InputError
from taef.series.arrays import Floats, Ints
from taef.series.notes import Note, plural
from taef.series.records import require

# Its forecast from the end of a series. There is none while the known columns are awaited.
Answer = Continuous | Failure | None


@dataclass(frozen=True)
class PretrainedMember:
    """It has a distribution of its own, so it is averaged with that of the other members.

    They share the weight that it leaves. The model's own weights are not kept.
    """

    name: ClassVar[str] = "pretrained"
    kind: ClassVar[str] = "hand-picked"

    source: str  # a name on the hub, or a folder
    revision: str  # the hub's commit, or a digest of the folder's files
    weight: float
    origins: Ints  # the held-out ones on which it was tested, counted from `Repairs.start`
    paths: Floats  # its forecasts from those, as (origins, steps)
    rmse: float
    mase: float
    error_ratio: float  # its error over that of the others' ensemble, on the same forecasts
    answer: Continuous | None = None

    def __post_init__(self) -> None:
        require(0 <= self.weight <= 1, "the pretrained member's weight is no share")
        matched = self.paths.ndim == 2 and self.origins.shape == self.paths.shape[:1]
        require(matched, "the pretrained member's forecasts do not match their origins")

    @property
    def description(self) -> str:
        model = f"{self.source} at {self.revision[:7]}"
        if not self.origins.size:
            return f"{model}, untested"
        tested = plural(self.origins.size, "origin")
        return f"{model}, tested on {tested}, with {self.error_ratio:.2f} times the others' error"

    @property
    def evidence(self) -> int:
        """About how many values it was tested on."""
        return self.paths.size

    def paths_from(self, origins: Ints, steps: int) -> Floats:
        """With NaN for an origin on which it was not tested."""
        paths = np.full((origins.size, steps), np.nan)
        _, rows, tested = np.intersect1d(origins, self.origins, return_indices=True)
        paths[rows] = self.paths[tested]
        return paths

    def points(self, questions: Sequence[Question]) -> Floats:
        """As (questions, steps), each asked alone. Raises `InputError` if the model cannot say."""
        model = load(self.source, self.revision)
        said = dict(model.answers(([question] for question in questions), math.inf))
        points = []
        for question in questions:
            if isinstance(answer := said[question], Failure):
                raise InputError(f"The pretrained model failed: {answer.reason}")
            points.append(answer.point(rate=question.prepared.sparse))
        return np.array(points)

    def averaged(self, said: Floats, others: Floats) -> Floats:
        return self.weight * said + (1 - self.weight) * others

    def joined(self, others: Distribution) -> Distribution:
        if self.answer is None:
            return others
        said = _as_long_as(self.answer, others)
        point = others.kind.possible(said.point(rate=bool(others.counts)))
        forecast = others.kind.clip(self.averaged(point, others.forecast))
        if counts := others.counts:  # they follow from the averaged rate
            return replace(
                others, forecast=forecast, parts=((1.0, replace(counts, centre=forecast)),)
            )
        return Distribution(forecast, others.kind, ((self.weight, said), (1 - self.weight, others)))


def notes_on(answer: Answer) -> list[Note]:
    if not isinstance(answer, Failure):
        return []
    if answer.reason == OUT_OF_TIME:
        return [Note("cut short", f"the time limit left no room for {PretrainedMember.name}")]
    return [Note("member failed", f"dropped {PretrainedMember.name} ({answer.reason})")]


def _as_long_as(said: Continuous, others: Distribution) -> Continuous:
    """A stored answer may be for another horizon. Past its end, the others speak for it."""
    steps = others.forecast.size
    if said.centre.size >= steps:
        return said.at(np.arange(steps))
    quantiles = others.quantile(said.levels)
    quantiles[:, : said.centre.size] = said.quantile(said.levels)
    return Continuous.through(said.levels, quantiles)
