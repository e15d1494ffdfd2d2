"""New products, which a table of the future brings: attributes and rows ahead, but no values."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from taef.reading.cells.covariates import covariates_of
from taef.reading.cells.table import Column, Table, canonical
from taef.reading.layouts.attributes import static_columns
from taef.reading.layouts.roles import row_ids
from taef.reading.layouts.rows import Rows
from taef.reading.layouts.selection import selected
from taef.reading.options import AUTOMATIC
from taef.reading.recall import shared_schema
from taef.series.calendars import zone_of
from taef.series.extension import in_zone
from taef.series.series import Series
from taef.series.stamps import Stamps


def newcomers_in(
    table: Table, stamps: Stamps, series: Sequence[Series], ids: list[Column]
) -> list[Series]:
    """Those that are not among `series`, each as one blank step at its first row."""
    schema, static = shared_schema(series), static_columns(table, AUTOMATIC, series)
    placed = [each for each in series if each.present.size and each.calendar.dated]
    whole_ids = bool(ids) and (len(ids) == len(schema.ids) or ids[0].key == "uniqueid")
    if not (placed and stamps.dated and whole_ids and static.columns):
        return []
    held = {canonical(name) for each in series for name in (each.id, "/".join(each.labels))}
    measures = list(dict.fromkeys(each.value_name for each in series))
    codes, cells = row_ids(ids)
    labels = list(map("/".join, cells))
    parts = [
        Rows(
            id=f"{labels[code]}/{measure}" if len(measures) > 1 else labels[code],
            values=np.full(len(rows), np.nan),
            stamps=stamps.take(rows[np.argsort(stamps.numbers[rows])]),
            rows=rows,
            labels=cells[code],
            value_name=measure,
            static=static.of(labels[code], rows),
        )
        for code, rows in pd.Series(codes).groupby(codes).indices.items()
        if labels[code] and canonical(labels[code]) not in held
        for measure in measures
    ]
    if schema.habits.only:
        parts = selected(parts, schema.habits.only, strict=False)
    usual = Counter(each.calendar for each in placed).most_common(1)[0][0]
    like = next(each for each in placed if each.calendar == usual)
    blank = np.array([np.nan])
    covariates = tuple(replace(covariate, values=blank) for covariate in covariates_of(series))
    return [
        Series(
            id=part.id,
            values=blank,
            times=usual.stamps(
                usual.ticks(in_zone(part.timed.index(), like)[:1]), zone_of(like.times)
            ),
            calendar=usual,
            covariates=covariates,
            schema=like.schema,
            labels=part.labels,
            value_name=part.value_name,
            percent=like.percent,
            static=part.static,
        )
        for part in sorted(parts, key=lambda part: part.id)
    ]
