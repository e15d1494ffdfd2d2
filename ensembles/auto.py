"""Weights that leave a prior only as far as held-out evidence justifies."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from ensembles.base import LinearCombiner
from ensembles.checks import CombinerError, Floats, as_floats, check_number
from ensembles.least_squares import best_mix
from ensembles.scoring import inverse_shares, is_lowest, mean_squared_errors

MIN_ROWS = 3  # With fewer, the prior stands.
BLOCKS = 5  # Each block of rows but the first is forecast with weights from those before it.
HURDLE = 0.5  # The best of several candidates gains about this much log-likelihood by luck.
PATIENCE = 1.5  # Each further gain of this size closes 63% of the remaining way to the winner.
WILD = 10.0  # On ample evidence, a member with this many times the median MSE is dropped.
WILD_BY_LUCK = 100.0  # On n independent rows, that limit widens by the n-th root of this.


class Auto(LinearCombiner):
    """Moves from `prior` toward the candidate weighting that does best on held-out rows.

    `prior` holds a weight per member, equal by default. `overlap` is the number of rows that
    carry one independent observation. With `sharpness`, each prior weight is first divided by that
    power of the member's MAE. With `tolerance`, a member whose RMSE is over that many times the
    best one's gets no weight.

    After fitting, `choice_` names the winning candidate,
    `trust_` (0 to 1) is how far the weights moved toward it, and `dropped_` marks the members
    that lost their weight for being wildly worse than the rest.
    """

    def __init__(
        self,
        prior: Sequence[float] | Floats | None = None,
        overlap: float = 1,
        sharpness: float = 0,
        tolerance: float | None = None,
    ) -> None:
        self.prior = prior
        self.overlap = overlap
        self.sharpness = sharpness
        self.tolerance = tolerance

    def _needs_rows(self) -> bool:
        return False

    def _weigh(self, F: Floats, y: Floats) -> Floats:
        check_number("overlap", self.overlap, 1)
        check_number("sharpness", self.sharpness, 0, 100)
        if self.tolerance is not None:
            check_number("tolerance", self.tolerance, 1)
        prior = self._checked_prior()
        self.choice_, self.trust_, self.dropped_ = "prior", 0.0, np.zeros_like(self.used_)
        if len(y) < MIN_ROWS:
            return prior / prior.sum()

        mses = mean_squared_errors(F, y)
        wild = _wildly_worse(mses, prior, len(y) / self.overlap)
        if self.tolerance:
            wild |= mses > self.tolerance**2 * mses[prior > 0].min()
        if self.sharpness:
            shares = inverse_shares(np.abs(F - y[:, None]).mean(axis=0))
            leaning = prior * (shares / shares.max()) ** self.sharpness
            prior = leaning if leaning[~wild].any() else prior
        self.dropped_[self.used_] = wild
        F, prior = F[:, ~wild], prior[~wild] / prior[~wild].sum()

        candidates = _candidates(F, y, prior)
        errors = _held_out_errors(F, y, prior)
        losses = np.mean(errors**2, axis=0)
        best = is_lowest(losses).argmax()
        self.choice_ = list(candidates)[best]
        self.trust_ = _trust(losses[0], losses[best], len(errors) / self.overlap)

        weights = np.zeros(len(wild))
        weights[~wild] = (1 - self.trust_) * prior + self.trust_ * candidates[self.choice_]
        return weights

    def _checked_prior(self) -> Floats:
        members = len(self.used_)
        prior = np.ones(members) if self.prior is None else as_floats("prior", self.prior)
        if prior.shape != (members,) or not (prior >= 0).all():
            raise CombinerError(f"prior needs a non-negative weight for each of {members} members")
        if not prior[self.used_].any():
            raise CombinerError("prior must give some weight to a member that has past forecasts")
        return prior[self.used_]


def _wildly_worse(losses: Floats, prior: Floats, observations: float) -> np.ndarray:
    # The median, since the best member may be lucky. The lower one, so it serves for two members.
    typical = np.quantile(losses[prior > 0], 0.5, method="lower")
    return losses > typical * WILD * WILD_BY_LUCK ** (1 / max(observations, 1))


def _candidates(F: Floats, y: Floats, prior: Floats) -> dict[str, Floats]:
    """Weightings from the most cautious to the boldest; a tie goes to the earlier one."""
    tilt = np.zeros(len(prior))
    tilt[prior > 0] = inverse_shares(mean_squared_errors(F, y)[prior > 0])
    weightings = {
        "prior": prior,
        "inverse_mse": prior * tilt,
        "inverse_mse_cubed": prior * tilt**3,
        "min_sse": best_mix(F, y),
    }
    return {name: weights / weights.sum() for name, weights in weightings.items()}


def _held_out_errors(F: Floats, y: Floats, prior: Floats) -> Floats:
    """Errors as (rows, candidates), each from weights that saw only earlier rows."""
    edges = np.linspace(0, len(y), min(BLOCKS, len(y)) + 1).round().astype(int)
    errors = []
    for start, stop in pairwise(edges[1:]):
        weights = np.column_stack(list(_candidates(F[:start], y[:start], prior).values()))
        errors.append((F[start:stop] - y[start:stop, None]) @ weights)
    return np.vstack(errors)


def _trust(prior_loss: float, best_loss: float, observations: float) -> float:
    """From 0 to 1, by the Gaussian log-likelihood ratio of the winner to the prior.

    A t statistic would not do: it levels off however large the gain, and the weight left on the
    prior would then swamp a member that is better by orders of magnitude.
    """
    if best_loss >= prior_loss:
        return 0.0
    # The floor keeps a perfect run over very few rows from counting as infinite evidence.
    evidence = -observations / 2 * np.log(max(best_loss / prior_loss, 1e-16))
    return float(1 - np.exp(-max(evidence - HURDLE, 0) / PATIENCE))
