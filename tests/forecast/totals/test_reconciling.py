"""The algebra, against dense matrices written straight from the papers."""

import tracemalloc

import numpy as np
import pytest
from scipy import optimize, sparse

from taef.forecast.totals.base import SharedErrors
from taef.forecast.totals.choosing import choose
from taef.forecast.totals.covariance import Correlation, shrinkage
from taef.forecast.totals.hierarchy import Hierarchy
from taef.forecast.totals.holding import HeldSums
from taef.forecast.totals.reconciling import mint, mint_within


def crossed(stores, items):
    cells = [(f"s{store}", f"i{item}") for store in range(stores) for item in range(items)]
    ids = ["/".join(own) for own in cells]
    return Hierarchy.from_cells(["store", "item"], ids, cells, [["store"], ["item"]], 2)


def adding_of(hierarchy):
    return hierarchy.summing[: hierarchy.totals]


def test_crossed_keys_give_the_ids_and_the_matrix():
    hierarchy = crossed(2, 3)
    assert hierarchy.ids[:7] == ("*", "s0/*", "s1/*", "*/i0", "*/i1", "*/i2", "s0/i0")
    assert (hierarchy.summing @ np.arange(1, 7)).tolist() == [21, 6, 15, 5, 7, 9, 1, 2, 3, 4, 5, 6]
    assert hierarchy.children("*") == {"store": ["s0/*", "s1/*"], "item": ["*/i0", "*/i1", "*/i2"]}
    assert hierarchy.children("*/i1") == {"store/item": ["s0/i1", "s1/i1"]}
    assert hierarchy.parents("s1/i2") == ["s1/*", "*/i2"]


@pytest.mark.parametrize("seed", range(4))
def test_mint_is_the_dense_formula(seed):
    rng, hierarchy = np.random.default_rng(seed), crossed(3, 4)
    summing, rows = hierarchy.summing.toarray(), len(hierarchy.ids)
    errors = summing @ rng.normal(size=(12, 15)) + rng.normal(size=(rows, 15))
    deviations, forecasts = np.sqrt((errors**2).mean(axis=1)), rng.normal(size=(rows, 3))
    scores, others = errors / deviations[:, None], ~np.eye(rows, dtype=bool)
    products = scores[:, None] * scores[None]
    sample = products.mean(axis=2)
    intensity = (products.var(axis=2, ddof=1) / 15)[others].sum() / (sample[others] ** 2).sum()
    assert shrinkage(errors, 15) == pytest.approx(intensity)
    covariance = np.where(others, (1 - intensity) * sample, 1) * np.outer(deviations, deviations)
    weighed = summing.T @ np.linalg.inv(covariance)
    expected = np.linalg.solve(weighed @ summing, weighed @ forecasts)
    ours = mint(adding_of(hierarchy), forecasts, deviations, Correlation.shrunk(errors, intensity))
    np.testing.assert_allclose(ours, expected, atol=1e-7)


def test_a_part_stops_at_its_floor_and_a_certain_one_stays():
    adding, none = sparse.csr_array(np.ones((1, 3))), Correlation.none(4)
    forecasts, deviations = np.array([10.0, 1, 20, 5]), np.array([1.0, 1, 1, 0])
    parts = mint_within(adding, forecasts, deviations, none, (np.zeros(3), np.full(3, np.inf)))
    # With the first at 0, the second meets the total's 10 - 5 halfway.
    np.testing.assert_allclose(parts, [0, 12.5, 5])


@pytest.mark.parametrize("seed", range(4))
def test_non_negative_mint_is_the_constrained_least_squares(seed):
    rng, hierarchy = np.random.default_rng(seed), crossed(3, 4)
    correlation = Correlation.shrunk(rng.normal(size=(20, 6)), 0.4)
    deviations, forecasts = rng.uniform(0.5, 3, 20), rng.exponential(size=20)
    covariance = correlation.loadings @ correlation.loadings.T + np.diag(correlation.unique)
    whiten = np.linalg.inv(deviations[:, None] * np.linalg.cholesky(covariance))
    expected = optimize.nnls(whiten @ hierarchy.summing.toarray(), whiten @ forecasts)[0]
    limits = np.zeros(12), np.full(12, np.inf)
    ours = mint_within(adding_of(hierarchy), forecasts, deviations, correlation, limits)
    assert not expected.all()
    np.testing.assert_allclose(ours, expected, atol=1e-7)


@pytest.mark.parametrize(("noise", "is_bottom_up"), [(0.1, False), (30, True)])
def test_totals_are_used_only_if_their_held_out_forecasts_help(noise, is_bottom_up):
    rng, adding = np.random.default_rng(0), adding_of(crossed(3, 4))
    parts = rng.normal(size=(12, 60))
    totals = noise * (adding @ parts) if is_bottom_up else noise * rng.normal(size=(8, 60))
    errors = np.vstack([totals * rng.choice([0.5, 1.5], 60), parts])
    errors[:8, 30:] *= -1 if is_bottom_up else 1  # what they seem to tell does not last
    errors[:8] += 3 * (adding @ parts) * is_bottom_up
    shared = SharedErrors(np.arange(60), errors, errors / errors.std(axis=1, keepdims=True))
    assert (choose(adding, shared) == "bottom_up") == is_bottom_up


def test_memory_grows_with_the_series_and_not_their_square():
    peaks = []
    for items in 100, 1000:
        hierarchy = crossed(10, items)
        errors = np.random.default_rng(0).normal(size=(len(hierarchy.ids), 12))
        adding = adding_of(hierarchy)
        tracemalloc.start()
        correlation = Correlation.shrunk(errors, shrinkage(errors, 12) / 2)
        mint(adding, errors[:, :1], np.ones(len(errors)), correlation)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < 12 * peaks[0]


@pytest.mark.parametrize("seed", range(8))
def test_held_sums_are_the_nearest_values_that_meet_them(seed):
    rng = np.random.default_rng(seed)
    adding = (rng.random((4, 8)) < 0.5) | np.eye(4, 8, dtype=bool)
    values = rng.uniform(0.5, 5, 8)
    targets = adding @ (rng.exponential(3, 8) * (rng.random(8) < 0.6))
    limits = np.zeros(8), np.full(8, np.inf)
    sums = HeldSums(sparse.csr_array(1.0 * adding), targets, values, limits)
    assert not sums.in_conflict().size
    held = sums.values()
    np.testing.assert_allclose(adding @ held, targets, atol=1e-9)
    # The distance is convex, so they are nearest if no others lie downhill of them.
    slopes = (held - values) / values
    assert optimize.linprog(slopes, A_eq=adding, b_eq=targets).fun == pytest.approx(slopes @ held)
