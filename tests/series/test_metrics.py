from math import isnan, log, nan, sqrt

import numpy as np
import pytest

from taef.series import metrics

pytestmark = pytest.mark.filterwarnings("error")

ACTUAL = np.array([2.0, 4, 5, 1])
FORECAST = np.array([3.0, 2, 5, 2])  # errors -1, 2, 0, -1
PREVIOUS = np.array([1.0, 2, 4, 5])  # errors 1, 2, 1, -4
HISTORY = [1.0, 3, 5, 1]  # mean change: 8/3 over one step, 3 over two
BY_HAND = {
    "mse": 1.5,
    "rmse": sqrt(1.5),
    "mae": 1.0,
    "mape": 50.0,
    "smape": 50 * (1 / 5 + 2 / 6 + 1 / 3),
    "mase": 3 / 8,
    "arv": 6 / 10,
    "theil": 6 / 22,
    "pocid": 200 / 3,
    "aic": 4 * log(1.5) + 6,
    "bic": 4 * log(1.5) + 3 * log(4),
}


def score(actual, forecast, previous, history=HISTORY, parameters=3):
    return metrics.measures(
        actual, forecast, previous=previous, history=history, parameters=parameters
    )


def undefined(scores):
    return {name for name, value in scores.items() if isnan(value)}


def test_measures_match_a_hand_calculation():
    scores = score(ACTUAL, FORECAST, PREVIOUS)
    assert scores == pytest.approx(BY_HAND)
    assert all(type(value) is float for value in scores.values())
    assert metrics.arv_adhikari(ACTUAL, FORECAST) == pytest.approx(6 / 6)
    assert metrics.mase(ACTUAL, FORECAST, HISTORY, 2) == pytest.approx(1 / 3)


def test_targets_with_no_actual_are_left_out():
    scores = score([*ACTUAL, nan], [*FORECAST, 99], [*PREVIOUS, 1], [nan, *HISTORY])
    assert scores == pytest.approx(BY_HAND)


def test_two_dimensions_pool_the_targets_and_pocid_runs_down_the_origins():
    scores = score(*(values.reshape(2, 2) for values in (ACTUAL, FORECAST, PREVIOUS)))
    assert scores == pytest.approx(BY_HAND | {"pocid": 50.0})


def test_undefined_measures_are_nan():
    assert undefined(score([0, 1], [1, 2], [1, 0])) == {"mape"}
    assert undefined(score(ACTUAL, ACTUAL, PREVIOUS)) == {"aic", "bic"}
    assert undefined(score(ACTUAL, FORECAST, PREVIOUS, parameters=None)) == {"aic", "bic"}
    flat = [0.1] * 3
    assert undefined(score(flat, [1, 2, 3], flat, flat)) == {"mase", "arv", "theil", "pocid"}
    assert isnan(metrics.mase(ACTUAL, FORECAST, HISTORY, 12))


@pytest.mark.parametrize(
    ("actual", "forecast"), [([], []), ([nan, nan], [1, 2]), ([1, 2], [1, nan])]
)
def test_no_rows_or_a_missing_forecast_leave_everything_undefined(actual, forecast):
    assert undefined(score(actual, forecast, np.zeros(len(actual)))) == set(BY_HAND)
    assert isnan(metrics.arv_adhikari(actual, forecast))
    assert isnan(metrics.coverage(actual, forecast, forecast))
    assert isnan(metrics.msis(actual, forecast, forecast, 95, HISTORY, 1))


def test_smape_runs_from_0_to_200():
    assert metrics.smape([0, 1], [0, 1]) == 0
    assert metrics.smape([0, 1], [3, -1]) == 200


def test_interval_measures_match_a_hand_calculation():
    lower, upper = [2] * 4, [4] * 4  # two misses, each by 1, at a price of 10
    assert metrics.coverage(ACTUAL, lower, upper) == 0.5
    assert metrics.msis(ACTUAL, lower, upper, 80, HISTORY, 2) == pytest.approx((2 + 20 / 4) / 3)


def test_a_column_of_forecasts_against_a_row_of_actuals_is_refused():
    with pytest.raises(ValueError):
        metrics.mse(ACTUAL, FORECAST[:, None])
