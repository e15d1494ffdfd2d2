"""Whether a result's forecast can be shown."""

from taef.runner.ahead import lacks_future

__all__ = ["lacks_future"]
