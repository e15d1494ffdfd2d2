"""Does a model forecast the next value, or only echo the last one?"""

from dataclasses import dataclass

import numpy as np
from scipy.special import stdtr

from taef.series.arrays import Floats

_SIGNIFICANCE = 0.05


@dataclass(frozen=True)
class Phase:
    """Three separate facts: the test's result, the elected variant, and how good the model is."""

    p_value: float
    adjusted: bool
    theil_u: float | None = None  # validation MSE over a random walk's, unless that is zero

    @property
    def verdict(self) -> str:
        return "out" if self.p_value < _SIGNIFICANCE else "in"

    def explain(self) -> str:
        """The best forecast of a persistent series is out of phase too, so both facts are told."""
        test = (
            "Out of phase: one step ahead, forecasts lie closer to the last value than to the next."
            if self.verdict == "out"
            else "In phase: there is no sign that this model only echoes the last value."
        )
        if self.theil_u is None:
            return test
        return f"{test} On validation data its squared error is {_beside_a_walk(self.theil_u)}."


def _beside_a_walk(theil_u: float) -> str:
    percent = round(100 * (theil_u - 1))
    if percent == 0:
        return "the same as a random walk's"
    if percent == -100:
        return "under 1% of a random walk's"
    return f"{abs(percent)}% {'below' if percent < 0 else 'above'} a random walk's"


def assess_phase(two_steps: Floats, actual: Floats, previous: Floats) -> Phase:
    """`two_steps` holds each validation target's forecast, and the output of a second pass.

    The second pass takes the first forecast as the newest input. Reporting it for the same target
    is the paper's adjustment, made without sight of that target.
    """
    p_value = echo_p_value(two_steps[:, 0], actual, previous)
    plain, second_pass = np.square(two_steps.T - actual).sum(axis=1).tolist()
    walk = float(np.square(previous - actual).sum())
    adjusted = p_value < _SIGNIFICANCE and second_pass < plain
    return Phase(p_value, adjusted, theil_u=plain / walk if walk else None)


def echo_p_value(forecast: Floats, actual: Floats, previous: Floats) -> float:
    """One-sided paired t-test that forecasts lie closer to the previous value than the actual."""
    lead = np.abs(forecast - previous) - np.abs(forecast - actual)
    if lead.size < 2 or not lead.any():
        return 1.0
    error = lead.std(ddof=1) / np.sqrt(lead.size)
    return float(stdtr(lead.size - 1, lead.mean() / error) if error else lead.mean() > 0)
