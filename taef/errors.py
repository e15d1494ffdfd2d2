"""The errors and warnings users are meant to see."""


class InputError(ValueError):
    """Data, a file or a setting cannot be used. The message names the cause and the cure."""


class ForecastWarning(UserWarning):
    """Some series were repaired, fell back to a simpler model, or were skipped."""
