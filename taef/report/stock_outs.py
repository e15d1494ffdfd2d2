"""The times when a product was out of stock, and the sales that were probably lost."""

import numpy as np

from taef.report.dates import times_at
from taef.report.tables import Section, TextTable
from taef.report.view import SeriesView
from taef.report.words import number
from taef.series.arrays import Floats
from taef.series.notes import plural

_SPELLS_LISTED = 12


def stock_out_spans(view: SeriesView) -> list[tuple[int, int]]:
    """Along the series, within its history."""
    repairs = view.ensemble.repairs
    spans = ((repairs.start + first, repairs.start + stop) for first, stop in repairs.stock_outs)
    return [(first, min(stop, view.end)) for first, stop in spans if first < view.end]


def probable_demand(view: SeriesView) -> Floats:
    """What the models took for demand at each step out of stock, and NaN at the others."""
    repairs, demand = view.ensemble.repairs, np.full(view.end, np.nan)
    prepared = view.ensemble.prepared(view.series, 1)
    filled = prepared.inputs.shut(prepared.y[None], np.array([0]))[0].copy()
    # The repairs move earlier values to the level after a shift, which is not what was lost then.
    filled[: repairs.shift_at] = (
        filled[: repairs.shift_at] - repairs.shift_by
    ) / repairs.shift_factor
    for first, stop in stock_out_spans(view):
        estimate = filled[first - repairs.start : stop - repairs.start]
        demand[first:stop] = np.fmax(estimate, view.values[first:stop])
    return demand


def stock_outs_section(view: SeriesView) -> list[Section]:
    if not (spans := stock_out_spans(view)):
        return []
    sold = np.nan_to_num(view.values[: view.end], posinf=0, neginf=0)
    lost = np.nan_to_num(probable_demand(view) - sold)
    noun = view.step
    rows = [
        [
            " to ".join(dict.fromkeys(times_at(view.times[[first, stop - 1]], view.grain))),
            f"{stop - first:,}",
            view.write_actual(float(sold[first:stop].sum())),
            number(float(lost[first:stop].sum()), 2),
        ]
        for first, stop in spans[::-1][:_SPELLS_LISTED]
    ]
    steps = plural(sum(stop - first for first, stop in spans), noun)
    lines = (
        f"It was out of stock for {steps}, and probably lost sales of about "
        f"{number(float(lost.sum()), 2)}, to judge by the {noun}s around them."
    )
    if len(spans) > len(rows):
        lines += f" These are the latest {len(rows)} of {len(spans):,} times."
    table = TextTable(["when", f"{noun}s", "sold", "probably lost"], "lrrr", rows)
    return [Section("Out of stock", [lines], table)]
