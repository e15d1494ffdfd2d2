"""Plain sentences and numbers, shared by the page and the terminal."""

import math

import numpy as np

from taef.pipeline.notes import plural
from taef.pipeline.result import Ensemble, Result
from taef.report.printable import printable

_LONGEST_LABEL = 80


def number(value: float, digits: int = 4) -> str:
    if math.isnan(value):
        return "undefined"
    return f"{value:,.0f}" if 1000 <= abs(value) < 1e12 else f"{value:.{digits}g}"


def label(text: str) -> str:
    text = printable(text)
    return text if len(text) <= _LONGEST_LABEL else text[: _LONGEST_LABEL - 3] + "..."


def skill(ensemble: Ensemble) -> float:
    """The held-out RMSE as a share of the naive forecast's, or NaN if that cannot be told."""
    held_out = ensemble.held_out
    return held_out.rmse / held_out.naive_rmse if held_out.naive_rmse > 0 else math.nan


def evolved_weight(ensemble: Ensemble) -> float:
    weights = ensemble.combination.weights
    evolved = np.array([member.kind == "evolved" for member in ensemble.members])
    return math.nan if weights is None else float(weights[evolved].sum())


def trust(result: Result) -> str:
    """How far to trust a forecast."""
    ensemble, statuses = result.ensemble, {note.status for note in result.notes}
    if ensemble is None:
        return "This series has no forecast."
    if statuses & {"all zero", "constant", "straight line"} and "short" not in statuses:
        return "The series has followed one exact rule. The forecast holds only while that does."
    ratio, values = skill(ensemble), plural(ensemble.held_out.values, "held-out value")
    if math.isnan(ensemble.held_out.rmse):
        return "Treat this forecast as a guess: there were too few values to test it."
    if "fallback" in statuses:
        opening = "Treat this forecast with caution: it only repeats the past."
    elif ratio < 0.9:
        gain = f"{min(1 - ratio, 0.99):.0%}"
        opening = f"On {values}, errors were {gain} smaller than those of just repeating the past."
        opening += " Those values also chose the models, so expect somewhat less."
    else:
        opening = f"On {values}, this did little or no better than just repeating the past."
    lower, upper = result.bounds(80)
    if result.forecast.size > 1:
        opening += f" At step {result.forecast.size}, expect"
    else:
        opening += " Expect"
    return f"{opening} a value from {number(lower[-1])} to {number(upper[-1])} four times in five."
