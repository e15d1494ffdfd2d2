import math

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import taef
from taef.report.dates import plain_times
from taef.report.tables import TextTable, paragraph
from taef.report.words import gap, label, notation, number


def parsed(text):
    return float(text.replace(",", ""))


@pytest.mark.parametrize(
    ("value", "digits", "text"),
    [
        (4.8e-6, 4, "4.8e-06"),
        (150, 2, "150"),
        (999.7, 3, "1,000"),
        (1234567.8, 4, "1,234,568"),
        (1000.125, 7, "1,000.125"),
        (3e15, 4, "3e+15"),
        (-0.0, 4, "0"),
        (math.nan, 4, "undefined"),
    ],
)
def test_numbers_by_hand(value, digits, text):
    assert number(value, digits) == text


@given(st.floats(-15, 18), st.floats(-9, 1), st.sampled_from([-1, 1]))
def test_a_written_number_is_right_to_a_small_part_of_its_interval(power, narrowness, sign):
    size = 10**power
    width = size * 10**narrowness
    error = parsed(notation(size, width)(sign * size)) - sign * size
    assert abs(error) <= 0.051 * min(width, size)


def test_shortening_never_leaves_part_of_a_number():
    text = "the step was 4.8e-06 of 1,200"
    endings = {label(text, longest).removeprefix("the step was ") for longest in range(16, 29)}
    assert endings == {"...", *(f"4.8e-06{rest}..." for rest in ("", " ", " o", " of", " of "))}


@pytest.mark.parametrize(
    ("ratio", "text"),
    [(0.58, "42% smaller"), (0, "99% smaller"), (1.04, "4% larger"), (1.9, "1.9 times as large")],
)
def test_gaps_between_errors(ratio, text):
    assert gap(ratio) == text


@pytest.mark.parametrize(
    ("frequency", "text"),
    [
        ("YS", "1961"),
        ("QE", "Q1 1961"),
        ("MS", "Jan 1961"),
        ("SMS", "1 Jan 1961"),
        ("W-MON", "2 Jan 1961"),
        ("B", "Mon 2 Jan 1961"),
        ("15min", "Sun 1 Jan 1961 00:00"),
        ("10s", "Sun 1 Jan 1961 00:00:00"),
    ],
)
def test_a_time_is_written_as_finely_as_its_calendar_needs(frequency, text):
    [series] = taef.read(pd.Series(1.0, pd.date_range("1961", periods=30, freq=frequency))).series
    times = plain_times(series.times, series.calendar)
    assert times[0] == text
    assert len(set(times)) == 30


def test_a_narrow_terminal_never_has_to_wrap(monkeypatch):
    monkeypatch.setattr("sys.stdout.isatty", lambda: True)
    monkeypatch.setenv("COLUMNS", "20")
    table = TextTable(
        ["id", "low", "middle", "high"], "lrrr", [["a", "4.8e-06", "5e-06", "5.2e-06"]]
    )
    assert str(table).splitlines() == [
        "id      low  middle",
        "a   4.8e-06   5e-06",
        "",
        "id     high",
        "a   5.2e-06",
    ]
    assert paragraph("It is likely 4.8e-06 or 5.2e-06.") == "It is likely 4.8e-06\nor 5.2e-06."
