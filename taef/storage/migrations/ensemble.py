"""The ensemble and its members in earlier formats."""

from typing import Any

from taef.series.shared import Shared
from taef.storage.migrations.steps import Fields, migration


@migration("ensemble", until=1)
def _renamed(fields: Fields) -> Fields:
    names = {"entries": "members", "dropouts": "failures"}
    return {names.get(name, name): value for name, value in fields.items()}


@migration("ensemble", until=2)
def _one_search_at_most(fields: Fields) -> Fields:
    record = fields.pop("search")
    return fields | {"searches": (record,) if record else ()}


@migration("entry", until=2)
def _pooled_if_shared(fields: Fields) -> Fields:
    return fields | {"pooled": _is_shared(fields["fit"])}


def _is_shared(fit: Any) -> bool:
    return _is_shared(fit.inner) if hasattr(fit, "inner") else isinstance(fit, Shared)
