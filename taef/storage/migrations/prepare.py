"""Repairs, zeros and closures in earlier formats."""

from dataclasses import dataclass, replace

import numpy as np

from taef.prepare.closures import FRESH_CYCLES, Closure, latest_open
from taef.prepare.repairs import Repairs, Surprise
from taef.prepare.repairs.gaps import carry_on
from taef.prepare.zeros import Zeros
from taef.series.arrays import Floats, Ints
from taef.storage.annotations import build
from taef.storage.migrations.steps import Fields, migration


@dataclass(frozen=True)
class CarriedRepairs(Repairs):
    """Formats 1 and 2 never filled a gap with a fading mean."""

    def _fill(self, y: Floats) -> Floats:
        return carry_on(y, self.season)


@dataclass(frozen=True)
class Format3Zeros(Zeros):
    """In a lull, its rate could fall to nothing."""

    def least_rate(self, y: Floats, origins: Ints) -> Floats:
        return np.full(origins.size, -np.inf)


@dataclass(frozen=True)
class FinalZeros(Format3Zeros):
    """Format 2 was sure that a series that had stopped would never sell again."""

    def resumption(self, y: Floats, origins: Ints) -> Floats:
        return np.zeros(origins.size)


@dataclass(frozen=True)
class FadingClosure(Closure):
    """Format 2 lost the cycle once a closure had lasted a few."""

    def stand_ins(self, closed: np.ndarray, cycle: int) -> Ints:
        in_place, latest = latest_open(closed, cycle), latest_open(closed, 1)
        fresh = (in_place >= 0) & (np.arange(closed.size) - in_place <= FRESH_CYCLES * cycle)
        return np.where(fresh, in_place, np.maximum(latest, closed.argmin()))


@migration("zeros", until=3)
def _final_unless_it_may_resume(fields: Fields) -> Zeros:
    return build(Format3Zeros if fields.pop("may_resume", False) else FinalZeros, fields)


@migration("closure", until=3)
def _fading_unless_it_keeps_its_cycle(fields: Fields) -> Closure:
    return build(Closure if fields.pop("keeps_cycle", False) else FadingClosure, fields)


@migration("surprise", until=3)
def _not_believed_until_borne_out(fields: Fields) -> Fields:
    next_at = fields.pop("borne_out_at", 0)
    return fields | {"belief": 0.0, "next_at": next_at, "borne_out": bool(next_at)}


@migration("repairs", until=3)
def _outliers_are_surprises(fields: Fields) -> Repairs:
    surprises = {one.at: one for one in fields.get("surprises", ())}
    for at in fields.pop("outliers", ()):
        known = surprises.get(at, Surprise(at, 0.0, 0.0, belief=0.0))
        surprises[at] = replace(known, next_at=0, borne_out=False, outlier=True)
    fields["surprises"] = tuple(surprises[at] for at in sorted(surprises))
    repairs: Repairs = build(Repairs if fields.pop("smoothed", False) else CarriedRepairs, fields)
    return repairs
