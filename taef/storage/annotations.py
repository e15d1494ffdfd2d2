"""Check what a file holds against the type annotations of the class it is meant for."""

import functools
import types
import typing
from collections.abc import Callable
from typing import Any, Literal, TypeVar

import numpy as np

_Built = TypeVar("_Built")
_Check = Callable[[Any], bool]


def build(cls: type[_Built], fields: dict[str, Any]) -> _Built:
    """The dataclass, or TypeError if a field is unknown, missing or of another type."""
    checks = field_checks(typing.cast(type, cls))
    for name, value in fields.items():
        if name in checks and not checks[name](value):
            raise TypeError(f"{cls.__name__}.{name} cannot be this {type(value).__name__}")
    return cls(**fields)


@functools.cache
def field_checks(cls: Any) -> dict[str, _Check]:
    return {name: _check_for(hint) for name, hint in typing.get_type_hints(cls).items()}


def _check_for(hint: Any) -> _Check:
    origin, arguments = typing.get_origin(hint), typing.get_args(hint)
    if hint is Any or origin is typing.ClassVar:
        return lambda value: True
    if hint is float:
        return lambda value: type(value) is float or _is_integer(value)
    if hint is int:
        return _is_integer
    if origin is None:
        return lambda value: isinstance(value, hint)
    if origin is Literal:
        return lambda value: isinstance(value, str | int) and value in arguments
    if origin is np.ndarray:
        [kind] = typing.get_args(arguments[1])
        return lambda value: isinstance(value, np.ndarray) and value.dtype == kind
    if origin in (typing.Union, types.UnionType):
        choices = [_check_for(argument) for argument in arguments]
        return lambda value: any(check(value) for check in choices)
    if origin is tuple:
        return _tuple_check(arguments)
    if hasattr(origin, "__value__"):  # an alias made by a `type` statement, as NDArray may be
        return _check_for(origin.__value__[arguments])
    raise NotImplementedError(f"a model file cannot hold a field of type {hint}")


def _tuple_check(arguments: tuple[Any, ...]) -> _Check:
    checks = [_check_for(argument) for argument in arguments if argument is not ...]
    if arguments[-1] is ...:
        return lambda value: isinstance(value, tuple) and all(map(checks[0], value))
    return lambda value: (
        isinstance(value, tuple)
        and len(value) == len(checks)
        and all(check(item) for check, item in zip(checks, value, strict=True))
    )


def _is_integer(value: Any) -> bool:
    """JSON's integers have no limit, but those of NumPy and the kernels do."""
    return type(value) is int and -(2**63) <= value < 2**63
