"""A quick version of `runs.shocks`, on seeded series."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from runs.shocks import trials
from taef.prepare.repairs.surprises import find_surprises

pytestmark = pytest.mark.filterwarnings("ignore::taef.ForecastWarning")


def sales(seed, length, period):
    rng, steps = np.random.default_rng(seed), np.arange(length)
    season = rng.uniform(0, 0.3) * np.sin(2 * np.pi * steps / period)
    level = rng.normal(0.002, 0.02, length).cumsum()
    return 10 ** rng.uniform(0, 6) * np.exp(level + season + rng.normal(0, 0.06, length))


@pytest.mark.parametrize(("frequency", "period", "pool"), [("MS", 12, False), ("D", 7, True)])
def test_no_shock_makes_a_forecast_wild_or_moves_it_far(frequency, period, pool):
    times = pd.date_range("2015-01-01", periods=66, freq=frequency)
    panel = pd.concat(
        (
            pd.DataFrame({"unique_id": f"s{n}", "ds": times, "y": sales(n, 66, period)})
            for n in range(5)
        ),
        ignore_index=True,
    )
    rows = trials(panel, 6, preset="fast", pool=pool, n_jobs=1)
    assert not rows[["wild", "falsely certain"]].to_numpy().any()
    bad_values = rows.dropna(subset="moved")
    assert len(bad_values) == 10
    assert bad_values["noted"].all() and bad_values["moved"].max() < 0.15


@settings(max_examples=60)
@given(st.integers(0, 10**6), st.integers(30, 200), st.integers(1, 6), st.sampled_from([0, 10]))
def test_a_zero_or_a_tenfold_typo_among_the_latest_values_is_set_aside(seed, length, back, factor):
    y = sales(seed, length, 12)
    y[-back] *= factor
    doubted = [found.at for found in find_surprises(y, length, (12,)) if not found.believed]
    assert doubted == [length - back]


@settings(max_examples=30)
@given(st.integers(0, 10**6), st.integers(41, 59))
def test_a_value_is_judged_by_no_later_one_but_the_next(seed, cut):
    y = sales(seed, 60, 12) * np.random.default_rng(seed).choice([1, 1, 1, 1, 0, 5], 60)
    y[:40] = sales(seed, 40, 12)
    whole, head = (find_surprises(part, 40, (12,)) for part in (y, y[:cut]))
    assert [s for s in whole if s.at < cut - 1] == [s for s in head if s.at < cut - 1]
