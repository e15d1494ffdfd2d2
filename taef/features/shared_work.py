"""What several members need for the same forecasts is worked out once, and passed among them."""

import weakref
from collections import deque
from collections.abc import Callable
from functools import lru_cache
from typing import Any, Protocol, TypeVar

import numpy as np

_Value = TypeVar("_Value")
_ANSWERS_KEPT, _ARRAYS_KEPT = 200, 8  # the latest, which are those of a few forecasts by all


class Once(Protocol):
    """Calls a function, unless it has the answer already. Nobody may change what it returns."""

    def __call__(self, function: Callable[..., _Value], /, *arguments: Any) -> _Value: ...


def unshared(function: Callable[..., _Value], /, *arguments: Any) -> _Value:
    return function(*arguments)


class SharedWork:
    """Its `once` knows arrays by identity, so each step must take the last one's answer."""

    def __init__(self) -> None:
        self.answers = lru_cache(_ANSWERS_KEPT)(_answer)
        self._arrays: deque[np.ndarray] = deque(maxlen=_ARRAYS_KEPT)
        self.once: Once = _Asker(self)

    def __reduce__(self) -> tuple[Any, ...]:
        """A copy starts empty."""
        return SharedWork, ()

    def alike(self, array: np.ndarray) -> np.ndarray:
        """An equal array that it has met, or else this one."""
        for known in self._arrays:
            if known is array or (known.dtype == array.dtype and np.array_equal(known, array)):
                return known
        self._arrays.append(array)
        return array


class _Same:
    """Equal only for the very same array, which it keeps alive."""

    __slots__ = ("array",)

    def __init__(self, array: np.ndarray) -> None:
        self.array = array

    def __hash__(self) -> int:
        return id(self.array)

    def __eq__(self, other: object) -> bool:
        return type(other) is _Same and other.array is self.array


class _Asker:
    """The answers hold inputs, which hold this. Unless it is weak, all of them linger."""

    def __init__(self, work: SharedWork) -> None:
        self._work = weakref.ref(work)

    def __call__(self, function: Callable[..., _Value], /, *arguments: Any) -> _Value:
        keys = [_Same(one) if type(one) is np.ndarray else one for one in arguments]
        answer: _Value = (work.answers if (work := self._work()) else _answer)(function, *keys)
        return answer

    def __reduce__(self) -> tuple[Any, ...]:
        return _Asker, (SharedWork(),)


def _answer(function: Callable[..., Any], *keys: Any) -> Any:
    return function(*[one.array if type(one) is _Same else one for one in keys])
