"""Fields that earlier formats may lack, with the values that their fits then had."""

import math
from collections.abc import Callable

from taef.prepare.zeros import NO_ZEROS
from taef.search.record import NO_TRIALS
from taef.storage.migrations.steps import Fields, migration

_ADDED: dict[str, Fields] = {
    "wide-network": {"outputs": 1},
    "candidate": {"error": math.nan},
    "habits": {"half_hours": None},
    "search": {"space": "recursive"},
    "entry": {"pooled": False, "error": 0.0},
    "ensemble": {"zeros": NO_ZEROS, "drivers": (), "pretrained": None},
}


def _filling(absent: Fields) -> Callable[[Fields], Fields]:
    return lambda fields: absent | fields


@migration("search", until=3)
def _none_tried(fields: Fields) -> Fields:
    """Formats 1 and 2 kept no trials."""
    return fields | {"trials": fields.get("trials") or NO_TRIALS}


for _tag, _absent in _ADDED.items():
    migration(_tag, until=3)(_filling(_absent))
