"""What makes up a forecast, in words and as a table."""

import numpy as np

from taef.ensemble.validation.isolation import Failure
from taef.forecast.explanation import ADDING_UP, Part
from taef.report.tables import Section, TextTable
from taef.report.view import SeriesView
from taef.report.words import label, listed, percent

TITLE = "What makes up the forecast"
_NEGLIGIBLE = 0.005  # of the forecast's size
_GIVEN = ("holiday", "known", "past")
_HEADER = ["part", "adds most", "takes away most", "on average"]


def breakdown_section(view: SeriesView) -> list[Section]:
    """None if the forecast is only its level, and the user gave no input to ask about."""
    if isinstance(view.parts, Failure):
        return [Section(TITLE, [f"It was not worked out: {label(view.parts.reason, 2000)}."])]
    moving = moving_parts(view)
    lines = _idle_inputs(view, {part.name for part in moving})
    if not moving:
        return [Section(TITLE, ["It is all level and trend.", *lines])] if lines else []
    first, last = view.written(view.parts[0].values[[0, -1]])
    level = f"of {first}" if first == last else f"that runs from {first} to {last}"
    opening = f"The forecast is a level {level}, plus these parts."
    if any(part.kind in _GIVEN for part in moving):
        opening += " An input's part is what the models expect it to change from its usual value."
    if any(part.name == ADDING_UP for part in moving):
        opening += f" '{ADDING_UP.capitalize()}' makes it a mean that agrees with the other sums."
    rows = [
        [
            label(part.name),
            _extreme(view, part, side=1),
            _extreme(view, part, side=-1),
            view.write_change(float(part.values.mean())),
        ]
        for part in moving
    ]
    return [Section(TITLE, [" ".join([opening, *lines])], TextTable(_HEADER, "lrrr", rows))]


def moving_parts(view: SeriesView, least: float = _NEGLIGIBLE) -> list[Part]:
    """Those but the level that move some step by that share of the forecast, the furthest first.

    So a promotion on one day comes before an input that moves every day a little.
    """
    parts = [] if isinstance(view.parts, Failure) else view.parts[1:]
    moves = [(float(np.abs(part.values).max()), part) for part in parts]
    ranked = sorted(moves, key=lambda pair: -pair[0])
    return [part for move, part in ranked if move > _least_move(view, least)]


def _least_move(view: SeriesView, share: float = _NEGLIGIBLE) -> float:
    """A series that varies little around a high level is judged by its range."""
    return share * min(view.size, 10 * float(view.widths.mean()) or view.size) + view.rounding


def _extreme(view: SeriesView, part: Part, side: int) -> str:
    """With its share of what the step would be without it."""
    step = int((side * part.values).argmax())
    value = float(part.values[step])
    if side * value <= _least_move(view):
        return ""
    without = float(view.forecast[step]) - value
    share = f" ({percent(abs(value) / without)})" if without > abs(value) / 10 else ""
    return f"{view.write_change(value)}{share}, {view.time_of(step)}"


def _idle_inputs(view: SeriesView, moving: set[str]) -> list[str]:
    assert not isinstance(view.parts, Failure)
    idle = [part for part in view.parts if part.kind in _GIVEN and part.name not in moving]
    kept = [driver for driver in view.ensemble.drivers if driver.kept]

    def is_used(part: Part) -> bool:
        alike = (driver for driver in kept if driver.kind == part.kind)
        return any(part.kind == "holiday" or driver.name == part.name for driver in alike)

    sentences = {
        "In this period little or nothing comes from": [part for part in idle if is_used(part)],
        "The models found no use for": [part for part in idle if not is_used(part)],
    }
    return [
        f"{opening} {listed([label(part.name) for part in parts])}."
        for opening, parts in sentences.items()
        if parts
    ]
