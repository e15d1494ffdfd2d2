"""A researcher's overrides of a preset, checked when they are made."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from numbers import Integral, Real
from typing import Any, Self

from taef.errors import InputError, PluginError
from taef.learners.trainers import TRAINERS
from taef.learners.trainers.custom import name_of
from taef.search.settings import Settings
from taef.series.records import fields_of

_COUNTS = {
    "max_lags": (1, 1000),
    "max_delay": (1, 1000),
    "max_hidden": (1, 100),
    "population": (2, 1000),
    "generations": (0, 1_000_000),
    "evaluations": (1, 1_000_000),
}


@dataclass(frozen=True)
class Unsaved:
    """What a saved model has in the place of a user's function, since it holds no code."""

    __name__: str

    def __call__(self, *arguments: Any) -> Any:
        raise PluginError(_lacks([self.__name__]))


@dataclass(frozen=True, kw_only=True, repr=False)
class Search:
    """Steers every search for networks. Whatever is left as None, the preset decides.

    Parameters
    ----------
    max_lags : the longest lag, seasonal ones included.
    max_delay : the longest delay of an input. By default it follows the length of the history.
    max_hidden : the most hidden units in a layer.
    trainers : one or several of "rprop", "lm", "scg", "oss", "backprop", "adam" and "momentum".
        One of your own is a function `(objective, weights, epochs)` that returns the trained
        weights, where `objective(weights)` gives the loss and its gradient.
    population : individuals in a generation.
    generations : the most that a round may breed.
    evaluations : the most genomes that a search may train.
    mutation : the probability that a child is mutated.
    min_fit : the fitness that the first round aims for; a round that misses it widens the lags.
    breeding : False draws every child at random, as a control.
    mate, mutate, select : operators with DEAP's signatures, such as `deap.tools.cxTwoPoint`. An
        individual is a list of numbers from 0 to 1, and its fitness is 1 / (1 + cost).
    loss : `loss(actual, forecast)`, the error by which recursive networks are selected. It gets
        two flat arrays in the series' units, and returns a number of zero or more.
    """

    max_lags: int | None = None
    max_hidden: int | None = None
    trainers: str | Callable[..., Any] | Iterable[str | Callable[..., Any]] | None = None
    population: int | None = None
    generations: int | None = None
    evaluations: int | None = None
    mutation: float | None = None
    min_fit: float | None = None
    breeding: bool | None = None
    max_delay: int | None = None
    mate: Callable[..., Any] | None = None
    mutate: Callable[..., Any] | None = None
    select: Callable[..., Any] | None = None
    loss: Callable[..., Any] | None = None

    def __post_init__(self) -> None:
        for name, value in self.given().items():
            check = _count if name in _COUNTS else _OTHER_CHECKS.get(name, _share)
            object.__setattr__(self, name, check(name, value))

    def __repr__(self) -> str:
        return f"Search({', '.join(f'{name}={value!r}' for name, value in self.given().items())})"

    def given(self) -> dict[str, Any]:
        return {name: value for name, value in fields_of(self).items() if value is not None}

    def applied_to(self, preset: Settings) -> Settings:
        return replace(preset, **self.given())

    def completed_by(self, other: "Search") -> Self:
        """Each function that was not saved is taken from `other`, by its role and name."""

        def found(role: str, function: Any) -> Any:
            offered = (each for each in other._values(role) if callable(each))
            if not isinstance(function, Unsaved):
                return function
            return next((each for each in offered if name_of(each) == function.__name__), function)

        filled: dict[str, Any] = {}
        for role in self.given():
            values = [found(role, each) for each in self._values(role)]
            filled[role] = values if role == "trainers" else values[0]
        return replace(self, **filled)

    def _values(self, name: str) -> tuple[Any, ...]:
        value = getattr(self, name)
        return value if isinstance(value, tuple) else (value,)


def cannot_search(search: Search | None) -> str:
    """Why not, or nothing if it can."""
    values = (each for name in search.given() for each in search._values(name)) if search else ()
    names = [each.__name__ for each in values if isinstance(each, Unsaved)]
    return _lacks(names) if names else ""


def require_functions(search: Search | None) -> None:
    if reason := cannot_search(search):
        raise PluginError(reason)


def _lacks(names: list[str]) -> str:
    return (
        f"The model was searched with your own {', '.join(map(repr, names))}, and a saved model "
        "holds no code. To search again, pass the same functions in Python: "
        "`model.set_params(search=taef.Search(...))`."
    )


def as_search(search: Any) -> Search | None:
    """None for one that overrides nothing."""
    if search is not None and not isinstance(search, Search):
        raise InputError(f"The search is {search!r}. Pass one such as taef.Search(max_lags=6).")
    return search if search and search.given() else None


def _count(name: str, value: Any) -> int:
    least, most = _COUNTS[name]
    if (
        isinstance(value, bool)
        or not isinstance(value, Integral)
        or not least <= int(value) <= most
    ):
        raise _refusal(name, value, f"a whole number from {least} to {most:,}")
    return int(value)


def _share(name: str, value: Any) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not 0 <= float(value) <= 1:
        raise _refusal(name, value, "a number from 0 to 1")
    return float(value)


def _trainers(name: str, value: Any) -> tuple[str | Callable[..., Any], ...]:
    """In one order, so that the order in which they were named cannot change a result."""
    named = list(value) if isinstance(value, Iterable) and not isinstance(value, str) else [value]
    functions, words = list(filter(callable, named)), [one for one in named if not callable(one)]
    if not named or not all(isinstance(one, str) and one in TRAINERS for one in words):
        raise _refusal(name, value, f"one or several of {', '.join(TRAINERS)}")
    names = [*TRAINERS, *map(name_of, functions)]
    if len(set(names)) < len(names):
        raise InputError(
            f"Cannot search with the trainers {', '.join(map(name_of, functions))}. Give each "
            "function a name that no other trainer has, since the results list them by name."
        )
    return (*(trainer for trainer in TRAINERS if trainer in words), *sorted(functions, key=name_of))


def _function(name: str, value: Any) -> Callable[..., Any]:
    if not callable(value):
        raise InputError(f"Cannot search with {name}={value!r}. Give a function.")
    return value


def _switch(name: str, value: Any) -> bool:
    if not isinstance(value, bool):
        raise InputError(f"Cannot search with {name}={value!r}. Give True or False.")
    return value


_OTHER_CHECKS: dict[str, Callable[[str, Any], Any]] = {
    "trainers": _trainers,
    "breeding": _switch,
    **dict.fromkeys(("mate", "mutate", "select", "loss"), _function),
}


def _refusal(name: str, value: Any, wanted: str) -> InputError:
    return InputError(f"Cannot search with {value!r}. Give --{name.replace('_', '-')} {wanted}.")
