"""Markdown tables of the papers' figures beside ours."""

import math
from collections.abc import Sequence

from runs.harness import markdown
from runs.papers.experiment import Outcome
from runs.papers.forecasts import DEFAULT_ENSEMBLE

_LABELS = {
    "mse": "MSE",
    "rmse": "RMSE",
    "mae": "MAE",
    "mape": "MAPE %",
    "arv_adhikari": "ARV",
    "theil": "Theil's U",
    "pocid": "POCID %",
}


def number(value: float | None) -> str:
    """Four significant digits. A figure that does not apply is left blank."""
    if value is None:
        return ""
    if math.isnan(value):
        return "failed"
    if value and not 1e-3 <= abs(value) < 1e4:
        mantissa, exponent = f"{value:.3e}".split("e")
        return f"{mantissa}e{int(exponent)}"
    return f"{value:.4g}"


def headline(outcomes: Sequence[Outcome], model: str, measure: str) -> str:
    """A row per series: the paper's own method as printed and as rerun, and our default."""
    header = [
        _LABELS[measure],
        f"Paper: {model}",
        "Rerun",
        DEFAULT_ENSEMBLE,
        "Its range over seeds",
    ]
    rows = []
    for outcome in outcomes:
        defaults = outcome.values(DEFAULT_ENSEMBLE, measure)
        rows.append(
            [
                outcome.experiment.name,
                number(outcome.published(model, measure)),
                number(outcome.median(model, measure)),
                number(outcome.median(DEFAULT_ENSEMBLE, measure)),
                f"{number(min(defaults))} to {number(max(defaults))}",
            ]
        )
    return markdown(header, rows)


def detail(outcomes: Sequence[Outcome], measures: Sequence[str]) -> str:
    """A row per series and model, with the paper's figure and ours for each measure."""
    header = ["Series", "Model"]
    header += [f"{_LABELS[measure]}, {side}" for measure in measures for side in ("paper", "ours")]
    rows = []
    for outcome in outcomes:
        models = [model for model, found in outcome.runs[0].items() if measures[0] in found]
        for model in models:
            row = [outcome.experiment.name if model == models[0] else "", model]
            for measure in measures:
                row += map(
                    number, (outcome.published(model, measure), outcome.median(model, measure))
                )
            rows.append(row)
    return markdown(header, rows)
