"""Does a model forecast the next value, or only echo the last one?"""

from dataclasses import dataclass

import numpy as np
from scipy.special import stdtr

from taef.arrays import Floats
from taef.storable import storable

_SIGNIFICANCE = 0.05


@storable("phase")
@dataclass(frozen=True)
class Phase:
    """The test's result, and apart from it the variant that validation data elected."""

    p_value: float
    adjusted: bool

    @property
    def verdict(self) -> str:
        return "out" if self.p_value < _SIGNIFICANCE else "in"

    def explain(self) -> str:
        if self.verdict == "out":
            return (
                "Out of phase: one step ahead, this model mostly echoes the last value, "
                "so expect it to do no better than a random walk."
            )
        return "In phase: there is no sign that this model only echoes the last value."


def assess_phase(two_steps: Floats, actual: Floats, previous: Floats) -> Phase:
    """`two_steps` holds each validation target's forecast, and the output of a second pass.

    The second pass takes the first forecast as the newest input. Reporting it for the same target
    is the paper's adjustment, made without sight of that target.
    """
    plain, second_pass = two_steps.T
    phase = Phase(echo_p_value(plain, actual, previous), adjusted=False)
    better = np.mean((second_pass - actual) ** 2) < np.mean((plain - actual) ** 2)
    return Phase(phase.p_value, adjusted=phase.verdict == "out" and bool(better))


def echo_p_value(forecast: Floats, actual: Floats, previous: Floats) -> float:
    """One-sided paired t-test that forecasts lie closer to the previous value than the actual."""
    lead = np.abs(forecast - previous) - np.abs(forecast - actual)
    if lead.size < 2 or not lead.any():
        return 1.0
    error = lead.std(ddof=1) / np.sqrt(lead.size)
    return float(stdtr(lead.size - 1, lead.mean() / error) if error else lead.mean() > 0)
