"""Summaries for the terminal."""

from collections.abc import Sequence
from typing import Any

from ensembles import Combiner, name_of
from taef.comparison.findings import Findings
from taef.networks.trainers import TRAINERS
from taef.pipeline.notes import plural, status_of
from taef.pipeline.result import Result
from taef.pipeline.search_alone import Assessment
from taef.report.printable import printable
from taef.report.tables import Table, forecast_table, members_table, ranks_table, scores_table
from taef.report.words import label, number, trust

_STEPS_SHOWN, _SERIES_SHOWN = 24, 10
_MEASURES = {
    "mse": "MSE, [0, 1] scale",
    "mape": "MAPE, %",
    "theil": "Theil's U",
    "pocid": "POCID, %",
    "aic": "AIC",
    "bic": "BIC",
}


def forecast_text(results: Sequence[Result]) -> str:
    if len(results) > 1:
        return _first_steps(results)
    [result] = results
    table = forecast_table(result)
    parts = [str(table.only(6, _STEPS_SHOWN)) + _rest(len(table.rows) - _STEPS_SHOWN, "steps")]
    parts += [str(members_table(result).only(5)), trust(result)]
    if result.ensemble and result.ensemble.search:
        search = result.ensemble.search
        parts.append(f"The best network: {search.genome.describe()}.\n{search.phase.explain()}")
    return "\n\n".join(parts)


def _first_steps(results: Sequence[Result]) -> str:
    rows = []
    for result in results[:_SERIES_SHOWN]:
        first = ["", "", "", ""]
        if result.ensemble:
            first = list(forecast_table(result).rows[0][:4])
        rows.append([label(result.series.id), *first, status_of(result.notes)])
    table = Table(["series", "first step", "forecast", "lo-80", "hi-80", "status"], "llrrrl", rows)
    return str(table) + _rest(len(results) - _SERIES_SHOWN, "series")


def comparison_text(findings: Findings, details: bool = False) -> str:
    table = scores_table(findings).only(7) if len(findings.tested) == 1 else ranks_table(findings)
    verdict = "\n".join(map(printable, findings.verdict))
    return f"{findings.setting}\n\n{table}\n\n{verdict}"


def assessment_text(assessment: Assessment) -> str:
    record = assessment.evolution.record
    genome, phase = record.genome, record.phase
    facts = [
        ["Lags", ", ".join(map(str, genome.lags))],
        ["Hidden units", str(genome.hidden)],
        ["Trainer", TRAINERS[genome.trainer].title],
        *([["Other genes", "; ".join(genome.extras())]] if genome.extras() else []),
        ["Fitness", f"{record.fitness:.12g}, the best of {record.evaluations:,} networks"],
        ["Split", "{:,} to train, {:,} to validate, {:,} to test".format(*assessment.sizes)],
    ]
    variants = ["one pass", "phase-adjusted"]
    variants[phase.adjusted] += " (elected)"
    rows = [
        [title, number(assessment.plain[name]), number(assessment.adjusted[name])]
        for name, title in _MEASURES.items()
    ]
    parts: list[object] = [
        Table(facts[0], "ll", facts[1:]),
        f"{phase.explain()} (Phase test: p = {phase.p_value:.2g}.)",
        Table(["Test, one step ahead", *variants], "lrr", rows),
    ]
    return "\n\n".join(map(str, parts))


def weights_text(names: Sequence[str], combiner: Combiner) -> str:
    heading = f"Fitted {name_of(combiner)} to {plural(combiner.n_rows_, 'complete row')}."
    weights = getattr(combiner, "weights_", None)
    if weights is None:
        return heading
    rows = [[label(name), f"{weight:.3f}"] for name, weight in zip(names, weights, strict=True)]
    return f"{heading}\n{Table(['forecaster', 'weight'], 'lr', rows)}"


def inspection_text(details: Sequence[str], facts: Sequence[dict[str, Any]]) -> str:
    def cell(value: Any) -> str:
        return "" if value is None else f"{value:.12g}" if isinstance(value, float) else str(value)

    rows = [[label(cell(value)) for value in one.values()] for one in facts]
    return "\n".join([*map(printable, details), "", str(Table(list(facts[0]), "lrrllrrlr", rows))])


def _rest(count: int, noun: str) -> str:
    return f"\n... and {count:,} more {noun}" if count > 0 else ""
