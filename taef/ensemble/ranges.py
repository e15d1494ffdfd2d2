"""The range that forecasts keep within."""

from taef.prepare.value_kind import running_range

__all__ = ["running_range"]
