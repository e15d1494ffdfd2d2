"""What is known ahead about a step, and may make it harder or easier to forecast."""

from collections.abc import Iterator

import numpy as np

from taef.features.inputs import Inputs
from taef.series.arrays import Floats, Ints

# Prior standard deviations: how far each may be expected to move the log of the errors' size.
_PLACE_SD, _FLAG_SD, _NUMBER_SD = 0.07, 0.2, 0.03
_LONGEST_CYCLE = 48  # the places of a longer one are seen too seldom
_FURTHEST = 3.0  # standard deviations


def variance_features(
    inputs: Inputs, times: Ints, period: int, length: int
) -> tuple[Floats, Floats]:
    """As (times, columns), with each column's prior standard deviation.

    Numeric inputs are standardised over their first `length` steps.
    """
    blocks = list(_blocks(inputs, times, period, length))
    columns = np.vstack([np.empty((0, times.size)), *(block for block, _ in blocks)])
    return columns.T, np.array([prior_sd for block, prior_sd in blocks for _ in block])


def _blocks(
    inputs: Inputs, times: Ints, period: int, length: int
) -> Iterator[tuple[np.ndarray, float]]:
    if 1 < period <= _LONGEST_CYCLE:
        yield times % period == np.arange(period)[:, None], _PLACE_SD
    for one in inputs.of_kind("calendar"):
        if one.flags:  # the time of year will not do, as only a part of the year is held out
            yield one.columns[:, times], _PLACE_SD
    for one in inputs.of_kind("holiday"):
        yield np.sign(one.columns[:, times].max(axis=0, keepdims=True)), _FLAG_SD
    for one in inputs.of_kind("known"):
        if one.flags:
            yield one.columns[:, times], _FLAG_SD
        else:
            past = one.columns[:, :length]
            scores = (one.columns[:, times] - past.mean()) / (past.std() or 1.0)
            scores = np.clip(scores, -_FURTHEST, _FURTHEST)
            yield np.vstack([scores, np.abs(scores)]), _NUMBER_SD
