import numpy as np
import pytest

from taef.models import MemberError, Task
from taef.models.registry import parse_member


@pytest.mark.parametrize(
    ("text", "seasons", "expected"),
    [
        ("random_walk", (2,), [[7, 7, 7], [11, 11, 11]]),
        ("naive", (2, 4), [[2, 7, 2], [7, 11, 7]]),
        ("naive", (12,), [[7, 7, 7], [11, 11, 11]]),
        ("drift", (), [[9, 11, 13], [13, 15, 17]]),
        ("mean", (), [[3.5] * 3, [5] * 3]),
    ],
)
def test_by_hand(text, seasons, expected):
    y = np.array([1.0, 4.0, 2.0, 7.0, 11.0])
    fit = parse_member(text).fit(y[:4], Task(seasons))
    np.testing.assert_allclose(fit.forecast(y, np.array([4, 5]), 3), expected)


def test_croston_by_hand():
    y = np.array([0.0, 4.0, 0.0, 2.0, 0.0])
    # Chance: 0.5, 0.45, 0.505, 0.4545, 0.50905, 0.458145. Size: 3, 3.1, 2.99.
    forecasts = parse_member("croston").fit(y[:4], Task()).forecast(y, np.array([4, 5]), 2)
    np.testing.assert_allclose(forecasts, [[0.50905 * 2.99] * 2, [0.458145 * 2.99] * 2])


def test_croston_refuses_negative_demand():
    with pytest.raises(MemberError, match="negative"):
        parse_member("croston").fit(np.array([0.0, -1.0]), Task())


def test_seasonal_drift_adds_the_average_yearly_change_for_each_year_ahead():
    y = np.array([1.0, 10, 2, 13, 5, 14])  # changes over two steps: 1, 3, 3, 1
    fit = parse_member("seasonal_drift").fit(y, Task(seasons=(2,)))
    assert fit.forecast(y, np.array([6]), 3).tolist() == [[7, 16, 9]]
