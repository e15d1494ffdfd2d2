"""What to expect of a forecast and how far to trust it, in sentences for a planner."""

import math
from collections import Counter
from typing import Literal

from taef.ensemble.result import Result
from taef.forecast.totals import Over
from taef.report.record import cutoff_text
from taef.report.view import SeriesView
from taef.report.words import gap, label, listed, number
from taef.series.frequencies import step_noun
from taef.series.notes import plural

Standing = Literal["better", "no better", "worse", "exact", "untested", "unjudged", "no forecast"]

# The held-out values also chose the models, so a small gain on them is no evidence.
_CLEARLY_BETTER, _WORSE = 0.9, 1.005
_EXACT_RULES = {"all zero", "constant", "straight line"}
_FLATTERED = "The same values helped to choose the models, so future errors may be larger."


def trust(result: Result) -> str:
    return " ".join(lead_lines(SeriesView(result)))


def lead_lines(view: SeriesView, over: Over = None) -> list[str]:
    """Once a forecast has met new values, how it did comes first."""
    if not view.has_forecast:
        return ["This series has no forecast."]
    lines = [expectation(view.by(over)), track_record(view)]
    return lines[::-1] if view.last else lines


def expectation(view: SeriesView) -> str:
    forecast = view.forecast
    period = f"{view.over} steps" if view.noun == "period" else view.noun
    prefix = f"the {period} from " if view.named_by_start else ""
    steps = {prefix + view.time_of(at): at for at in (0, forecast.size - 1)}
    remarks = f" Times are in {view.zone}." if view.zone else ""
    if view.overridden.any():
        remarks += (
            " It includes overrides, which are a person's judgement and have not been tested."
        )
    if not view.widths.any():
        values = [f"{view.write(forecast[at])} for {time}" for time, at in steps.items()]
        return f"The forecast is {listed(values)}.{remarks}"
    values = [
        f"{view.write(forecast[at])} for {time} (likely {view.likely_range(at)})"
        for time, at in steps.items()
    ]
    return (
        f"The forecast is {listed(values)}.{remarks} "
        "A likely range should hold the actual value four times in five."
    )


def standing_of(view: SeriesView) -> Standing:
    if not view.has_forecast:
        return "no forecast"
    if not view.is_fitted:
        return "untested"
    statuses, ratio = {note.status for note in view.result.notes}, error_ratio(view)
    if view.last:
        return "better" if ratio < 1 else "worse" if ratio > 1 else "no better"
    if "stopped" in statuses or (statuses & _EXACT_RULES and "short" not in statuses):
        return "exact"
    if math.isnan(ratio):
        return "unjudged" if _outdated(view) else "untested"
    return "better" if ratio < _CLEARLY_BETTER else "worse" if ratio > _WORSE else "no better"


def error_ratio(view: SeriesView) -> float:
    """Its error over the best simple rule's: on new values, or else on the held-out ones."""
    if score := view.last_score:
        error, rule = score.error / score.values, score.simple_error / score.values
    elif _outdated(view):
        return math.nan
    else:
        error, rule = view.ensemble.held_out.rmse, view.ensemble.held_out.naive_rmse
    return max(error, view.rounding) / max(rule, view.rounding)


def _outdated(view: SeriesView) -> bool:
    """Whether values have come since the fit, of which its held-out errors say nothing."""
    return view.end > view.ensemble.repairs.start + view.ensemble.length


def track_record(view: SeriesView) -> str:
    if not view.is_fitted:
        return "It has no history yet. The forecast rests on other series, so treat it as a guess."
    standing, held_out = standing_of(view), view.ensemble.held_out
    statuses = {note.status for note in view.result.notes}
    if view.last:
        return _last_forecast(view)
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
    tried = f"Tried on {plural(held_out.values, 'past ' + step_noun(view.series.calendar))}"
    rule = f"the best simple rule, repeating {label(held_out.rule.name)}"
    it = "the model's own forecast" if view.overridden.any() else "it"
    if standing == "no better":
        return f"{tried}, {it} did little or no better than {rule}."
    outcome = f"{tried}, {it} did {standing} than {rule}: its errors were {gap(error_ratio(view))}."
    return f"{outcome} {_FLATTERED}" if standing == "better" else outcome


def _last_forecast(view: SeriesView) -> str:
    issued, score = view.last, view.last_score
    assert issued and score
    series, standing = view.result.series, standing_of(view)

    def off(error: float) -> str:
        mean = error / score.values
        return number(mean if mean > view.rounding else 0, 3) + (view.unit and " points")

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
