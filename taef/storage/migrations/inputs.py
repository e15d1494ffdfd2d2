"""Covariates and holidays in earlier formats."""

import difflib
from collections.abc import Collection
from dataclasses import dataclass

from dateutil.easter import EASTER_WESTERN

from taef.features.covariates import Encoding
from taef.features.feasts import around_easter
from taef.features.holiday_columns import Labelled, columns_of
from taef.features.holidays import SATURDAY_AND_SUNDAY, named_holidays, years_around
from taef.prepare.plan import InputPlan
from taef.series.arrays import Ints
from taef.series.calendars import DAY, Calendar
from taef.storage.annotations import build
from taef.storage.migrations.steps import Fields, migration


@dataclass(frozen=True)
class UncountedEncoding(Encoding):
    """Format 2 did not count how often each state came, so a rare one widens no range."""

    def _rare(self, states: Ints) -> None:
        return None


@dataclass(frozen=True)
class UndatedPlan(InputPlan):
    """Format 2 kept holidays' names as the package gave them, and no dates."""

    def holiday_columns(self, wall: Ints, calendar: Calendar) -> dict[str, Labelled]:
        assert self.region is not None
        days = wall // DAY
        years = years_around(int(days[0]), int(days[-1]))
        feasts = {"Easter": around_easter(years, EASTER_WESTERN)}
        holidays = named_holidays(self.region, years, rename=str)
        found = columns_of(days, calendar, holidays, SATURDAY_AND_SUNDAY, feasts)
        for name, labels in self.holidays:
            group = found.get(name, {})
            now = {label: nearest_label(label, group, labels) for label in labels}
            found[name] = {label: group[new] for label, new in now.items() if new in group}
        return found


def nearest_label(label: str, offered: Collection[str], fitted: Collection[str]) -> str:
    """Only its spelling can tell what a renamed holiday is now."""
    if label in offered:
        return label
    others = [other for other in offered if other not in fitted]
    return next(iter(difflib.get_close_matches(label, others, 1, cutoff=0.5)), label)


@migration("encoding", until=3)
def _uncounted(fields: Fields) -> Encoding:
    has_states = fields.get("flag") or fields.get("categories")
    uncounted = has_states and not fields.get("occasions")
    return build(UncountedEncoding if uncounted else Encoding, fields)


@migration("input-plan", until=3)
def _undated(fields: Fields) -> InputPlan:
    undated = fields.get("holidays") and not fields.get("record")
    return build(UndatedPlan if undated else InputPlan, fields)
