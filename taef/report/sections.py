"""The tables and notes that explain one series' forecast."""

import math

from taef.arrays import Floats
from taef.evolution.record import SearchRecord
from taef.notes import Note
from taef.report.breakdown import breakdown_section
from taef.report.combiners import combiner_description
from taef.report.dates import plain_times
from taef.report.events import events_of, labels_by_step
from taef.report.outlook import LIKELY, WIDE, Outlook
from taef.report.record import Record
from taef.report.tables import Section, Table
from taef.report.words import label, number
from taef.results.result import Ensemble
from taef.series.frequencies import step_noun

_LONGEST_REASON = 2000


def sections_of(outlook: Outlook) -> list[Section]:
    ensemble = outlook.ensemble
    return [
        *notes_section(outlook.result.notes),
        *_record_sections(outlook),
        *breakdown_section(outlook),
        _members_section(ensemble),
        *search_section(ensemble.search),
    ]


def forecast_header(outlook: Outlook) -> list[str]:
    noun = step_noun(outlook.series.calendar)
    time = "time" if noun in ("value", "hour") else noun
    time += f" ({outlook.zone})" if outlook.zone else ""
    return [time, "forecast", f"likely range ({LIKELY}%)", f"wide range ({WIDE}%)"]


def forecast_table(outlook: Outlook, steps: int) -> Table:
    def ranges(*sides: Floats) -> list[str]:
        lows, highs = (outlook.written(side[:steps]) for side in sides)
        width = max(map(len, highs))
        return [f"{low} to {high:>{width}}" for low, high in zip(lows, highs, strict=True)]

    times = plain_times(outlook.future[:steps], outlook.series.calendar)
    likely, wide = ranges(outlook.low, outlook.high), ranges(outlook.wide_low, outlook.wide_high)
    columns = times, outlook.written(outlook.result.forecast[:steps]), likely, wide
    table = Table(forecast_header(outlook), "lrrr", list(zip(*columns, strict=True)))
    events = labels_by_step(events_of(outlook, outlook.end), outlook.future.size)
    return table.with_column("events", events[:steps])


def notes_section(notes: tuple[Note, ...]) -> list[Section]:
    lines = [
        label(f"{note.status.capitalize()}: {note.reason.removeprefix('is ')}.", _LONGEST_REASON)
        for note in notes
    ]
    return [Section("Worth knowing", lines)] if notes else []


def search_section(record: SearchRecord | None) -> list[Section]:
    if record is None:
        return []
    ending = ", until the time limit ended it" if record.cut_short else ""
    lines = [
        f"The search trained {record.evaluations:,} networks{ending}. "
        f"The best: {label(record.genome.describe(), _LONGEST_REASON)}.",
        record.phase.explain(),
    ]
    return [Section("The search for networks", lines, folded=True)]


def _record_sections(outlook: Outlook) -> list[Section]:
    record = Record()
    record.add(outlook.result.series, outlook.earlier)
    return record.sections()


def _members_section(ensemble: Ensemble) -> Section:
    held_out, combination = ensemble.held_out, ensemble.combination
    weights = combination.weights
    shares = [""] * len(ensemble.members) if weights is None else [f"{w:.1%}" for w in weights]
    how = f"{combination.name} of {len(ensemble.members)}"
    how = ": ".join(filter(None, [how, combiner_description(combination.name)]))
    rows = [["ensemble", "", _error(held_out.rmse), _error(held_out.mase), how]]
    rows += [
        [
            label(one.name),
            share,
            _error(one.rmse),
            _error(one.mase),
            label(one.fit.description, 300),
        ]
        for one, share in sorted(
            zip(ensemble.members, shares, strict=True), key=lambda pair: pair[0].rmse
        )
    ]
    rows += [
        [label(one.name), "", "", "", f"left out: {label(one.reason, _LONGEST_REASON)}"]
        for one in ensemble.failures
    ]
    table = Table(["model", "weight", "RMSE", "MASE", "what it is"], "lrrrl", rows)
    caution = (
        "Errors are on held-out values, which also chose the networks and so flatter them. "
        "The command taef compare tests on values that nothing has seen."
    )
    return Section("The models behind it", [caution], table, folded=True)


def _error(value: float) -> str:
    return "" if math.isnan(value) else number(value, 3)
