"""The ensemble and its members in earlier formats."""

from dataclasses import replace
from typing import Any

import numpy as np

from taef.ensemble.validation.simple_rules import SimpleRule
from taef.ensemble.validation.summary import DatedErrors, HeldOut
from taef.series.records import require
from taef.series.shared import Shared
from taef.storage.migrations.steps import Fields, migration

_NOT_KEPT = np.empty(0)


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
    return fields | {"family": "", "pooled": _is_shared(fields["fit"])}


@migration("held-out", until=3)
def _blanks_for_what_was_not_kept(fields: Fields) -> Fields:
    """Format 1 kept no rule and no members' forecasts. The dated errors are left to the result."""
    origins, table = np.empty(0, np.int64), np.empty((0, 1))
    blanks = {
        "rule": SimpleRule("the past", 1),
        "member_paths": _NOT_KEPT,
        "dated": DatedErrors(origins, origins, table, table, table),
    }
    return fields | {name: blank for name, blank in blanks.items() if fields.get(name) is None}


@migration("ensemble", until=3)
def _blank_member_paths(fields: Fields) -> Fields:
    held_out = fields["held_out"]
    require(isinstance(held_out, HeldOut), "nothing was held out")
    if held_out.member_paths is not _NOT_KEPT:
        return fields
    blanks = np.full((len(fields["members"]), *held_out.paths.shape), np.nan)
    return fields | {"held_out": replace(held_out, member_paths=blanks)}


def _is_shared(fit: Any) -> bool:
    return _is_shared(fit.inner) if hasattr(fit, "inner") else isinstance(fit, Shared)
