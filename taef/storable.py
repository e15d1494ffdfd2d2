"""The closed list of classes that a saved model may hold, and checks for their fields."""

import dataclasses
import functools
import weakref
from collections.abc import Callable
from typing import Any, TypeVar

_Class = TypeVar("_Class", bound=type)

STORABLE: dict[str, type] = {}
SHARED: set[type] = set()
_interned: weakref.WeakValueDictionary[str, Any] = weakref.WeakValueDictionary()


def storable(tag: str, *, shared: bool = False) -> Callable[[_Class], _Class]:
    """Let a dataclass be saved. The tag and the field names become part of the file format.

    A `shared` class has a field `key`, a digest of its content. However many series refer to an
    instance, it is written once, and is one object after loading or a trip between processes.
    """

    def register(cls: _Class) -> _Class:
        if STORABLE.setdefault(tag, cls) is not cls:
            raise ValueError(f"the tag {tag!r} is taken by {STORABLE[tag].__name__}")
        if shared:
            SHARED.add(cls)
            setattr(cls, "__reduce__", _reduce_shared)  # noqa: B010 - mypy bars the assignment
        return cls

    return register


def require(condition: object, problem: str) -> None:
    """For `__post_init__`: kernels check no bounds, and the fields may be from a damaged file."""
    if not condition:
        raise ValueError(problem)


def fields_of(instance: Any) -> dict[str, Any]:
    return {name: getattr(instance, name) for name in _field_names(instance.__class__)}


@functools.cache
def _field_names(cls: Any) -> list[str]:
    return [field.name for field in dataclasses.fields(cls)]


def interned(key: str, candidate: Any = None) -> Any:
    """The one shared object of this key in this process. If there is none, `candidate` is it."""
    return _interned[key] if candidate is None else _interned.setdefault(key, candidate)


def _reduce_shared(instance: Any) -> tuple[Any, ...]:
    interned(instance.key, instance)
    return _revive_shared, (type(instance), fields_of(instance))


def _revive_shared(cls: type, fields: dict[str, Any]) -> Any:
    return interned(fields["key"], cls(**fields))
