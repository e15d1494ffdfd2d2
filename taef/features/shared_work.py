"""What several members need for the same forecasts is worked out once, and passed among them."""

from collections.abc import Callable
from typing import Any, Protocol, TypeVar

import numpy as np

_Value = TypeVar("_Value")


class Once(Protocol):
    """Calls a function, unless it has the answer already. Nobody may change what it returns."""

    def __call__(self, function: Callable[..., _Value], /, *arguments: Any) -> _Value: ...


def unshared(function: Callable[..., _Value], /, *arguments: Any) -> _Value:
    return function(*arguments)


class SharedWork:
    """A `Once` that knows arrays by identity, so each step must take the last one's answer."""

    def __init__(self) -> None:
        # The arguments are kept with each answer, so that no other array can take their identity.
        self._done: dict[tuple[Any, ...], tuple[Any, tuple[Any, ...]]] = {}

    def __call__(self, function: Callable[..., _Value], /, *arguments: Any) -> _Value:
        key = function, *[(id(one),) if type(one) is np.ndarray else one for one in arguments]
        if (done := self._done.get(key)) is None:
            done = self._done[key] = function(*arguments), arguments
        answer: _Value = done[0]
        return answer

    def clear(self) -> None:
        self._done.clear()
