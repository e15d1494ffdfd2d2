"""Objects that many series refer to, such as a pooled model, and of which there is one copy."""

import weakref
from typing import Any

from taef.series.records import fields_of

_interned: weakref.WeakValueDictionary[str, Any] = weakref.WeakValueDictionary()


class Shared:
    """A dataclass with a field `key`, a digest of its content.

    It is saved once, and is one object after loading or a trip between processes.
    """

    key: str

    def __reduce__(self) -> tuple[Any, ...]:
        interned(self.key, self)
        return _revived, (type(self), fields_of(self))


def interned(key: str, candidate: Any = None) -> Any:
    """The one shared object of this key in this process. If there is none, `candidate` is it."""
    return _interned[key] if candidate is None else _interned.setdefault(key, candidate)


def _revived(cls: type, fields: dict[str, Any]) -> Any:
    return interned(fields["key"], cls(**fields))
