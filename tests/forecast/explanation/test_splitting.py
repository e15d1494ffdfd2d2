import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from taef.features.inputs import Input, Inputs
from taef.forecast.explanation.seasons import split_seasons
from taef.forecast.explanation.what_ifs import input_effects


def flag(name, values):
    return Input(name, "known", np.array([values], float), flags=True)


def test_an_overlap_is_shared_by_the_size_of_the_effects():
    inputs = Inputs((flag("a", [0, 1, 0, 1]), flag("b", [0, 0, 1, 1])))

    def forecast_with(given):
        return 100 * 2 ** given["a"].columns[0, 1:] * 1.5 ** given["b"].columns[0, 1:]

    groups = {given.name: [given] for given in inputs}
    effects = input_effects(forecast_with, inputs, groups, origin=1, horizon=3)
    # Together they make 300 of 100. Alone, a's removal costs 150 and b's 100.
    assert effects["a"] == pytest.approx([100, 0, 120])
    assert effects["b"] == pytest.approx([0, 50, 80])


def test_a_step_that_two_flags_close_is_shared_between_them():
    flags = flag("open", [1, 0, 0, 1]), flag("strike", [0, 0, 1, 1])
    inputs = Inputs(flags, closed=np.array([0, 1, 1, 1], bool), closed_by=("open", "strike"))
    groups = {given.name: [given] for given in inputs}
    effects = input_effects(lambda given: 10.0 * ~given.closed[1:], inputs, groups, 1, 3)
    assert effects["open"] == pytest.approx([-10, -5, 0])
    assert effects["strike"] == pytest.approx([0, -5, -10])


@given(
    st.integers(2, 30), st.integers(1, 70), st.integers(2, 6), st.sampled_from([1e-200, 1, 1e200])
)
def test_a_line_plus_a_cycle_is_taken_apart_exactly(period, horizon, cycles, unit):
    cycle = np.random.default_rng(period).normal(size=period)
    steps = np.arange(cycles * period + horizon)
    line, season = 0.1 * steps - 1, (cycle - cycle.mean())[steps % period]
    history, forecast = np.split(unit * (line + season), [cycles * period])
    level, seasons = split_seasons(forecast, history, np.empty((0, history.size)), [period])
    assert level / unit == pytest.approx(line[-horizon:], abs=1e-6)
    assert seasons[period] / unit == pytest.approx(season[-horizon:], abs=1e-6)
