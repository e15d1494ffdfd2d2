"""What `evolve`, `combine` and `inspect` print."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from ensembles import Combiner, name_of
from taef.ensemble.search_alone import Assessment
from taef.learners.trainers import title_of
from taef.report.printable import printable
from taef.report.tables import TextTable
from taef.report.words import label, number
from taef.series.notes import plural

_MEASURES = {
    "mse": "MSE, [0, 1] scale",
    "mape": "MAPE, %",
    "theil": "Theil's U",
    "pocid": "POCID, %",
    "aic": "AIC",
    "bic": "BIC",
}


def assessment_text(assessment: Assessment) -> str:
    record = assessment.evolution.record
    genome, phase = assessment.evolution.winner.network.genome, record.phase
    train, validate, test = assessment.sizes
    split = f"{train + validate:,} to search over folds (the last {validate:,} test the phase)"
    if record.space == "paper":
        split = f"{train:,} to train, {validate:,} to validate"
    others = replace(genome, taps=()).extras()
    facts = [
        ["Lags", ", ".join(map(str, genome.lags))],
        *(
            [["Other taps", printable(", ".join(tap.name for tap in genome.taps))]]
            if genome.taps
            else []
        ),
        ["Hidden units", str(genome.hidden)],
        ["Trainer", title_of(genome.trainer)],
        *([["Other genes", printable("; ".join(others))]] if others else []),
        ["Fitness", f"{record.fitness:.12g}, the best of {record.evaluations:,} networks"],
        ["Split", f"{split}, {test:,} to test"],
    ]
    variants = ["one pass", "phase-adjusted"]
    variants[phase.adjusted] += " (elected)"
    rows = [
        [title, number(assessment.plain[name]), number(assessment.adjusted[name])]
        for name, title in _MEASURES.items()
    ]
    parts: list[object] = [
        TextTable(facts[0], "ll", facts[1:]),
        f"{phase.explain()} (Phase test: p = {phase.p_value:.2g}.)",
        TextTable(["Test, one step ahead", *variants], "lrr", rows),
    ]
    return "\n\n".join(map(str, parts))


def weights_text(names: Sequence[str], combiner: Combiner) -> str:
    heading = f"Fitted {name_of(combiner)} to {plural(combiner.n_rows_, 'complete row')}."
    weights = getattr(combiner, "weights_", None)
    if weights is None:
        return heading
    rows = [[label(name), f"{weight:.3f}"] for name, weight in zip(names, weights, strict=True)]
    return f"{heading}\n{TextTable(['forecaster', 'weight'], 'lr', rows)}"


def inspection_text(details: Sequence[str], facts: Sequence[dict[str, Any]]) -> str:
    def cell(value: Any) -> str:
        return "" if value is None else f"{value:.12g}" if isinstance(value, float) else str(value)

    rows = [[label(cell(value)) for value in one.values()] for one in facts]
    return "\n".join(
        [*map(printable, details), "", str(TextTable(list(facts[0]), "lrrllrrlr", rows))]
    )
