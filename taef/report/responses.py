"""When each input acts and what it adds, in words and as a table."""

import math

import numpy as np

from taef.ensemble.validation.isolation import Failure
from taef.forecast.explanation import Response, level_curve
from taef.report.tables import Section, TextTable
from taef.report.view import SeriesView
from taef.report.words import label, name_of, number
from taef.series.notes import plural

TITLE = "When the inputs act"
CAUTION = "This describes the model, and proves no cause."
_HEADER = ["input", "peaks after", "one more adds", "likely range", "from now on"]
_BARS, _MOST_BARS = "▁▂▃▄▅▆▇█", 24
_CLEAR_TURN = 0.2  # of the curve's height, on its lower side


def responses_section(view: SeriesView) -> list[Section]:
    if isinstance(view.responses, Failure):
        return [Section(TITLE, [f"It was not worked out: {label(view.responses.reason, 2000)}."])]
    if not view.responses:
        return []
    lines = [_turn(view, one) or sentence(one, view.step) for one in view.responses]
    rows = [_row(one, view.step) for one in view.responses if one.clear and not one.lasts]
    table = TextTable(_HEADER, "lrrrl", rows) if rows else None
    return [Section(TITLE, [*lines, CAUTION], table)]


def main_driver(view: SeriesView) -> list[str]:
    """A line, if the series' most useful input acts clearly, and later than at once."""
    found = [] if isinstance(view.responses, Failure) else view.responses[:1]
    late = (first for first in found if first.clear and first.delay_of(0.5))
    return [f"{name_of(view.series.id)}: {sentence(first, view.step)}" for first in late]


def sentence(response: Response, noun: str) -> str:
    """`noun` is that of a step, such as "day"."""
    name = label(response.name)
    if not response.clear:
        return f"The models use {name}, but do not agree on what it does."
    start, half = response.onset, response.delay_of(0.5)
    text = f"The effect of {name} "
    text += f"starts after {plural(start, noun)}" if start else "starts at once"
    if half > start and not response.lasts:
        text += f", and half of it has come {plural(half - start, noun)} later"
    if response.lasts:
        return f"{text}, and has not faded {plural(response.effect.size, noun)} on."
    if abs(response.total) <= response.total_margin:
        return f"{text}. What it adds in all is not clear."
    amount = 1.0 if response.flag else 10.0 ** math.ceil(math.log10(response.spread) - 0.3)
    cause = f"One {noun} of it" if response.flag else f"{number(amount)} more for one {noun}"
    change = "adds" if response.total > 0 else "takes away"
    return f"{text}. {cause} {change} {number(abs(response.total) * amount, 3)} in all."


def _turn(view: SeriesView, response: Response) -> str:
    """An input that acts both ways, as temperature does on load, has no one response."""
    if response.clear or not (curve := level_curve(view.result, response)):
        return ""
    levels, settled = curve
    for word, turn, values in (("lowest", "rises", settled), ("highest", "falls", -settled)):
        if values[[0, -1]].min() - values.min() > _CLEAR_TURN * np.ptp(values):
            where = f"{label(response.name)} is about {number(levels[values.argmin()], 2)}"
            return f"The series is {word} where {where}, and {turn} on either side."
    return ""


def _row(response: Response, noun: str) -> list[str]:
    total, margin = response.total, response.total_margin
    return [
        label(response.name),
        plural(response.peak, noun),
        number(total, 3),
        f"{number(total - margin, 3)} to {number(total + margin, 3)}",
        _bars(response),
    ]


def _bars(response: Response) -> str:
    """The response as a line of text, which a terminal can show."""
    effect = np.append(response.effect, 0)
    means = np.array([some.mean() for some in np.array_split(effect, min(effect.size, _MOST_BARS))])
    low, high = min(means.min(), 0), max(means.max(), 0)
    heights = np.rint((means - low) / (high - low or 1) * (len(_BARS) - 1)).astype(int)
    return "".join(_BARS[height] for height in heights)
