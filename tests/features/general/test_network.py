"""The shipped network, on processes whose best forecast is known."""

import numpy as np
import pytest

from taef.features.general.network import general_network
from taef.features.task import Task
from taef.models.general import General
from taef.models.member import unscaled


def quantiles(y, origins, step, cycles=()):
    return general_network().forecast(y, origins, np.full(origins.size, step), cycles)[1]


@pytest.mark.parametrize("memory", [0.0, 0.6, 1.0])
def test_it_is_nearly_as_good_as_the_true_autoregression(memory):
    shocks, y = np.random.default_rng(0).normal(size=1500), np.zeros(1500)
    for time in range(1, y.size):
        y[time] = memory * y[time - 1] + shocks[time]
    origins = np.arange(200, y.size)
    low, median, high = quantiles(y, origins, 0)
    assert np.abs(y[origins] - median).mean() < 1.05 * np.abs(shocks[origins]).mean()
    assert 0.74 < np.mean((low < y[origins]) & (y[origins] < high)) < 0.86


def test_it_expects_a_summer_dip_that_came_twice_before():
    days = np.arange(3 * 364)
    usual = np.tile([1, 1, 1, 1, 1, 0.7, 0.5], 156) * np.where(abs(days % 364 - 220) < 15, 0.6, 1)
    y = 100 * usual + np.random.default_rng(1).normal(0, 2, days.size)
    origin, steps = 2 * 364 + 195, np.arange(15, 35)
    median = general_network().forecast(y, np.full(20, origin), steps, (7, 364))[1][1]
    assert abs(median.sum() / y[origin + steps].sum() - 1) < 0.25  # ignoring it gives 0.67


@pytest.mark.parametrize(("growth", "power"), [(0, 1.0), (1, 0.5)])
def test_the_member_takes_roots_only_if_the_noise_grows_with_the_level(growth, power):
    level = np.tile([10.0, 30, 100, 30], 30)
    y = level + np.random.default_rng(2).normal(size=level.size) * (level / 30) ** growth
    assert unscaled(General().fit(y, Task((4,)))).power == power


def test_single_precision_changes_the_forecast_only_by_rounding():
    rng = np.random.default_rng(0)
    y = 50 + np.sin(np.arange(5000) * np.pi / 12) + rng.normal(0, 0.3, 5000).cumsum()
    rows = rng.integers(1, 5000, 1200), rng.integers(24, size=1200), (24, 168)
    double, single = (general_network().forecast(y, *rows, kind)[1] for kind in (float, np.float32))
    np.testing.assert_allclose(single, double, atol=1e-3)
