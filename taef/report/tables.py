"""Small tables of text, for the page and the terminal alike."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from taef.comparison.findings import Findings
from taef.pipeline.result import Result
from taef.pipeline.tables import leaderboard_frame
from taef.report.printable import printable
from taef.report.words import label, number
from taef.series import iso_times


class Table(NamedTuple):
    """`align` has a letter per column: l for text, r for numbers."""

    header: Sequence[str]
    align: str
    rows: Sequence[Sequence[str]]

    def only(self, columns: int, rows: int | None = None) -> "Table":
        kept = [row[:columns] for row in self.rows[:rows]]
        return Table(self.header[:columns], self.align[:columns], kept)

    def __str__(self) -> str:
        lines = [self.header, *self.rows]
        widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
        pads = [str.ljust if side == "l" else str.rjust for side in self.align]
        return "\n".join(
            "  ".join(
                pad(cell, width) for pad, cell, width in zip(pads, line, widths, strict=True)
            ).rstrip()
            for line in lines
        )


def forecast_table(result: Result) -> Table:
    (lo80, hi80), (lo95, hi95) = result.bounds(80), result.bounds(95)
    columns = result.forecast, lo80, hi80, lo95, hi95
    # Enough digits to tell the bounds from the forecast.
    size, width = abs(result.forecast[0]), hi80[0] - lo80[0]
    digits = min(max(4, 3 + math.ceil(math.log10(size / width))), 12) if size and width else 6
    rows = [
        [time, *(number(column[step], digits) for column in columns)]
        for step, time in enumerate(iso_times(result.future))
    ]
    return Table(["time", "forecast", "lo-80", "hi-80", "lo-95", "hi-95"], "lrrrrr", rows)


def members_table(result: Result) -> Table:
    rows = [
        [
            label(row.model),
            row.kind,
            "" if math.isnan(row.weight) else f"{row.weight:.1%}",
            number(row.validation_error),
            number(row.validation_mase, 3),
            printable(row.description or f"{row.status}: {row.reason}"),
        ]
        for row in leaderboard_frame([result]).itertuples()
    ]
    return Table(["model", "kind", "weight", "RMSE", "MASE", "details"], "llrrrl", rows)


def scores_table(findings: Findings) -> Table:
    rows = [
        [
            label(row.model),
            number(row.mse),
            row.verdict or row.status,
            number(row.p_vs_best, 2),
            row.kind,
            number(row.mase, 3),
            "" if math.isnan(row.fit_seconds) else f"{row.fit_seconds:.2f}",
            number(row.p_vs_random_walk, 2),
            number(row.mae),
            number(row.mape, 3),
            number(row.theil, 3),
            printable(row.reason if row.status == "failed" else row.description),
        ]
        for row in findings.scores.itertuples()
        if row.unique_id == findings.tested[0].series.id
    ]
    header = [
        "model",
        "MSE",
        "against the best hand-picked",
        "p",
        "kind",
        "MASE",
        "seconds",
        "p, random walk",
        "MAE",
        "MAPE",
        "Theil's U",
        "details",
    ]
    return Table(header, "lrlrlrrrrrrl", rows)


def ranks_table(findings: Findings) -> Table:
    rows = [
        [
            label(row.model),
            row.kind,
            f"{row.mean_rank:.1f}",
            f"{row.wins:,}",
            number(row.mase, 3),
            number(row.smape, 3),
            f"{row.fit_seconds:.2f}",
            f"{row.series:,}",
        ]
        for row in findings.ranks.itertuples()
    ]
    header = ["model", "kind", "mean rank", "wins", "MASE", "sMAPE", "seconds", "series"]
    return Table(header, "llrrrrrr", rows)
