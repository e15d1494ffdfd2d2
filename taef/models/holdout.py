"""What a member is given to be validated: a series whose last part is held out."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from taef.features.effects import EffectFinder
from taef.features.task import Task
from taef.models.regressors import Adjusted, Regressors
from taef.search.fitness import Controls
from taef.search.settings import Settings
from taef.series.arrays import Floats
from taef.series.scaling import Scale


@dataclass(frozen=True, eq=False)
class Holdout:
    """A member is fitted twice: to `y[:cut]`, to be tested, and to all of `y`, to forecast."""

    y: Floats
    observed: Floats  # y, with NaN where it is not to be learnt
    cut: int
    task: Task
    settings: Settings = field(default_factory=Settings)
    controls: Controls = field(default_factory=Controls)
    shared: dict[Any, Any] = field(default_factory=dict)  # work that several members need

    @cached_property
    def scale(self) -> Scale:
        return Scale.of(self.y)

    @property
    def effects(self) -> EffectFinder:
        if EffectFinder not in self.shared:
            self.shared[EffectFinder] = EffectFinder(self.y, self.task.inputs, self.task.seasons)
        finder: EffectFinder = self.shared[EffectFinder]
        return finder

    def adjusted(self, regressors: Regressors, length: int) -> Adjusted:
        """The first `length` values, without the effects of those inputs."""
        return Adjusted.of(self.effects, length, regressors)
