"""Say what was repaired, so that nothing changes in silence."""

import numpy as np

from taef.prepare.repairs.record import Repairs
from taef.prepare.repairs.spans import Span
from taef.prepare.repairs.surprises import Surprise
from taef.series import Series
from taef.series.notes import Note, plural
from taef.series.stamps import iso_time

_SURPRISES_TOLD = 3  # the latest


def explain_repairs(repairs: Repairs, series: Series) -> list[Note]:
    values = series.values[repairs.start :]

    def when(position: int) -> str:
        return iso_time(series.times, repairs.start + position)

    def during(span: Span) -> str:
        first, last = when(span[0]), when(span[1] - 1)
        return f"at {first}" if first == last else f"from {first} to {last}"

    def surprise(one: Surprise) -> str:
        seen = f"{values[one.at]:.6g} at {when(one.at)}"
        seen += f" (far outside the expected {one.lower:.4g} to {one.upper:.4g})"
        if one.borne_out:
            return f"believed {seen}, since the next value bore it out"
        if one.believed:
            return f"believed {seen}, since most such moves in its past have lasted"
        if one.meant is not None:
            seen += f" and put {one.meant:.6g} in its place"
        if one.at == series.end - 1 - repairs.start:
            return f"set aside {seen}, until a later value bears it out"
        return f"set aside {seen}, since the next value did not bear it out"

    outliers = [one for one in repairs.surprises if one.outlier and not one.believed]
    others = [one for one in repairs.surprises if one not in outliers]
    notes = [Note("surprise", surprise(one)) for one in others[-_SURPRISES_TOLD:]]
    notes += [
        Note(
            "outlier", f"took {values[one.at]:.6g} at {when(one.at)} for an error, and replaced it"
        )
        for one in outliers
    ]
    notes += [
        Note("shock", f"took the dip {during(span)} for a one-off, and filled it in")
        for span in repairs.shocks
    ]
    notes += [
        Note("ignored", f"ignored the values {during(span)}, as asked") for span in repairs.ignored
    ]
    notes += [
        Note("peak", f"the peak {during(span)} is expected to return each year")
        for span in ((peak.first, peak.first + len(peak.heights)) for peak in repairs.returning)
    ]
    if repairs.unknown:
        steps = sum(stop - first for first, stop in repairs.unknown)
        names = " or ".join(map(repr, repairs.needs))
        notes.append(
            Note("covariates", f"learnt nothing from {plural(steps, 'step')} without {names}")
        )
    if repairs.stock_outs:
        steps, latest = (
            sum(stop - first for first, stop in repairs.stock_outs),
            repairs.stock_outs[-1],
        )
        period = f"{'most recently ' * (len(repairs.stock_outs) > 1)}{during(latest)}"
        reason = f"it was unavailable for {plural(steps, 'step')}, {period}"
        if not series.available:
            reason = f"took {plural(steps, 'step')} without a sale for a stock-out, {period}"
        notes.append(Note("stock-out", f"{reason}, and learnt nothing from them"))
    if repairs.shift_at:
        before, factor = f"the values before {when(repairs.shift_at)}", repairs.shift_factor
        change = f"moved {before} by {repairs.shift_by:+.6g}"
        change = change if factor == 1 else f"multiplied {before} by {factor:.4g}"
        notes.append(Note("level shift", f"{change}, to match the level that followed"))
    return [*notes, *_blanks(series, repairs.start), *(Note("input", one) for one in series.notes)]


def _blanks(series: Series, start: int) -> list[Note]:
    values, present = series.values, series.present
    first, last = int(present[0]), int(present[-1])
    notes = []
    if count := int(np.isinf(values).sum()):
        notes.append(Note("infinities", f"treated {plural(count, 'infinite value')} as missing"))
    if count := int((~np.isfinite(values[start:last])).sum()):
        notes.append(Note("gaps", f"filled {plural(count, 'missing value')} from the past"))
    if first:
        notes.append(Note("trimmed", f"ignored {plural(first, 'leading blank')}"))
    if start > first:
        since = iso_time(series.times, start)
        why = "" if np.nansum(np.abs(values[first:start])) else ", since it sold nothing before"
        notes.append(Note("trimmed", f"modelled the values from {since} on{why}"))
    # Blank rows that carry known columns are the future.
    future = any(
        one.known and np.isfinite(one.values[last + 1 :]).any() for one in series.covariates
    )
    if (count := values.size - 1 - last) and not future:
        reason = f"it ends in {plural(count, 'blank')}, so the forecast starts after"
        notes.append(Note("trimmed", f"{reason} {iso_time(series.times, last)}"))
    return notes
