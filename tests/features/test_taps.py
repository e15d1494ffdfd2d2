import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

from taef.features.effects import find_effects
from taef.features.inputs import Input, Inputs
from taef.features.screening import History, likely_taps
from taef.features.tap_scan import Scan, Signal
from taef.features.taps import Tap

RNG = np.random.default_rng(0)


def response(x, delay, memory):
    gain = 1 / (1 + memory)
    return lfilter([*[0] * delay, gain], [1, gain - 1], x)


def known(**columns):
    return Inputs(tuple(Input(name, "known", x[None]) for name, x in columns.items()))


def test_a_tap_is_a_delayed_exponential_average():
    x = np.append(np.zeros(4), RNG.normal(size=30))
    expected = pd.Series(x).ewm(com=3, adjust=False).mean().shift(2, fill_value=0)
    assert Tap("x", 2, 3.0).of(x) == pytest.approx(expected.to_numpy())


def test_a_tap_cannot_read_the_value_that_it_is_to_forecast():
    with pytest.raises(ValueError, match="reads ahead"):
        Tap("", 0)


def test_the_scan_matches_a_regression_on_each_candidate():
    x, other, y = RNG.normal(size=(3, 80))
    memories, given = (0.0, 0.5, 6.0), [np.ones(80), other]
    _, shares = Scan([Signal("x", 0, range(6))], x[None], memories).explained(y, given)

    def squares(columns):
        return np.linalg.lstsq(np.array(columns).T, y, rcond=None)[1][0]

    for (row, delay), share in np.ndenumerate(shares[0]):
        candidate = response(x, delay, memories[row])
        assert share == pytest.approx(1 - squares([*given, candidate]) / squares(given), abs=1e-7)


@pytest.mark.parametrize(("delay", "memory"), [(2, 0), (9, 2.5), (40, 0), (0, 64), (25, 16)])
def test_a_planted_delay_and_memory_are_found_among_useless_columns(delay, memory):
    rng = np.random.default_rng(delay)
    x, signal = (x := rng.normal(size=1200)), response(x, delay, memory)
    y = 50 + signal / signal.std() + rng.normal(0, 0.2, x.size)
    inputs = known(x=x, noise=rng.normal(size=x.size), walk=rng.normal(size=x.size).cumsum())
    effects = find_effects(y, inputs, ("known",), ())
    strongest = effects.taps[np.abs(effects.slopes).argmax()]
    assert effects.names == ("x",)
    assert (strongest.delay, strongest.memory) == (delay, pytest.approx(memory, rel=0.3))


def test_no_tap_reaches_past_the_users_limit():
    x = RNG.normal(size=400)
    y = response(x, 12, 0) + RNG.normal(0, 0.1, 400)
    for limit in 11, 12:
        inputs = Inputs(known(x=x).offered, max_delay=limit)
        assert max(tap.delay for tap in likely_taps([History(y, inputs, y)], ())) == limit
