"""What makes a forecast: the parts that add up to it, and each input's response by delay."""

from taef.forecast.explanation.parts import (
    ADDING_UP,
    LEVEL,
    Part,
    explain,
    needs_what_ifs,
    with_adjustments,
)
from taef.forecast.explanation.responses import Response, level_curve, responses

__all__ = [
    "ADDING_UP",
    "LEVEL",
    "Part",
    "Response",
    "explain",
    "level_curve",
    "needs_what_ifs",
    "responses",
    "with_adjustments",
]
