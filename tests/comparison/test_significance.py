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
    assert result == pytest.approx((statistic, 2 * stats.t.sf(statistic, 4)))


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


def test_few_overlapping_origins_do_not_find_differences_that_are_not_there():
    walks = np.random.default_rng(0).normal(size=(1000, 2, 29)).cumsum(axis=-1)
    windows = np.lib.stride_tricks.sliding_window_view(walks, 13, axis=-1)
    losses = ((windows[..., 1:] - windows[..., :1]) ** 2).mean(axis=-1)
    assert np.mean([diebold_mariano(a, b, 12).p_value < 0.05 for a, b in losses]) < 0.06
