"""Which members take part in a series' ensemble."""

from dataclasses import replace

import numpy as np

from taef.arrays import Floats
from taef.evolution.fitness import Controls
from taef.models.ets import ETS
from taef.models.few_cycles import FewCycles, scarcity
from taef.models.intermittent import Croston
from taef.models.member import Member
from taef.models.naive import Drift, Naive, RandomWalk, SeasonalDrift
from taef.models.theta import Theta
from taef.notes import Note, plural
from taef.pipeline.direct_members import add_direct_members
from taef.pipeline.pool import Pool
from taef.settings.config import Config
from taef.validation.validation import OUT_OF_TIME, Validation

_FEWEST_FOR_A_TREND = 6
_SCARCE = 0.1  # with less, the member for few cycles would get too little weight to matter


def add_members(
    validation: Validation, config: Config, controls: Controls, pool: Pool | None
) -> list[Note]:
    """Validate and refit them all. There is always at least one."""
    if exact := _exact_rule(validation.observed):
        rule, note = exact
        validation.add_members([rule])
        return [note]
    members = _usual_members(validation) if config.members is None else config.members
    validation.add_members(members, controls.deadline)
    notes = add_direct_members(validation, config, controls, pool)
    # Beside pooled networks, the series' own carry too little weight to repay a longer search.
    brief = pool and pool.members and config.preset == "default" and not validation.sparse
    settings = (replace(config, preset="fast") if brief else config).settings
    validation.add_networks(settings, controls)
    notes += _notes_on_failures(validation)
    if config.members is None and Croston() in members:
        notes.append(Note("intermittent", "is often zero, so Croston's method joins the members"))
    if not validation.members:
        validation.failures = [one for one in validation.failures if one.name != Naive.name]
        validation.add_members([Naive()])
        notes.append(Note("fallback", "no member is left, so a naive forecast stands in"))
    return notes


def _usual_members(validation: Validation) -> list[Member]:
    """A time limit drops the later ones first."""
    if validation.y.size < _FEWEST_FOR_A_TREND:
        return [Naive()]
    drift = SeasonalDrift() if validation.task.seasons else Drift()
    scarce = scarcity(validation.task, validation.y.size) > _SCARCE and not validation.sparse
    return [
        Theta(),
        Naive(),
        drift,
        *[FewCycles()] * scarce,
        *[Croston()] * validation.sparse,
        ETS(),
    ]


def _exact_rule(observed: Floats) -> tuple[Member, Note] | None:
    """A series with nothing to learn, and the rule that continues it."""
    times = np.flatnonzero(~np.isnan(observed))
    values = observed[times]
    if not values.any():
        return RandomWalk(), Note("all zero", "is zero throughout, and is continued so")
    if values.size > 1 and not np.ptp(values):
        return RandomWalk(), Note("constant", "never changes, and is continued so")
    line = np.interp(times, times[[0, -1]], values[[0, -1]])
    whole = times[0] == 0 and times[-1] == observed.size - 1
    tolerance = max(1e-10 * np.ptp(values), 1e-15 * np.abs(values).max())
    if values.size > 2 and whole and np.abs(values - line).max() <= tolerance:
        return Drift(), Note("straight line", "is a straight line, and is continued so")
    return None


def _notes_on_failures(validation: Validation) -> list[Note]:
    notes = [
        Note("member failed", f"dropped {failure.name}: {failure.reason}")
        for failure in validation.failures
        if failure.reason != OUT_OF_TIME
    ]
    if late := [failure.name for failure in validation.failures if failure.reason == OUT_OF_TIME]:
        notes.append(Note("cut short", f"the time limit left no room for {', '.join(late)}"))
    if validation.search and validation.search.cut_short:
        tried = plural(validation.search.evaluations, "network")
        notes.append(Note("cut short", f"the time limit ended the search after {tried}"))
    return notes
