"""A migration takes one kind of object from an earlier format's fields toward today's."""

from collections import defaultdict
from collections.abc import Callable
from typing import Any

Fields = dict[str, Any]
Migration = Callable[[Fields], Any]
_STEPS: dict[str, list[tuple[int, Migration]]] = defaultdict(list)


def migration(tag: str, *, until: int) -> Callable[[Migration], Migration]:
    """Run the function on each object of that tag in a file of format `until` or earlier.

    It gets the fields, with those nested in them already today's objects. It returns the fields of
    the next format, or else the finished object, as it must if the tag is no longer in use.
    """

    def register(function: Migration) -> Migration:
        _STEPS[tag].append((until, function))
        _STEPS[tag].sort(key=lambda step: step[0])
        return function

    return register


def migrated(tag: str, fields: Fields, format_: int) -> Any:
    for until, function in _STEPS.get(tag, ()):
        if format_ <= until and isinstance(fields, dict):
            fields = function(fields)
    return fields
