"""What to expect of a forecast and how far to trust it, in sentences for a planner."""

import math
from collections import Counter
from typing import Literal

from taef.ensemble.result import Result
from taef.report.figures import Figures
from taef.report.fitted import FittedFigures, figures_of
from taef.report.record import cutoff_text
from taef.report.words import gap, label, listed, number
from taef.series.frequencies import step_noun
from taef.series.notes import plural

Standing = Literal["better", "no better", "worse", "exact", "untested", "unjudged", "no forecast"]

# The held-out values also chose the models, so a small gain on them is no evidence.
_CLEARLY_BETTER, _WORSE = 0.9, 1.005
_EXACT_RULES = {"all zero", "constant", "straight line"}
_FLATTERED = "The same values helped to choose the models, so future errors may be larger."


def trust(result: Result) -> str:
    return " ".join(lead_lines(figures_of(result)))


def lead_lines(figures: Figures | None, headline: Figures | None = None) -> list[str]:
    """Once a forecast has met new values, how it did comes first."""
    if figures is None:
        return ["This series has no forecast."]
    lines = [expectation(headline or figures), track_record(figures)]
    return lines[::-1] if isinstance(figures, FittedFigures) and figures.last else lines


def expectation(figures: Figures) -> str:
    forecast = figures.forecast
    period = f"{figures.over} steps" if figures.noun == "period" else figures.noun
    prefix = f"the {period} from " if figures.named_by_start else ""
    steps = {prefix + figures.time_of(at): at for at in (0, forecast.size - 1)}
    remarks = f" Times are in {figures.zone}." if figures.zone else ""
    if figures.overridden.any():
        remarks += (
            " It includes overrides, which are a person's judgement and have not been tested."
        )
    if (figures.low == figures.high).all():
        values = [f"{figures.write(forecast[at])} for {time}" for time, at in steps.items()]
        return f"The forecast is {listed(values)}.{remarks}"
    values = [
        f"{figures.write(forecast[at])} for {time} (likely {figures.likely_range(at)})"
        for time, at in steps.items()
    ]
    return (
        f"The forecast is {listed(values)}.{remarks} "
        "A likely range should hold the actual value four times in five."
    )


def standing_of(fitted: Figures | None) -> Standing:
    if fitted is None:
        return "no forecast"
    if not isinstance(fitted, FittedFigures):
        return "untested"
    statuses, ratio = {note.status for note in fitted.result.notes}, fitted.error_ratio
    if fitted.last:
        return "better" if ratio < 1 else "worse" if ratio > 1 else "no better"
    if "stopped" in statuses or (statuses & _EXACT_RULES and "short" not in statuses):
        return "exact"
    if math.isnan(ratio):
        return "unjudged" if fitted.outdated else "untested"
    return "better" if ratio < _CLEARLY_BETTER else "worse" if ratio > _WORSE else "no better"


def track_record(fitted: Figures) -> str:
    if not isinstance(fitted, FittedFigures):
        return "It has no history yet. The forecast rests on other series, so treat it as a guess."
    standing, held_out = standing_of(fitted), fitted.ensemble.held_out
    statuses = {note.status for note in fitted.result.notes}
    if fitted.last:
        return _last_forecast(fitted)
    if standing == "unjudged":
        return "No forecast is on record for the values that came after the fit, to judge it by."
    if "stopped" in statuses:
        return "The series has stopped. The forecast holds only if it does not start again."
    if standing == "exact":
        return "The series has followed one exact rule. The forecast holds only while that does."
    if standing == "untested":
        return "Treat this forecast as a guess: there were too few values to test it."
    if "fallback" in statuses:
        return "Treat this forecast with caution: it only repeats the past."
    tried = f"Tried on {plural(held_out.values, 'past ' + step_noun(fitted.series.calendar))}"
    rule = f"the best simple rule, repeating {label(held_out.rule.name)}"
    it = "the model's own forecast" if fitted.overridden.any() else "it"
    if standing == "no better":
        return f"{tried}, {it} did little or no better than {rule}."
    outcome = (
        f"{tried}, {it} did {standing} than {rule}: its errors were {gap(fitted.error_ratio)}."
    )
    return f"{outcome} {_FLATTERED}" if standing == "better" else outcome


def _last_forecast(fitted: FittedFigures) -> str:
    issued, score = fitted.last, fitted.last_score
    assert issued and score
    series, standing = fitted.result.series, standing_of(fitted)

    def off(error: float) -> str:
        mean = error / score.values
        return number(mean if mean > fitted.rounding else 0, 3) + (fitted.unit and " points")

    only = "only " if 0 < score.inside < score.values / 2 else ""
    overrides = f" With the overrides, the forecast was off by {off(score.adjusted_error)}."
    whose = "The model's own" if score.overridden else "The"
    return (
        f"{whose} last forecast, made with data to {cutoff_text(series, issued)}, did {standing} "
        f"than repeating {label(issued.rule)}. On "
        f"{plural(int(score.values), 'new ' + step_noun(series.calendar))} it was off by "
        f"{off(score.error)} on average, and that rule by {off(score.simple_error)}. "
        f"Its likely range held {only}{score.inside:,.0f} of the {score.values:,.0f}."
        f"{overrides if score.overridden else ''}"
    )


def trust_of_many(standings: Counter[Standing], reviewed: bool) -> str:
    """A review says how the last forecasts did, which outdates how they did at the fit."""
    total, skipped = standings.total(), standings["no forecast"]
    sentences = [f"{total - skipped:,} of {total:,} series have a forecast."]
    phrases: dict[Standing, str] = {
        "better": "better",
        "no better": "little or no better",
        "worse": "worse",
    }
    counts = [
        f"{standings[name]:,} did {words}" for name, words in phrases.items() if standings[name]
    ]
    if counts and not reviewed:
        sentences.append(
            "Each was tried on its own past against the best simple rule for it, such as "
            f"repeating the last value: {listed(counts)}."
        )
    if standings["better"] and not reviewed:
        sentences.append(_FLATTERED)
    if exact := standings["exact"]:
        sentences.append(f"{exact:,} had stopped or followed an exact rule, which is continued.")
    if untested := standings["untested"]:
        sentences.append(f"{untested:,} had too few values to test.")
    if unjudged := standings["unjudged"]:
        sentences.append(f"{unjudged:,} got new values for which no forecast is on record.")
    return " ".join(sentences)
