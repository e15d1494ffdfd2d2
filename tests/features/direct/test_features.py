import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from taef.features.direct.design import design_for
from taef.features.direct.training_set import TrainingSet
from taef.features.inputs import Input, Inputs
from taef.features.screening import History


def history(seed, length=120):
    rng = np.random.default_rng(seed)
    price, visits, walk = rng.normal(size=(3, 1, length + 30))
    inputs = (
        Input("price", "known", price),
        Input("visits", "past", visits),
        Input("walk", "known", walk.cumsum(axis=1)),
    )
    y = 50 + 3 * price[0, :length] + 3 * np.roll(visits[0], 9)[:length] + rng.normal(size=length)
    return History(y, Inputs(inputs, (7, 28)), y)


def features(design, y, inputs, origin):
    return design.features(design.rows(y, np.full(20, origin), np.arange(20)), inputs)[0]


@given(st.integers(0, 99), st.integers(1, 100))
def test_a_row_reads_neither_the_series_nor_a_past_input_from_its_origin_on(seed, origin):
    y, inputs, _ = one = history(seed)
    design, _ = design_for([one], (), 10)
    price, visits, walk = inputs
    later = np.arange(150) >= origin
    changed = Input("visits", "past", np.where(later, 1e6, visits.columns))
    blind = features(design, np.where(later[:120], -1e6, y), Inputs((price, changed, walk)), origin)
    assert np.array_equal(blind, features(design, y, inputs, origin))
    assert np.isfinite(blind).all()


def test_a_rows_cycle_is_the_latest_before_its_origin():
    y = np.arange(60.0)
    rows = design_for([History(y, Inputs(), y)], (7,), 10)[0].rows(
        y, np.full(3, 50), np.array([0, 6, 7])
    )
    assert rows.seasonal_times[7][:2].tolist() == [[43, 49, 43], [36, 42, 36]]
    assert rows.level == pytest.approx([46] * 3)
    assert rows.frame.values(rows.encode(y[rows.targets]), False) == pytest.approx([50, 56, 57])


def test_the_screening_keeps_real_inputs_finds_a_lead_and_drops_a_random_walk():
    training = TrainingSet([history(0, 1000)], (), 8, rows=5000, seed=0)
    assert training.useful == ("price", "visits")
    assert training.design.inputs[1].lead == 9
