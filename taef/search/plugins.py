"""A researcher's own operators, loss and trainers: seeded, checked, and blamed by name."""

import contextlib
import random
import textwrap
import threading
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from numbers import Real
from types import TracebackType
from typing import Any

import numpy as np
from deap import base

from taef.errors import PluginError
from taef.learners.trainers.custom import CustomTrainer, Objective, name_of
from taef.search.individual import Individual
from taef.search.settings import Settings
from taef.series.arrays import Floats

_GLOBAL_RANDOM = threading.RLock()


@contextlib.contextmanager
def seeded_globally(seed: int) -> Iterator[None]:
    """DEAP's operators draw from `random` itself. Searches take turns at it, and leave no trace."""
    with _GLOBAL_RANDOM:
        theirs = random.getstate()
        random.seed(seed)
        try:
            yield
        finally:
            random.setstate(theirs)


@contextlib.contextmanager
def _seeded_for_numpy_too(seed: int) -> Iterator[None]:
    """A user's function may well draw from `np.random`."""
    with seeded_globally(seed):
        theirs = np.random.get_state()  # noqa: NPY002
        np.random.seed(seed % 2**32)  # noqa: NPY002
        try:
            yield
        finally:
            np.random.set_state(theirs)  # noqa: NPY002


def with_plugins(toolbox: base.Toolbox, settings: Settings) -> base.Toolbox:
    for role, checked in ("select", _selected), ("mate", _varied), ("mutate", _varied):
        if function := getattr(settings, role):
            toolbox.register(role, checked, _Plugin(role, function))
    return toolbox


def checked_loss(settings: Settings) -> Callable[[Floats, Floats], float] | None:
    return settings.loss and partial(_loss, _Plugin("loss", settings.loss))


def checked_trainers(settings: Settings) -> dict[str, CustomTrainer]:
    functions = (each for each in settings.trainers or () if not isinstance(each, str))
    return {name_of(each): partial(_trained, _Plugin("trainer", each)) for each in functions}


@dataclass(frozen=True)
class _Plugin:
    role: str
    function: Callable[..., Any]

    def __call__(self, *arguments: Any) -> Any:
        with self:
            return self.function(*arguments)

    def seeded(self, seed: int, *arguments: Any) -> Any:
        with _seeded_for_numpy_too(seed):
            return self(*arguments)

    def __enter__(self) -> None:
        pass

    def __exit__(self, kind: object, error: BaseException | None, _: TracebackType | None) -> None:
        if isinstance(error, Exception) and not isinstance(error, PluginError):
            raise self.fault(f"raised {type(error).__name__}: {error}") from error

    def fault(self, what: str) -> PluginError:
        return PluginError(f"Your {self.role} {name_of(self.function)!r} {what}")

    def nonsense(self, returned: Any, wanted: str) -> PluginError:
        shown = textwrap.shorten(repr(returned), 80, placeholder=" ...")
        return self.fault(f"returned {shown}, and must return {wanted}.")


def _selected(plugin: _Plugin, population: list[Individual], count: int) -> list[Individual]:
    chosen = plugin.seeded(random.getrandbits(32), list(map(Individual.copied, population)), count)
    if not (
        isinstance(chosen, Sequence) and chosen and all(isinstance(c, Individual) for c in chosen)
    ):
        raise plugin.nonsense(chosen, f"a list of {count} of the individuals that it is given")
    return list(chosen)


def _varied(plugin: _Plugin, *parents: Individual) -> tuple[Individual, ...]:
    for parent in parents:  # taef's own mutation may overstep, which bounded operators refuse
        parent[:] = np.clip(parent, 0, 1).tolist()
    size, children = len(parents[0]), plugin.seeded(random.getrandbits(32), *parents)
    genes = _numbers(children, (len(parents), size))
    if genes is None:
        count = "two individuals" if len(parents) == 2 else "one individual"
        raise plugin.nonsense(children, f"a tuple of {count}, with {size} finite numbers in each")
    pairs = zip(np.clip(genes, 0, 1).tolist(), parents, strict=True)
    return tuple(Individual(child, parent.trial) for child, parent in pairs)


def _loss(plugin: _Plugin, actual: Floats, forecast: Floats) -> float:
    if not np.isfinite(forecast).all():
        return np.inf
    loss = plugin(actual, forecast)
    if not (isinstance(loss, Real) and float(loss) >= 0):
        raise plugin.nonsense(
            loss, "one number of zero or more, which is lower for a better forecast"
        )
    return float(loss)


def _trained(plugin: _Plugin, objective: Objective, weights: Floats, epochs: int) -> Floats:
    """Seeded by the weights, so that neither the thread nor the order of the calls matters."""
    returned = plugin.seeded(hash(float(weights.sum())), objective, weights, epochs)
    if (trained := _numbers(returned, weights.shape)) is None:
        raise plugin.nonsense(returned, f"the {weights.size} trained weights, all finite")
    return trained


def _numbers(returned: Any, shape: tuple[int, ...]) -> Floats | None:
    try:
        numbers = np.array(returned, float)
    except (TypeError, ValueError):
        return None
    return numbers if numbers.shape == shape and np.isfinite(numbers).all() else None
