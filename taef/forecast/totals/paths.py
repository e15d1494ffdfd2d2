"""Joint sample paths, a step at a time, so that memory does not grow with the horizon.

Correlated normal scores decide only which path gets which of a series' values (a Gaussian
copula). Each series so keeps its own distribution, with its bounds, closed steps and whole counts.
"""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from taef.forecast.totals.covariance import Correlation
from taef.forecast.totals.persistence import MEMORY
from taef.forecast.totals.tabulated import equally_likely, limits_of
from taef.prepare.value_kind import ValueKind
from taef.series.arrays import Floats

Scores = NDArray[np.float32]
_VALUES_IN_A_BLOCK = 50_000


@dataclass(frozen=True)
class Dependence:
    """How errors go together. Rows are the totals that have forecasts of their own, then parts."""

    shares: Floats  # (rows, kinds of persistence)
    correlation: Correlation | None  # None if each series is only ever looked at alone
    deviations: Floats = field(default_factory=lambda: np.empty((0, 0)))  # (rows, steps)
    levels: tuple[sparse.csr_array, ...] = ()  # each level's totals by parts, from coarse to fine


def paths_by_step(
    quantiles: Floats,
    kinds: Sequence[ValueKind],
    means: Floats,
    dependence: Dependence,
    count: int,
    seed: int,
) -> Iterator[Floats]:
    """For each step, the parts' values as (parts, paths). `means` is (parts, steps)."""
    random = np.random.default_rng(seed)
    parts, steps = means.shape
    drawn = _scores(dependence, count, random)
    limits, packs = limits_of(kinds), np.array([kind.pack for kind in kinds], float)
    rising, reached = np.array([kind.never_falls for kind in kinds]), np.array(-np.inf)
    for step in range(steps):
        scores = next(drawn)
        if dependence.levels:
            scores = _following_totals(scores, dependence.deviations[:, step], dependence.levels)
        values, shared = np.empty((parts, count)), random.random((1, count), np.float32)
        for rows in row_blocks(parts, count):
            block, within = values[rows], limits[:, rows]
            in_order = equally_likely(quantiles[rows, step], means[rows, step], within, count)
            np.put_along_axis(block, scores[rows].argsort(axis=1), in_order, axis=1)
            chances = random.random(block.shape, np.float32) if dependence.correlation else shared
            _round_to_packs(block, packs[rows], within, chances)
        values[rising] = reached = np.maximum(values[rising], reached)
        del scores  # before the next are drawn
        yield values


def row_blocks(rows: int, count: int) -> Iterator[slice]:
    """Of an array of `count` paths, so that work on a block stays in the processor's cache."""
    size = max(_VALUES_IN_A_BLOCK // count, 1)
    return (slice(start, min(start + size, rows)) for start in range(0, rows, size))


def _round_to_packs(values: Floats, packs: Floats, limits: Floats, chances: np.ndarray) -> None:
    """Up or down by uniform `chances`, which keeps the mean."""
    rows = np.flatnonzero(packs)
    sizes, chances = packs[rows, None], chances[rows] if len(chances) > 1 else chances
    whole = np.floor(np.round(values[rows] / sizes, 6) + chances)
    values[rows] = np.clip(whole * sizes, *limits[:, rows, None])


def _scores(dependence: Dependence, count: int, random: np.random.Generator) -> Iterator[Scores]:
    """For each step in turn, as (rows, paths). Its large arrays are changed in place."""
    correlation, total = dependence.correlation, len(dependence.shares)
    if correlation:
        loadings = correlation.loadings.astype(np.float32)
        unique = np.sqrt(correlation.unique, dtype=np.float32)[:, None]

    def with_shocks(scores: Scores, sizes: Scores) -> Scores:
        if correlation is None:  # one draw serves all, so none depends on its company
            scores += sizes * random.standard_normal((1, count), np.float32)
            return scores
        factors = random.standard_normal((loadings.shape[1], count), np.float32)
        for rows in row_blocks(total, count):
            noise = unique[rows] * random.standard_normal(scores[rows].shape, np.float32)
            scores[rows] += sizes[rows] * (loadings[rows] @ factors + noise)
        return scores

    of_noise, of_memory, of_walk, of_level = np.sqrt(dependence.shares.T[..., None], dtype="f4")
    memory, walk, level = (
        with_shocks(np.zeros((total, count), np.float32), sizes)
        for sizes in (of_memory, of_walk, of_level)
    )
    for ahead in itertools.count(1):
        yield with_shocks(walk * ahead**-0.5 + memory + level, of_noise)
        memory *= MEMORY
        with_shocks(memory, (1 - MEMORY**2) ** 0.5 * of_memory)
        with_shocks(walk, of_walk)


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
    np.copyto(errors, scores[-parts:], where=~errors.any(axis=1, keepdims=True))
    return errors


def _dot(first: Scores, second: Scores) -> Scores:
    return np.einsum("ij,ij->i", first, second)[:, None]
