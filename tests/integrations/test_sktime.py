import numpy as np
import pandas as pd
import pytest
from sktime.datasets import load_airline
from sktime.utils.estimator_checks import check_estimator, parametrize_with_checks

import taef
from taef.sktime import TaefForecaster

pytestmark = pytest.mark.filterwarnings("ignore::taef.ForecastWarning")


@parametrize_with_checks([TaefForecaster])
def test_sktimes_own_checks(obj, test_name):
    check_estimator(obj, tests_to_run=test_name, raise_exceptions=True, verbose=False)


def test_forecasts_and_intervals_are_taefs_own_before_and_after_an_update():
    y = load_airline().rename("y")  # the seed follows the name
    own = taef.Forecaster(12, preset="fast").fit(y[:-3])
    wrapped = TaefForecaster(preset="fast").fit(y[:-3], fh=[1, 12])
    for _ in range(2):
        expected = own.predict(level=80, style="input").iloc[[0, 11]]
        assert wrapped.predict().index.tolist() == expected.iloc[:, 0].tolist()
        np.testing.assert_allclose(wrapped.predict(), expected["forecast"])
        interval = wrapped.predict_interval(coverage=0.8)
        np.testing.assert_allclose(interval, expected[["lo-80", "hi-80"]])
        own.update(y[-3:])
        wrapped.update(y[-3:], update_params=False)


def test_steps_count_from_the_last_row_even_if_it_is_blank():
    y = pd.Series([1.0, 2, 3, 4, 5, np.nan], index=pd.RangeIndex(1990, 1996))
    assert TaefForecaster().fit(y).predict([1, 3]).to_dict() == pytest.approx({1996: 7, 1998: 9})


def test_the_columns_of_x_move_the_forecast():
    rng = np.random.default_rng(0)
    X = pd.DataFrame({"y": rng.integers(0, 2, 127)}, pd.period_range("2024-01-01", periods=127))
    y = 100 + 50 * X["y"] + rng.normal(size=127)
    forecaster = TaefForecaster(preset="fast").fit(y[:120], X[:120], fh=np.arange(1, 8))
    lift = forecaster.predict(X=X[120:] * 0 + 1) - forecaster.predict(X=X[120:] * 0)
    np.testing.assert_allclose(lift, 50, atol=10)
