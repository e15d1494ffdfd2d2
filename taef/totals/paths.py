"""Joint sample paths, a step at a time, so that memory does not grow with the horizon.

Correlated normal scores decide only which path gets which of a series' values (a Gaussian
copula). Each series so keeps its own distribution, with its bounds, closed steps and whole counts.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from taef.arrays import Floats
from taef.totals.covariance import Correlation
from taef.totals.marginals import Marginals
from taef.totals.persistence import MEMORY

Scores = NDArray[np.float32]


@dataclass(frozen=True)
class Dependence:
    """How errors go together. Rows are the totals that have forecasts of their own, then parts."""

    shares: Floats  # (rows, kinds of persistence)
    correlation: Correlation | None  # None if each series is only ever looked at alone
    deviations: Floats = field(default_factory=lambda: np.empty((0, 0)))  # (rows, steps)
    levels: tuple[sparse.csr_array, ...] = ()  # each level's totals by parts, from coarse to fine


def paths_by_step(
    marginals: Marginals, means: Floats, dependence: Dependence, count: int, seed: int
) -> Iterator[Floats]:
    """For each step, the parts' values as (parts, paths). `means` is (parts, steps)."""
    random = np.random.default_rng(seed)
    parts, steps = means.shape
    for step, scores in zip(range(steps), _scores(dependence, count, random), strict=False):
        if dependence.levels:
            scores = _following_totals(scores, dependence.deviations[:, step], dependence.levels)
        values = np.empty((parts, count))
        in_order = marginals.values(step, means[:, step], count)
        np.put_along_axis(values, scores.argsort(axis=1), in_order, axis=1)
        del in_order
        chances = random.random((parts if dependence.correlation else 1, count), np.float32)
        yield marginals.in_whole_packs(values, chances)


def _scores(dependence: Dependence, count: int, random: np.random.Generator) -> Iterator[Scores]:
    """For each step in turn, as (rows, paths)."""
    correlation = dependence.correlation
    if correlation:
        loadings = correlation.loadings.astype(np.float32)
        own = np.sqrt(correlation.own, dtype=np.float32)[:, None]

    def shocks() -> Scores:
        if correlation is None:  # one draw serves all, so none depends on its company
            return random.standard_normal((1, count), np.float32)
        common = loadings @ random.standard_normal((loadings.shape[1], count), np.float32)
        return common + own * random.standard_normal((len(own), count), np.float32)

    of_noise, of_memory, of_walk, of_level = np.sqrt(dependence.shares.T[..., None], dtype="f4")
    memory, walk, level = shocks(), shocks(), of_level * shocks()
    ahead = 1
    while True:
        yield of_noise * shocks() + of_memory * memory + of_walk * walk * ahead**-0.5 + level
        memory = MEMORY * memory + (1 - MEMORY**2) ** 0.5 * shocks()
        walk += shocks()
        ahead += 1


def _following_totals(
    scores: Scores, deviations: Floats, levels: tuple[sparse.csr_array, ...]
) -> Scores:
    """The parts' scores, drawn together or apart so that their sums stray as the totals do.

    A total's own range, and its own persistence, say more about how its parts' errors go together
    than a few held-out dates can. Each part takes its share, by regression, of the gap between
    the total's error and the sum of its parts'.
    """
    parts = levels[0].shape[1]
    sizes = (deviations / (deviations.max() or 1.0)).astype(np.float32)[:, None]
    errors = sizes[-parts:] * scores[-parts:]
    stops = np.cumsum([level.shape[0] for level in levels])
    for level, stop in zip(levels[::-1], stops[::-1], strict=True):
        rows, sums = slice(stop - level.shape[0], stop), level @ errors
        shares = _dot(errors, level.T @ (sums / np.maximum(_dot(sums, sums), 1e-30)))
        errors += shares * (level.T @ (sizes[rows] * scores[rows] - sums))
    # A part too small to count in any sum keeps its own scores.
    return np.where(errors.any(axis=1, keepdims=True), errors, scores[-parts:])


def _dot(first: Scores, second: Scores) -> Scores:
    return np.einsum("ij,ij->i", first, second)[:, None]
