"""The effects of any set of inputs on a series, under each transform that a genome may choose."""

import math
from collections.abc import Iterable, Sequence
from functools import cached_property

import numpy as np

from taef.features import regression
from taef.features.inputs import Input, Inputs
from taef.features.screening import History, best_lag, delayed, useful_inputs
from taef.search.recursive.effects import Effect
from taef.series.arrays import Floats

_LONGEST_LAG = 12


class Regression:
    def __init__(
        self,
        targets: dict[float, Floats],
        inputs: Iterable[Input],
        seasons: tuple[int, ...],
        observed: Floats | None = None,
    ) -> None:
        """`targets` holds the training series under each power of the Box-Cox transform."""
        self._targets, self._inputs, self._seasons = targets, Inputs(tuple(inputs)), seasons
        y = targets[max(targets)]
        self._history = History(y, self._inputs, y if observed is None else observed[: y.size])
        self._longest = min(max(y.size // 8, 1), _LONGEST_LAG)
        self._lags = {
            source.name: best_lag([self._history], source.name, seasons, self._longest)
            for source in self._inputs.of_kind("past")
        }
        self._blocks = {
            source.name: delayed(source.columns[:, : y.size], self._lags.get(source.name, 0))
            for source in self._inputs
        }
        self._varied = {
            name: np.flatnonzero(np.ptp(block, axis=1)) for name, block in self._blocks.items()
        }

    def useful(self, power: float) -> tuple[str, ...]:
        """In the order of the inputs. The screen tries the values and their logs itself."""
        return self._useful

    def effects(self, power: float, names: Sequence[str]) -> tuple[Effect, ...]:
        solver, owners = self._solver
        chosen = np.flatnonzero(np.isin(owners, names))
        groups = np.unique(owners[chosen], return_inverse=True)[1]
        found, _ = solver.slopes(list(self._targets).index(power), chosen, groups)
        effects = []
        for name in names:
            slopes = np.zeros(len(self._blocks[name]))
            slopes[self._varied[name]] = found[owners[chosen] == name]
            mean = float(slopes @ self._blocks[name].mean(axis=1))
            effects.append(Effect(name, slopes, mean, lag=self._lags.get(name, 0)))
        return tuple(effects)

    def columns(self, name: str) -> int:
        """How many of an input's columns vary."""
        return self._varied[name].size

    def luck(self, name: str) -> float:
        """In parameters, what the best of so many inputs and lags gains by chance alone."""
        return math.log(len(self._inputs) * (self._longest if name in self._lags else 1))

    @cached_property
    def _useful(self) -> tuple[str, ...]:
        return useful_inputs([self._history], self._seasons, self._longest)

    @cached_property
    def _solver(self) -> tuple[regression.Regression, np.ndarray]:
        """With the name of the input that owns each of its columns."""
        columns = np.vstack([block[self._varied[name]] for name, block in self._blocks.items()])
        targets, real = np.array(list(self._targets.values())), np.isfinite(self._history.observed)
        owners = np.repeat(list(self._blocks), [self.columns(name) for name in self._blocks])
        return regression.Regression(targets, columns, real, self._seasons), owners
