"""Petrusevich's voting: row by row, weight moves toward the members that came closest."""

import numpy as np

from ensembles.base import LinearCombiner
from ensembles.checks import Floats, check_number
from ensembles.scoring import win_shares


class Voting(LinearCombiner):
    """From equal weights, each row's closest member gains `step`, paid evenly by the others."""

    def __init__(self, step: float = 0.05) -> None:
        self.step = step

    def _weigh(self, F: Floats, y: Floats) -> Floats:
        check_number("step", self.step, 0, 1)
        members = F.shape[1]
        votes = self._votes(F, y)
        weights = np.full(members, 1 / members)
        for move in self.step * (votes - (1 - votes) / max(members - 1, 1)):
            weights = np.maximum(weights + move, 0)
            weights /= weights.sum()
        return weights

    def _votes(self, F: Floats, y: Floats) -> Floats:
        return win_shares(F, y)


class Softmax(Voting):
    """Voting in which each row's vote is split by a softmax of the absolute errors.

    Errors are in units of `temperature` times their row's mean, so the data's unit plays no part.
    """

    def __init__(self, step: float = 0.05, temperature: float = 0.5) -> None:
        self.step = step
        self.temperature = temperature

    def _votes(self, F: Floats, y: Floats) -> Floats:
        check_number("temperature", self.temperature, 1e-6)
        errors = np.abs(F - y[:, None])
        unit = self.temperature * errors.mean(axis=1, keepdims=True)
        votes = np.exp((errors.min(axis=1, keepdims=True) - errors) / np.where(unit > 0, unit, 1))
        return votes / votes.sum(axis=1, keepdims=True)
