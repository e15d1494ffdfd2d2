"""A perceptron's vector of weights, laid out by layer for people to read."""

from typing import NamedTuple, Self

import numpy as np

from taef.learners.mlp import output_bias_index
from taef.series.arrays import Floats


class Layers(NamedTuple):
    """For features x: output @ sigmoid(hidden @ x + hidden_bias) + skip @ x + output_bias."""

    hidden: Floats  # (units, features)
    hidden_bias: Floats  # (units,)
    output: Floats  # (units,)
    output_bias: float
    skip: Floats  # (features,), zero for a network without a skip connection

    @classmethod
    def of(cls, weights: Floats, features: int, units: int) -> Self:
        bias, weights = output_bias_index(features, units), weights.copy()
        first = weights[: bias - units].reshape(units, features + 1)
        return cls(
            hidden=first[:, :-1],
            hidden_bias=first[:, -1],
            output=weights[bias - units : bias],
            output_bias=float(weights[bias]),
            skip=weights[bias + 1 :] if weights.size > bias + 1 else np.zeros(features),
        )
