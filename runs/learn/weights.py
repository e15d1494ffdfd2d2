"""Learn the starting weights: those under which the panels' futures were forecast best."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import minimize
from scipy.special import softmax

from runs.learn.episodes import Episode
from taef.ensemble.validation.weights import (
    SHARPEST,
    Families,
    amount_of_evidence,
    charges,
    traits_of,
)
from taef.models.member import middle
from taef.series.arrays import Floats, Ints

_POINTS = 3000  # of a panel, at most
_SMALL = 0.2  # a scaled error, below which gains count for little
# Penalties on squares, beside a mean log error. They keep a few panels from deciding a number,
# and were chosen by leaving sources out.
_ON_STARTS, _ON_SPARSE, _ON_TRAITS, _ON_SHARPNESS = 2e-4, 2e-4, 5e-3, 3e-3


class Rows(NamedTuple):
    """The episodes as arrays: a row for each series, or for each point that it forecast."""

    families: list[str]
    traits: list[str]
    amounts: list[str]
    absent: Floats  # (series, families): 0, or minus infinity
    trait_values: Floats
    amount_values: Floats
    errors: Floats  # (2, series, families): its own, and its pool's
    misses: Floats  # (points, families), in units of the series' scale
    orders: Floats  # of each point's loss: 1 for absolute error, 2 for squared
    series: Ints
    panels: Ints


def as_rows(panels: Sequence[Sequence[Episode]]) -> Rows:
    every = [(number, each) for number, panel in enumerate(panels) for each in panel]
    groups = [Families.of(episode.table) for _, episode in every]
    names = sorted({name for group in groups for name in group.names})
    absent, errors = (
        np.full((len(every), len(names)), -np.inf),
        np.zeros((2, len(every), len(names))),
    )
    traits, amounts, points, rng = [], [], [], np.random.default_rng(0)
    for row, ((number, episode), group) in enumerate(zip(every, groups, strict=True)):
        table, test, at = episode.table, episode.test, list(map(names.index, group.names))
        absent[row, at] = 0
        errors[:, row, at] = (
            charges(group.errors),
            charges(np.array([episode.pool.errors.get(name, 0) for name in group.names])),
        )
        traits.append(traits_of(table.prepared, any(each.member.pooled for each in table.members)))
        amounts.append(amount_of_evidence(table.values, table.steps, episode.pool))
        said = np.stack([middle(quantiles) for quantiles in episode.said], axis=-1) @ group.shares
        real = (said - test.actual[..., None])[np.isfinite(test.actual)] / test.scale
        real = rng.permutation(real)[: _POINTS // len(panels[number]) + 4]
        misses = np.zeros((len(real), len(names)))
        misses[:, at] = real
        labels = np.outer([1 + table.prepared.sparsity, row, number], np.ones(len(real)))
        points.append((misses, *labels))
    misses, orders, series, numbers = map(np.concatenate, zip(*points, strict=True))
    by_trait, by_amount = (
        np.array([[*row.values()] for row in rows]) for rows in (traits, amounts)
    )
    return Rows(
        names,
        [*traits[0]],
        [*amounts[0]],
        absent,
        by_trait,
        by_amount,
        errors,
        misses,
        orders,
        series.astype(int),
        numbers.astype(int),
    )


def learn(rows: Rows, shares: Floats) -> dict[str, Any]:
    """`shares` says how much each panel counts."""
    shape = len(rows.traits), len(rows.families)
    on_starts = np.full(shape, _ON_TRAITS)
    # Sparse demand is another kind of series, and not a shade of the usual one.
    on_starts[0], on_starts[rows.traits.index("sparse")] = _ON_STARTS, _ON_SPARSE
    penalties = np.append(on_starts, np.full((2, len(rows.amounts)), _ON_SHARPNESS))

    def unpacked(numbers: Floats) -> tuple[Floats, Floats]:
        starts, sharpness = np.split(numbers, [shape[0] * shape[1]])
        return starts.reshape(shape), sharpness.reshape(2, -1)

    def loss(numbers: Floats) -> tuple[float, Floats]:
        starts, logs = unpacked(numbers)
        sharpness = np.minimum(np.exp(logs @ rows.amount_values.T), SHARPEST)
        scores = rows.trait_values @ starts - (sharpness[..., None] * rows.errors).sum(axis=0)
        weights = softmax(scores + rows.absent, axis=1)
        misses = np.einsum("pf,pf->p", rows.misses, weights[rows.series])
        sizes = np.sqrt(misses**2 + 1e-4)
        # Each series' error is a root of its mean loss. In logs, no one series decides a panel.
        counts = np.bincount(rows.series)
        orders, places = (np.bincount(rows.series, a) / counts for a in (rows.orders, rows.panels))
        means = np.bincount(rows.series, sizes**rows.orders) / counts
        errors, panels = means ** (1 / orders), places.round().astype(int)
        series_shares = shares[panels] / np.bincount(panels)[panels]
        by_series = series_shares * errors / (errors + _SMALL) / means / counts
        by_point = by_series[rows.series] * sizes ** (rows.orders - 2) * misses
        by_weight = np.add.reduceat(by_point[:, None] * rows.misses, counts.cumsum() - counts)
        by_score = weights * (by_weight - (weights * by_weight).sum(axis=1, keepdims=True))
        by_log = -(by_score * rows.errors).sum(axis=2) * sharpness * (sharpness < SHARPEST)
        slope = np.append(rows.trait_values.T @ by_score, by_log @ rows.amount_values)
        cost = series_shares @ np.log(errors + _SMALL) + penalties @ numbers**2
        return cost, slope + 2 * penalties * numbers

    found = minimize(
        loss, np.zeros(penalties.size), jac=True, method="L-BFGS-B", options={"maxiter": 150}
    )
    starts, (series, pool) = (part.round(2).tolist() for part in unpacked(found.x))
    by_family = zip(rows.families, zip(*starts, strict=True), strict=True)
    return {
        "start": {name: dict(zip(rows.traits, row, strict=True)) for name, row in by_family},
        "own evidence": dict(zip(rows.amounts, series, strict=True)),
        "pool evidence": dict(zip(rows.amounts, pool, strict=True)),
    }
