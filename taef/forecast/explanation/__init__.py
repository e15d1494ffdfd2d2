"""Split a forecast into parts that add up to it: the level, each season and each input."""

from taef.forecast.explanation.parts import (
    ADDING_UP,
    LEVEL,
    Part,
    explain,
    needs_what_ifs,
    with_adjustments,
)

__all__ = ["ADDING_UP", "LEVEL", "Part", "explain", "needs_what_ifs", "with_adjustments"]
