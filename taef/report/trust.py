"""What to expect of a forecast and how far to trust it, in sentences for a planner."""

import math
from collections import Counter
from typing import Literal

from taef.notes import plural
from taef.report.outlook import Outlook
from taef.report.words import gap, label, listed
from taef.results.result import Result
from taef.series.frequencies import step_noun

Standing = Literal["better", "no better", "worse", "exact", "untested", "no forecast"]

# The held-out values also chose the models, so a small gain on them is no evidence.
_CLEARLY_BETTER, _WORSE = 0.9, 1.005
_EXACT_RULES = {"all zero", "constant", "straight line"}
_FLATTERED = "The same values helped to choose the models, so future errors may be larger."


def trust(result: Result) -> str:
    if result.ensemble is None:
        return "This series has no forecast."
    return lead(Outlook(result))


def lead(outlook: Outlook) -> str:
    return f"{expectation(outlook)} {track_record(outlook)}"


def expectation(outlook: Outlook) -> str:
    forecast = outlook.result.forecast
    steps = {outlook.first_time: 0, outlook.last_time: forecast.size - 1}
    zone = f" Times are in {outlook.zone}." if outlook.zone else ""
    if (outlook.low == outlook.high).all():
        values = [f"{outlook.write(forecast[at])} for {time}" for time, at in steps.items()]
        return f"The forecast is {listed(values)}.{zone}"
    values = [
        f"{outlook.write(forecast[at])} for {time} (likely {outlook.likely_range(at)})"
        for time, at in steps.items()
    ]
    return (
        f"The forecast is {listed(values)}.{zone} "
        "A likely range should hold the actual value four times in five."
    )


def standing_of(outlook: Outlook) -> Standing:
    statuses, ratio = {note.status for note in outlook.result.notes}, outlook.error_ratio
    if "stopped" in statuses or (statuses & _EXACT_RULES and "short" not in statuses):
        return "exact"
    if math.isnan(ratio):
        return "untested"
    return "better" if ratio < _CLEARLY_BETTER else "worse" if ratio > _WORSE else "no better"


def track_record(outlook: Outlook) -> str:
    standing, held_out = standing_of(outlook), outlook.ensemble.held_out
    statuses = {note.status for note in outlook.result.notes}
    if "stopped" in statuses:
        return "The series has stopped. The forecast holds only if it does not start again."
    if standing == "exact":
        return "The series has followed one exact rule. The forecast holds only while that does."
    if standing == "untested":
        return "Treat this forecast as a guess: there were too few values to test it."
    if "fallback" in statuses:
        return "Treat this forecast with caution: it only repeats the past."
    tried = f"Tried on {plural(held_out.values, 'past ' + step_noun(outlook.series.calendar))}"
    rule = f"the best simple rule, repeating {label(held_out.rule.name)}"
    if standing == "no better":
        return f"{tried}, it did little or no better than {rule}."
    outcome = f"{tried}, it did {standing} than {rule}: its errors were {gap(outlook.error_ratio)}."
    return f"{outcome} {_FLATTERED}" if standing == "better" else outcome


def trust_of_many(standings: Counter[Standing]) -> str:
    total, skipped = standings.total(), standings["no forecast"]
    sentences = [f"{total - skipped:,} of {total:,} series have a forecast."]
    phrases: dict[Standing, str] = {
        "better": "better",
        "no better": "little or no better",
        "worse": "worse",
    }
    if counts := [f"{standings[one]:,} did {phrases[one]}" for one in phrases if standings[one]]:
        sentences.append(
            "Each was tried on its own past against the best simple rule for it, such as "
            f"repeating the last value: {listed(counts)}."
        )
    if standings["better"]:
        sentences.append(_FLATTERED)
    if exact := standings["exact"]:
        sentences.append(f"{exact:,} had stopped or followed an exact rule, which is continued.")
    if untested := standings["untested"]:
        sentences.append(f"{untested:,} had too few values to test.")
    return " ".join(sentences)
