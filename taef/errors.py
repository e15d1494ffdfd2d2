"""The errors and warnings users are meant to see."""

from taef.flags import worded


class InputError(ValueError):
    """Data, a file or a setting cannot be used. The message names the cause and the cure.

    Write settings in it as flags. Outside the `taef` command, they become Python's arguments.
    """

    def __init__(self, message: object = "", *more: object) -> None:
        super().__init__(worded(message) if isinstance(message, str) else message, *more)


class ForecastWarning(UserWarning):
    """Some series were repaired, fell back to a simpler model, or were skipped."""


class PluginError(InputError):
    """A user's own operator, loss or trainer failed. No other model may stand in for it."""
