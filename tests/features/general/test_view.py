"""What the general network is shown, against hand calculations."""

import numpy as np
import pytest

from taef.features.general import candidates
from taef.features.general.past import past_of
from taef.features.general.view import view_of

CALENDARS = [(), (4,), (52,), (7, 364), (24, 168, 8736)]


def values_at(y, origin, step, cycles):
    view = view_of(y, np.array([origin]), np.array([step]), cycles)
    return view.base[0] + view.units[0] * view.candidates[0, : candidates.VALUES]


@pytest.mark.parametrize("cycles", CALENDARS)
def test_a_row_depends_on_neither_later_values_nor_the_other_rows(cycles):
    rng = np.random.default_rng(0)
    y = rng.gamma(2, size=7000)
    origins = np.append([1, 2, 4095, 4096, 7000], rng.integers(1, 400, 12))
    steps = rng.integers(400, size=origins.size)
    together = view_of(y, origins, steps, cycles)
    assert np.isfinite(together.features).all()
    for row, origin in enumerate(origins):
        changed = np.append(y[:origin], np.full(9, 99.0))
        alone = view_of(changed, origins[[row]], steps[[row]], cycles)
        np.testing.assert_allclose(alone.features[0], together.features[row], atol=1e-9)


@pytest.mark.parametrize("cycles", CALENDARS)
def test_the_features_have_no_unit(cycles):
    rng = np.random.default_rng(1)
    y, origins, steps = rng.normal(size=500).cumsum(), rng.integers(1, 500, 40), np.arange(40)
    one, other = (view_of(y * unit, origins, steps, cycles) for unit in (1, 1e6))
    np.testing.assert_allclose(one.features, other.features, atol=1e-6)


def test_levels_and_medians_are_those_of_numpy():
    y = np.random.default_rng(2).normal(size=80)
    found = values_at(y, 60, 9, ())
    np.testing.assert_allclose(found[:4], y[59:55:-1])
    np.testing.assert_allclose(found[candidates.PLAIN_LEVEL], y[50:60].mean())
    medians = [np.median(y[60 - count : 60]) for count in (5, 13, 31)]
    np.testing.assert_allclose(found[19:22], medians)


def test_every_seasonal_candidate_of_an_exact_cycle_is_the_target():
    y = np.tile([3.0, 9, 4, 1, 7, 2, 8], 12)
    for step in range(10):
        np.testing.assert_allclose(values_at(y, 61, step, (7,))[30:49], y[61 + step], atol=1e-6)


def test_last_years_peak_is_offered_at_its_step_alone():
    y = np.full(500, 10.0)
    y[[70, 434]] = 50
    a_year_ago = [values_at(y, 420, step, (7, 364))[51] for step in (13, 14, 15)]
    np.testing.assert_allclose(a_year_ago, [10, 50, 10], atol=0.5)


def test_one_holiday_hardly_moves_the_profile():
    week = np.array([10.0, 10, 10, 10, 10, 4, 2])
    y = np.tile(week, 20) + np.random.default_rng(3).normal(0, 0.1, 140)
    y[135] = 0
    np.testing.assert_allclose(past_of(y, 7, 7, 1).profiles[0, -7:], week - week.mean(), atol=0.4)


@pytest.mark.parametrize("origin", [0, 11])
def test_an_origin_outside_the_series_is_refused(origin):
    with pytest.raises(ValueError, match="outside the series"):
        view_of(np.ones(10), np.array([origin]), np.array([0]), ())
