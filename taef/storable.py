"""The closed list of classes that a saved model may hold."""

from collections.abc import Callable
from typing import TypeVar

_Class = TypeVar("_Class", bound=type)

STORABLE: dict[str, type] = {}


def storable(tag: str) -> Callable[[_Class], _Class]:
    """Let a dataclass be saved. The tag and the field names become part of the file format."""

    def register(cls: _Class) -> _Class:
        if STORABLE.setdefault(tag, cls) is not cls:
            raise ValueError(f"the tag {tag!r} is taken by {STORABLE[tag].__name__}")
        return cls

    return register
