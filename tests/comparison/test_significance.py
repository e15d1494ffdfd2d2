from math import inf, nan, sqrt

import numpy as np
import pytest
from scipy import stats

from taef.comparison.significance import diebold_mariano

pytestmark = pytest.mark.filterwarnings("error")


@pytest.mark.parametrize("scale", [1e-200, 1, 1e200])
def test_one_step_ahead_it_is_the_paired_t_test(scale):
    a, b = np.random.default_rng(0).exponential([[1], [2]], size=(2, 30))
    result = diebold_mariano(a * scale, b * scale, 1)
    assert result == pytest.approx(tuple(stats.ttest_rel(a, b)))
    assert result.statistic < 0


def test_two_steps_ahead_matches_a_hand_calculation():
    # Mean 3, autocovariances 2 and 0.8, so variance 3.6; correction (5 + 1 - 4 + 2/5) / 5.
    statistic = 3 / sqrt(3.6 / 5) * sqrt(0.48)
    result = diebold_mariano([1, 2, 3, 4, 5, nan], np.zeros(6), 2)
    assert result == pytest.approx((statistic, 2 * stats.t.sf(statistic, 5 / 2 - 1)))


def test_a_negative_variance_estimate_gives_way_to_bartlett_weights():
    # Autocovariances 1 and -0.75 sum to -0.5; with Bartlett's weights, to 0.25.
    result = diebold_mariano([2, 0, 2, 0], np.zeros(4), 2)
    assert result.statistic == pytest.approx(1 / sqrt(0.25 / 4) * sqrt(1.5 / 4))


def test_identical_losses_show_no_difference_and_a_constant_gap_is_certain():
    assert diebold_mariano([1, 2, 3], [1, 2, 3], 1) == (0, 1)
    assert diebold_mariano([1, 2, 3], [2, 3, 4], 1) == (-inf, 0)


@pytest.mark.parametrize("rows", [0, 1, 3])
def test_too_few_rows_for_the_horizon_give_nan(rows):
    assert np.isnan(diebold_mariano(np.arange(rows), np.ones(rows), 3)).all()


def test_bad_arguments_are_refused():
    with pytest.raises(ValueError, match="one length"):
        diebold_mariano([1, 2], [1], 1)
    with pytest.raises(ValueError, match="horizon"):
        diebold_mariano([1, 2], [1, 3], 0)


def rejections(loss, origins, horizon, handicap=1.0, trials=3000):
    """Of two forecasters whose errors are random walks, the first's `handicap` times as large."""
    walks = np.random.default_rng(0).normal(size=(trials, 2, origins + horizon)).cumsum(axis=-1)
    walks[:, 0] *= handicap
    windows = np.lib.stride_tricks.sliding_window_view(walks, horizon + 1, axis=-1)
    losses = loss(windows[..., 1:] - windows[..., :1])
    return np.mean([diebold_mariano(a, b, horizon).p_value < 0.05 for a, b in losses])


def mean_square(errors):
    return (errors**2).mean(axis=-1)


def last_error(errors):
    """The hardest case: normal, and as correlated between origins as the overlap allows."""
    return errors[..., -1]


@pytest.mark.parametrize("loss", [mean_square, last_error])
@pytest.mark.parametrize(
    ("origins", "horizon"), [(20, 1), (20, 4), (17, 12), (30, 12), (60, 12), (100, 12)]
)
def test_true_nulls_are_seldom_rejected(loss, origins, horizon):
    assert rejections(loss, origins, horizon) <= 0.075


@pytest.mark.parametrize(("origins", "horizon"), [(30, 1), (60, 4), (200, 12)])
def test_errors_twice_as_large_are_usually_found(origins, horizon):
    assert rejections(mean_square, origins, horizon, handicap=2, trials=300) > 0.85
