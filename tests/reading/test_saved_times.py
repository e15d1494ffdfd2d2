import numpy as np
import pandas as pd
import pytest

from taef.reading import read
from taef.series.grid import span
from taef.series.wall_clock import on_wall_clock
from taef.storage.times import times_from_json, times_to_json


def series_of(pace, zone=None):
    return read(
        pd.Series(1.0, pd.date_range("2025-03-28", periods=400, freq=pace, tz=zone))
    ).series[0]


@pytest.mark.parametrize(
    ("pace", "damage"),
    [
        ("D", {"period": -86_400_000_000}),
        ("D", {"period": 0}),
        ("D", {"period": 2**62}),
        ("D", {"slots": []}),
        ("D", {"slots": [-1]}),
        ("B", {"slots": [5, 3]}),
        ("D", {"seasons": [0]}),
        ("D", {"default_horizon": -1}),
        ("D", {"slack": -5}),
        ("D", {"first_tick": -(2**40)}),
        ("MS", {"month_days": []}),
        ("MS", {"month_days": [40]}),
        ("MS", {"time_of_day": -1}),
    ],
)
def test_an_impossible_calendar_is_damage(pace, damage):
    series = series_of(pace)
    assert times_from_json(times_to_json(series), 400)[1] == series.calendar
    with pytest.raises(ValueError, match=r"calendar|range|positive"):
        times_from_json(times_to_json(series) | damage, 400)


@pytest.mark.parametrize("pace", ["15min", "1s", "h", "MS"])
def test_times_do_not_depend_on_the_size_of_the_default_integer(pace, monkeypatch):
    """It has 32 bits in NumPy 1 on Windows."""
    expected = pd.date_range("2025-03-28", periods=403, freq=pace, tz="Europe/Berlin").as_unit("us")
    series, arange = series_of(pace, "Europe/Berlin"), np.arange
    local = on_wall_clock(series).times
    span.cache_clear()
    monkeypatch.setattr(np, "arange", lambda *ends, dtype=np.int32: arange(*ends, dtype=dtype))
    calendar = series.calendar
    narrow = calendar.ticks(series.times).astype(np.int32)
    found = [
        times_from_json(times_to_json(series), 400)[0],
        calendar.stamps(narrow, series.times.tz),
        calendar.future(series.times, 3),
        on_wall_clock(series).times,
    ]
    monkeypatch.undo()
    assert list(map(list, found)) == list(map(list, [expected[:400]] * 2 + [expected[400:], local]))
