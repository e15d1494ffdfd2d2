import numpy as np
import pytest

from taef.models import Task
from taef.models.theta import Theta, ThetaFit

Y = np.cumsum(np.random.default_rng(0).normal(0.5, 1.0, 40))


@pytest.mark.parametrize("alpha", [0.1, 0.6, 1.0])
@pytest.mark.parametrize("origin", [2, 7, 40])
def test_is_smoothing_plus_a_share_of_the_fitted_line(alpha, origin):
    def smoothed(x, level):
        for value in x:
            level += alpha * (value - level)
        return level

    line = np.polyval(np.polyfit(np.arange(origin), Y[:origin], 1), np.arange(origin + 5))
    expected = smoothed(Y[:origin], 2.0) + 0.7 * (line[origin:] - smoothed(line[:origin], 0.0))
    fit = ThetaFit(alpha, level=2.0, share=0.7, profiles=(), multiplicative=False)
    np.testing.assert_allclose(fit.forecast(Y, np.array([origin]), 5)[0], expected)


def test_continues_a_trend_with_a_multiplicative_season():
    y = (100 + np.arange(48.0)) * np.resize([1.2, 0.9, 1.1, 0.8], 48)
    forecasts = Theta().fit(y[:40], Task((4,))).forecast(y, np.array([40]), 8)
    np.testing.assert_allclose(forecasts[0], y[40:], rtol=0.02)
