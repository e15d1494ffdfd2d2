"""What is recorded about a series, so that nothing is repaired or replaced in silence."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass

from taef.series.records import require

# From the gravest to the mildest.
STATUSES = (
    "skipped",
    "fallback",
    "combiner failed",
    "member failed",
    "not updated",
    "not adapted",
    "cut short",
    "outvoted",
    "surprise",
    "ended",
    "late",
    "stopped",
    "stock-out",
    "new",
    "short",
    "hard to forecast",
    "outlier",
    "shock",
    "peak",
    "level shift",
    "ignored",
    "infinities",
    "covariates",
    "holidays",
    "gaps",
    "trimmed",
    "bounded",
    "intermittent",
    "regular zeros",
    "all zero",
    "constant",
    "straight line",
    "no effect",
    "not pooled",
    "overridden",
    "input",
    "refitted",
    "adapted",
)


@dataclass(frozen=True)
class Note:
    status: str  # one of STATUSES
    reason: str

    def __post_init__(self) -> None:
        require(self.status in STATUSES, f"there is no status {self.status!r}")


def statuses(notes: Iterable[Note]) -> list[str]:
    return sorted({note.status for note in notes}, key=STATUSES.index)


def status_of(notes: Iterable[Note]) -> str:
    return ", ".join(statuses(notes)) or "ok"


def reasons_of(notes: Iterable[Note]) -> str:
    return "; ".join(note.reason for note in notes)


def tally(notes_by_series: list[tuple[Note, ...]]) -> str | None:
    """One warning for a whole run, or None if there is nothing to say."""
    asked = "adapted", "overridden"
    unasked = ([note for note in notes if note.status not in asked] for notes in notes_by_series)
    noted = [notes for notes in unasked if notes]
    if not noted:
        return None
    if len(notes_by_series) == 1:
        return f"The series needed care ({status_of(noted[0])}): {reasons_of(noted[0])}."
    counts = Counter(status for notes in noted for status in statuses(notes))
    listed = ", ".join(f"{status}: {counts[status]:,}" for status in STATUSES if status in counts)
    return (
        f"{len(noted):,} of {len(notes_by_series):,} series needed care ({listed}). "
        "The leaderboard names each, with its reason."
    )


def plural(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
