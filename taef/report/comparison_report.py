"""A comparison for the terminal and as a page: the verdict, a few rows, and then the detail."""

import math
from collections.abc import Callable
from typing import Any

import pandas as pd

from taef.comparison.backtest import Backtest
from taef.comparison.findings import Findings
from taef.comparison.forecasts import ELITE, ENSEMBLE, WALK, WITHOUT_COVARIATES
from taef.comparison.levels import UNRECONCILED
from taef.comparison.repeats import CONTROLS, Runs
from taef.flags import on_command_line
from taef.forecast.totals.choosing import METHODS
from taef.report import page
from taef.report.combiners import combiner_description
from taef.report.printable import printable
from taef.report.searches import searches_section
from taef.report.sections import notes_section
from taef.report.tables import Section, TextTable, and_more, paragraph
from taef.report.words import gap, label, number
from taef.series.notes import STATUSES, reasons_of, status_of, statuses

# Each series shown in full takes time to draw. Up to eight all are, and of more only two.
_FEW, _OF_MANY = 8, 2
_NOTED = 1000

# A table's columns: the heading, l or r, and how to write a row's cell.
_Column = tuple[str, str, Callable[[Any], str]]
_MODEL: _Column = ("model", "l", lambda row: label(row.model))
_KIND: _Column = ("kind", "l", lambda row: row.kind)
_MASE: _Column = ("MASE", "r", lambda row: number(row.mase, 3))
_SECONDS: _Column = (
    "seconds",
    "r",
    lambda row: "" if math.isnan(row.fit_seconds) else f"{row.fit_seconds:.2f}",
)
_ERRORS: list[_Column] = [
    _MODEL,
    _KIND,
    ("MSE", "r", lambda row: number(row.mse)),
    ("MAE", "r", lambda row: number(row.mae)),
    _MASE,
    ("MAPE", "r", lambda row: number(row.mape, 3)),
    ("Theil's U", "r", lambda row: number(row.theil, 3)),
    _SECONDS,
]
_TESTS: list[_Column] = [
    _MODEL,
    ("against the best hand-picked", "l", lambda row: row.verdict or row.status),
    ("p", "r", lambda row: number(row.p_vs_best, 2)),
    ("p, random walk", "r", lambda row: number(row.p_vs_random_walk, 2)),
]
_DESCRIPTION: _Column = ("what it is", "l", lambda row: label(_description(row), 2000))
_MEAN_RANK: _Column = ("mean rank", "r", lambda row: f"{row.mean_rank:.1f}")
_WINS: _Column = ("wins", "r", lambda row: f"{row.wins:,}")
_RANKS: list[_Column] = [
    _MODEL,
    _KIND,
    _MEAN_RANK,
    _WINS,
    _MASE,
    ("sMAPE", "r", lambda row: number(row.smape, 3)),
    _SECONDS,
    ("series", "r", lambda row: f"{row.series:,}"),
]


def comparison_text(findings: Findings, details: bool = False) -> str:
    parts = ["\n".join(paragraph(printable(line)) for line in findings.verdict)]
    parts.append(paragraph(f"{findings.setting} {findings.on_intervals}".strip()))
    standings = _standings(findings)
    if not details:
        table = _leading_table(findings)
        rest = len(standings) - len(table.rows)
        where = "--details" if on_command_line() else "leaderboard()"
        parts.append(f"{table}{and_more(rest, f'models, which {where} and the report show')}")
    elif len(findings.tested) == 1:
        parts += [str(_table(standings, columns)) for columns in (_ERRORS, _TESTS)]
    else:
        parts.append(str(_table(standings, _RANKS)))
    for section in _levels_section(findings, details):
        parts += [*map(paragraph, section.paragraphs), str(section.table)]
    return "\n\n".join(parts)


def comparison_page(findings: Findings, summary: str, deadline: float = math.inf) -> bytes:
    """Past the deadline its pictures are left out, and the page says so."""
    backtests, tested = findings.backtests, findings.tested
    alone = len(backtests) == 1
    in_full = tested if len(tested) <= _FEW else tested[:_OF_MANY]
    return page.render(
        "comparison.html",
        summary=summary,
        subject=label(backtests[0].series.id) if alone else f"{len(backtests):,} series",
        findings=findings,
        leading=_leading_table(findings),
        overview=[] if alone else _overview(findings),
        pictures=_pictures(findings, deadline),
        in_full=[_in_full(backtest, findings.runs, deadline) for backtest in in_full],
    )


def _pictures(findings: Findings, deadline: float) -> list[Any]:
    from taef.report import comparison_plots  # matplotlib is slow to import

    return comparison_plots.pictures_over_all(findings, deadline)


def _description(row: Any) -> str:
    if row.status == "failed":
        return str(row.reason)
    return row.description or (combiner_description(row.model) if row.kind == "combiner" else "")


def _standings(findings: Findings) -> pd.DataFrame:
    """A row for each model, best first: its scores on one series, or its ranks over many."""
    if len(findings.tested) > 1:
        return findings.ranks
    return findings.scores[findings.scores["unique_id"] == findings.tested[0].series.id]


def _leading_table(findings: Findings) -> TextTable:
    """The best of all, and the models that the verdict speaks of."""
    standings = _standings(findings)
    if len(findings.tested) == 1:
        standings = standings[standings["status"] != "failed"]
    standings = standings.assign(place=range(1, len(standings) + 1))
    best = standings[standings["model"] == findings.best].iloc[0]
    roles = {
        standings["model"].iloc[0]: "best in hindsight",
        WALK: "repeats the last value",
        best["model"]: "best hand-picked model",
        ELITE: "the evolved networks",
        **dict.fromkeys(CONTROLS.values(), "a control for breeding"),
        WITHOUT_COVARIATES: "shows what the covariates add",
        ENSEMBLE: "what taef forecast gives",
    }
    columns: list[_Column] = [
        _MODEL,
        ("what it is", "l", lambda row: roles[row.model]),
        ("place", "r", lambda row: f"{row.place} of {len(standings)}"),
    ]
    if len(findings.tested) > 1:
        columns += [_MEAN_RANK, _WINS, _MASE]
    else:

        def against_best(row: Any) -> str:
            if row.model == best["model"] or not best["rmse"]:
                return ""
            return gap(row.rmse / best["rmse"])

        columns += [
            ("typical error", "r", lambda row: number(row.rmse, 3)),
            (f"against {label(best['model'])}", "r", against_best),
        ]
    return _table(standings[standings["model"].isin(list(roles))], columns)


def _table(frame: pd.DataFrame, columns: list[_Column]) -> TextTable:
    header, sides, cells = zip(*columns, strict=True)
    return TextTable(
        header, "".join(sides), [[cell(row) for cell in cells] for row in frame.itertuples()]
    )


def _levels_section(findings: Findings, details: bool) -> list[Section]:
    """A row for each level of the totals, and with `details` a column for every method."""
    if (scores := findings.by_level) is None:
        return []
    chosen = scores[scores["chosen"]]
    method = chosen["method"].iloc[0]
    columns: list[_Column] = [
        ("level", "l", lambda row: label(row.level)),
        ("series", "r", lambda row: f"{row.series:,}"),
        ("error", "r", lambda row: _points(row.wape)),
        ("bias", "r", lambda row: _points(row.bias, sign="+")),
    ]
    table = _table(chosen, columns)
    for other, of_method in scores[~scores["chosen"]].groupby("method", sort=False):
        if details or other == UNRECONCILED:
            table = table.with_column(f"error, {other}", list(map(_points, of_method["wape"])), "r")
    meaning = (
        f"The ensemble at each level, once the totals agree by {METHODS[method]} ({method}). "
        "Errors are shares of the actual values, and a bias above zero means too high."
    )
    return [Section("Scores by level", [meaning], table)]


def _points(percentage: float, sign: str = "") -> str:
    return "" if math.isnan(percentage) else f"{percentage:{sign}z,.1f}%"


def _overview(findings: Findings) -> list[Section]:
    method = (
        "Models are ranked on each series by test MSE. The verdict is from Wilcoxon's signed-rank "
        "test over the series, judged at 5%, against the hand-picked model that ranks best among "
        "the hand-picked. A win is a series on which no hand-picked model did better."
    )
    sections = _levels_section(findings, details=True)
    sections.append(Section("Every model", [method], _table(findings.ranks, _RANKS), folded=True))
    noted = [backtest for backtest in findings.backtests if backtest.notes]
    noted.sort(key=lambda backtest: STATUSES.index(statuses(backtest.notes)[0]))
    rows = [
        [label(one.series.id), status_of(one.notes), label(reasons_of(one.notes), 400)]
        for one in noted[:_NOTED]
    ]
    if rows:
        rest = f"These are the {_NOTED:,} most serious. All are in the leaderboard."
        cut = [rest] if len(noted) > _NOTED else []
        table = TextTable(["series", "status", "reason"], "lll", rows)
        sections.append(Section(f"{len(noted):,} series needed care", cut, table, folded=True))
    return sections


def _in_full(backtest: Backtest, runs: Runs | None, deadline: float) -> dict[str, Any]:
    from taef.report import comparison_plots, pictures  # matplotlib is slow to import

    assert backtest.training and backtest.training.ensemble
    ensemble, findings = backtest.training.ensemble, Findings([backtest])
    method = (
        "p-values are from two-sided Diebold-Mariano tests, judged at 5%. The best hand-picked "
        "model is named in hindsight, which favours it. Among so many rows, the top one is partly "
        "lucky."
    )
    errors = Section("Every model's errors", [], _table(findings.scores, _ERRORS), folded=True)
    tests = _table(findings.scores, [*_TESTS, _DESCRIPTION])
    breeding = comparison_plots.pictures_of_breeding(runs or {}, backtest.series.id, deadline)
    return {
        "name": label(backtest.series.id),
        "findings": findings,
        "leading": _leading_table(findings),
        "picture": pictures.of_backtest(backtest, deadline),
        "sections": [
            *((section, []) for section in notes_section(backtest.notes)),
            (errors, [pictures.of_errors(backtest, deadline)]),
            (Section("Whether the differences are real", [method], tests, folded=True), []),
            *(
                (section, breeding + pictures.of_search(ensemble, deadline))
                for section in searches_section(ensemble.searches)
            ),
        ],
    }
