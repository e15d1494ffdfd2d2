"""Split a forecast into parts that add up to it: the level, each season and each input."""

from taef.explanation.parts import LEVEL, Part, explain, needs_what_ifs

__all__ = ["LEVEL", "Part", "explain", "needs_what_ifs"]
