"""From the members' forecasts to the ensemble's."""

import numpy as np

from taef.arrays import Floats, Ints
from taef.inputs import Inputs
from taef.intervals.forecasts import Forecasts
from taef.prepare.zeros import Zeros
from taef.validation.combination import Combination


def merge(
    members: Floats,
    combination: Combination,
    zeros: Zeros,
    *,
    y: Floats,
    observed: Floats,
    origins: Ints,
    inputs: Inputs,
) -> Forecasts:
    """`members` is as (origins, steps, members)."""
    certain = zeros.ahead(y, origins, members.shape[1], inputs)
    paths = np.where(certain, 0.0, combination.merge(members))
    shares = np.abs(combination.shares(members.shape[2]))
    return Forecasts(
        observed=zeros.when_open(inputs.when_open(observed)),
        inputs=inputs,
        origins=origins,
        paths=paths,
        disagreement=np.abs(members - paths[..., None]) @ (shares / (shares.sum() or 1.0)),
        certain=certain,
    )
