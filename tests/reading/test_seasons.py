import numpy as np
import pytest

from taef.reading import read
from taef.series import describe, detect_seasons


def noise(length, seed=0):
    return np.random.default_rng(seed).normal(size=length)


@pytest.mark.parametrize(
    ("name", "seasons"), [("airline", (12,)), ("sunspots", ()), ("lynx", ()), ("henon", ())]
)
def test_a_season_is_told_from_a_drifting_cycle(name, seasons):
    assert detect_seasons(read(name).series[0].values) == seasons


@pytest.mark.parametrize("length", [4, 7, 12, 52])
@pytest.mark.parametrize("scale", [1e-12, 1e15])
def test_a_season_is_found_under_trend_noise_and_gaps(length, scale):
    steps = np.arange(10 * length)
    y = 5 * np.sin(2 * np.pi * steps / length) + 0.3 * steps + noise(len(steps))
    y[[5, 17]] = np.nan
    assert detect_seasons(scale * y) == (length,)


@pytest.mark.parametrize(("weekend_drop", "seasons"), [(0, (24,)), (3, (24, 168))])
def test_hours_have_a_week_only_if_the_days_differ(weekend_drop, seasons):
    hours = np.arange(5 * 168)
    y = 5 * np.sin(2 * np.pi * hours / 24) - weekend_drop * (hours % 168 >= 120)
    assert detect_seasons(y + noise(len(y))) == seasons


@pytest.mark.parametrize("length", [50, 300, 2000])
def test_random_walks_have_no_season(length):
    assert {detect_seasons(noise(length, seed).cumsum()) for seed in range(40)} == {()}


@pytest.mark.parametrize("y", [[], [1, 2, 1, 2], [3] * 50, [0] * 50, range(50), [np.nan] * 50])
def test_short_flat_and_straight_series_have_no_season(y):
    assert detect_seasons(y) == ()


def test_an_undated_series_is_described_with_the_season_of_its_values():
    assert describe(read([np.nan, *[1, 5, 2, 9] * 10]).series[0]) == {
        "id": "y",
        "observations": 40,
        "missing": 1,
        "start": "1",
        "end": "40",
        "first": 1,
        "last": 9,
        "frequency": "undated",
        "season": 4,
    }
