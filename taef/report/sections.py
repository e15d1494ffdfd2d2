"""The tables and notes that explain one series' forecast."""

import math

import numpy as np

from taef.ensemble.result import Ensemble
from taef.report.breakdown import breakdown_section
from taef.report.combiners import combiner_description
from taef.report.dates import times_at
from taef.report.events import events_of, labels_by_step
from taef.report.record import RecordScores
from taef.report.responses import responses_section
from taef.report.searches import searches_section
from taef.report.stock_outs import stock_outs_section
from taef.report.tables import Section, TextTable
from taef.report.view import LIKELY, WIDE, SeriesView
from taef.report.words import label, name_of, number
from taef.series.notes import Note

_LONGEST_REASON = 2000


def sections_of(view: SeriesView) -> list[Section]:
    overrides = _overrides_section(view)
    others = tuple(note for note in view.notes if not (overrides and note.status == "overridden"))
    sections = [*notes_section(others), *overrides]
    if not view.is_fitted:
        return sections
    return [
        *sections,
        *_record_sections(view),
        *breakdown_section(view),
        *responses_section(view),
        *stock_outs_section(view),
        _members_section(view.ensemble),
        *searches_section(view.ensemble.searches),
    ]


def forecast_header(view: SeriesView) -> list[str]:
    time = "time" if view.noun in ("value", "hour") else view.noun
    time += " from" if view.named_by_start else ""
    time += f" ({view.zone})" if view.zone else ""
    return [time, "forecast", f"likely range ({LIKELY}%)", f"wide range ({WIDE}%)"]


def extra_columns(view: SeriesView) -> list[tuple[str, list[str], str]]:
    """Those of the forecast's table that most series do without: a name, cells and their side."""
    columns = []
    if view.so_far.any():
        actual = [view.write_actual(value) if value else "" for value in view.so_far.tolist()]
        columns.append(("of which actual", actual, "r"))
    if (changed := view.overridden).any():
        unadjusted = view.written(np.where(changed, view.unadjusted, np.nan))
        columns.append(("before overrides", unadjusted, "r"))
    return columns


def forecast_table(view: SeriesView, steps: int) -> TextTable:
    def ranges(level: int) -> list[str]:
        lows, highs = (view.written(side[:steps]) for side in view.bounds[level])
        width = max(map(len, highs))
        return [f"{low} to {high:>{width}}" for low, high in zip(lows, highs, strict=True)]

    times = times_at(view.future[:steps], view.grain)
    likely, wide = ranges(LIKELY), ranges(WIDE)
    columns = times, view.written(view.forecast[:steps]), likely, wide
    table = TextTable(forecast_header(view), "lrrr", list(zip(*columns, strict=True)))
    for name, cells, side in extra_columns(view):
        table = table.with_column(name, cells[:steps], side)
    events = events_of(view, view.end) if view.is_fitted else []
    return table.with_column("events", labels_by_step(events, view.future.size)[:steps])


def _overrides_section(view: SeriesView) -> list[Section]:
    """A row for each override that moves the series, with the sums of the steps that it covers."""
    rows = []
    for held in view.overrides:
        override, steps = held.override, np.arange(max(held.start, 0), held.stop)
        when = " to ".join(dict.fromkeys(map(view.time_of, steps[[0, -1]])))
        given = number(override.number, 10)
        change = f"{'+' * (override.number > 0)}{given}%" if override.is_percent else f"= {given}"
        change += f" for the {override.over}" if isinstance(override.over, str) else ""
        sums = (column[steps].sum() for column in (view.unadjusted, view.forecast))
        reason = label(override.reason, _LONGEST_REASON)
        rows.append([when, f"{name_of(override.id)} {change}", *map(view.write, sums), reason])
    table = TextTable(["when", "override", "before", "after", "reason"], "llrrl", rows)
    meaning = "The numbers before and after are for this series, summed over each override's dates."
    return [Section("Overrides", [meaning], table)] if rows else []


def notes_section(notes: tuple[Note, ...]) -> list[Section]:
    lines = [
        label(f"{note.status.capitalize()}: {note.reason}.", _LONGEST_REASON) for note in notes
    ]
    return [Section("Worth knowing", lines)] if notes else []


def _record_sections(view: SeriesView) -> list[Section]:
    record = RecordScores()
    record.add(view.result.series, view.earlier)
    return record.sections()


def _members_section(ensemble: Ensemble) -> Section:
    held_out, combination = ensemble.held_out, ensemble.combination
    how = f"{combination.name} of {len(ensemble.members)}"
    how = ": ".join(filter(None, [how, combiner_description(combination.name)]))
    how += " (before the pretrained model joins it)" * bool(ensemble.pretrained)
    rows = [["ensemble", "", _error(held_out.rmse), _error(held_out.mase), how]]
    rows += [
        [
            label(member.name),
            "" if math.isnan(weight) else f"{weight:.1%}",
            _error(member.rmse),
            _error(member.mase),
            label(member.description, 300),
        ]
        for member, weight in ensemble.ranking()
    ]
    rows += [
        [label(one.name), "", "", "", f"left out: {label(one.reason, _LONGEST_REASON)}"]
        for one in ensemble.failures
    ]
    table = TextTable(["model", "weight", "RMSE", "MASE", "what it is"], "lrrrl", rows)
    caution = (
        "Errors are on held-out values, which also chose the networks and so flatter them. "
        "The command taef compare tests on values that nothing has seen."
    )
    return Section("The models behind it", [caution], table, folded=True)


def _error(value: float) -> str:
    return "" if math.isnan(value) else number(value, 3)
