"""What each of a series' searches found, in words."""

from collections.abc import Sequence

from taef.report.tables import Section
from taef.report.words import label
from taef.search.record import PooledTrials, SearchRecord
from taef.series.notes import plural

_LONGEST = 2000


def searches_section(records: Sequence[SearchRecord]) -> list[Section]:
    lines = list(map(_in_words, records))
    if len(records) > 1:
        trained = sum(record.evaluations for record in records)
        lines.insert(0, f"{len(records)} searches trained {trained:,} networks in all.")
    return [Section("The search for networks", lines, folded=True)] if records else []


def _in_words(record: SearchRecord) -> str:
    genome, whose = (
        record.genome,
        "The pool's" if isinstance(record.trials, PooledTrials) else "The",
    )
    ending = ", until the time limit ended it" if record.cut_short else ""
    member = f", which became {label(record.members[0][0])}" if record.members else ""
    direct = record.space == "direct" and genome.inputs
    inputs = f"; inputs {', '.join(genome.inputs)}" if direct else ""
    return (
        f"{whose} search trained {plural(record.evaluations, 'network')}{ending}, in the "
        f"{record.space} space. The best{member}: {label(genome.describe() + inputs, _LONGEST)}. "
        f"Its fitness is {record.fitness:.8g}. {record.phase.explain()}"
    )
