"""Exports whose time is not plain to see are read right, or get a command that works."""

import io
import shlex

import numpy as np
import pandas as pd
import pytest

from taef.cli.arguments import build_parser
from taef.cli.settings import read_options_of
from taef.errors import InputError
from taef.reading import ReadOptions, read, with_future
from taef.series import extend, iso_times

MONTHS = pd.date_range("2015-01-01", periods=72, freq="MS")
QUARTERS, HOURS = MONTHS[::3], pd.date_range("2024-12-30", periods=96, freq="h")
SEASONS = ["DJF", "JFM", "FMA", "MAM", "AMJ", "MJJ", "JJA", "JAS", "ASO", "SON", "OND", "NDJ"]
ROMAN = ["I", "II", "III", "IV", "V", "VI", "VII", "VIII", "IX", "X", "XI", "XII"]


def table(header, times, cells):
    return f"{header}\n" + "".join(f"{cells(t)},{100.5 + n}\n" for n, t in enumerate(times))


def offered(path, message="", **options):
    """What the command in the refusal reads."""
    with pytest.raises(InputError, match=f"{message}.*`taef forecast ") as refusal:
        read(path, ReadOptions(**options))
    arguments = build_parser().parse_args(shlex.split(str(refusal.value).split("`")[1])[1:])
    return read(path, read_options_of(arguments))


def assert_is(data, times):
    (series,) = data.series
    assert iso_times(series.times) == iso_times(times)
    assert series.values.tolist() == (100.5 + np.arange(len(times))).tolist()


def once(time, text):
    return text if time.month == 1 else ""


@pytest.mark.parametrize(
    ("header", "times", "cells"),
    [
        ("date,n", HOURS, lambda t: f"{t:%Y%m%d%H}"),
        ("time,n", HOURS, lambda t: f"{t:%Y%m%d%H%M}"),
        ("timestamp,n", HOURS, lambda t: f"{t:%Y%m%d%H%M%S}"),
        ("date,n", HOURS, lambda t: int(t.timestamp())),
        ("date,n", pd.date_range("2024-12-01", periods=60), lambda t: f"{t:%Y%j}"),
        ("period,n", pd.date_range("2024-09-02", periods=30, freq="7D"), lambda t: f"{t:%G%V}"),
        ("period,n", QUARTERS, lambda t: f"{t.year}{t.quarter}"),
        ("reign,AD,month,n", MONTHS, lambda t: f"R{t.year - 2000},{t.year},{t.month}"),
        (",,n", MONTHS, lambda t: f"{t:%Y,%B}"),
        ("season,year,n", MONTHS, lambda t: f"{SEASONS[t.month - 1]},{t.year}"),
        ("year,month,n", MONTHS, lambda t: f"{once(t, t.year)},{t:%b}"),
        (",,n", QUARTERS, lambda t: f"{once(t, t.year)},Q{t.quarter}"),
        (",n", QUARTERS, lambda t: f"{once(t, f'{t.year} ')}Q{t.quarter}"),
        (",n", MONTHS, lambda t: f"{t:%b}{once(t, f' {t.year}')}"),
        (",n", MONTHS, lambda t: once(t, f"{t.year},\n") + f"{t:%b}"),
        (",n", MONTHS[3:], lambda t: f"{t:%Y %b}" if t.month == 4 else f"{t:%b}"),
        (",n", QUARTERS, lambda t: f"{once(t, f'{t.year}/')}{t.month}-{t.month + 2}"),
    ],
)
def test_a_time_is_known_by_its_cells(read_text, header, times, cells):
    assert_is(read_text(table(header, times, cells)), times)


@pytest.mark.parametrize(
    ("header", "times", "cells", "message"),
    [
        ("year,part,n", MONTHS, lambda t: f"{t.year},{ROMAN[t.month - 1]}", "parts of a year"),
        ("year,part,n", QUARTERS, lambda t: f"{t.year},{ROMAN[t.quarter - 1]}", "parts of a year"),
        ("a,b,n", MONTHS, lambda t: f"{t.year},{t.month}", "looks like years"),
        ("day,he,n", HOURS, lambda t: f"{t:%F},{t.hour}", "the hour"),
        (
            "date,for,n",
            MONTHS,
            lambda t: f"{t + pd.Timedelta(days=t.year * t.month % 23 * 2):%F},{t:%Y-%m}",
            "",
        ),
    ],
)
def test_a_reading_that_fits_better_is_offered(write, header, times, cells, message):
    assert_is(offered(write(table(header, times, cells)), message), times)


def test_four_shops_are_not_quarters(write):
    rng = np.random.default_rng(0)
    rows = "".join(
        f"{year},{shop},{100 + 10 * (year - 2010) + rng.normal():.1f}\n"
        for year in range(2010, 2020)
        for shop in "abcd"
    )
    assert len(read(write(f"year,shop,n\n{rows}")).series) == 4
    assert len(offered(write(f"when,shop,n\n{rows}")).series) == 4


def test_numbers_that_would_be_dates_in_the_future_need_the_user_s_word(read_text):
    content = table("date,n", range(9), lambda n: 9_000_000_000 + 60 * n)
    with pytest.raises(InputError, match=r"begin in the future, at 2255.*--time 'date'"):
        read_text(content)
    assert read_text(content, time="date").series[0].calendar.frequency == "1 minute"


def test_a_command_that_would_fail_is_not_offered(read_text):
    with pytest.raises(InputError, match=r"--value all\.$"):
        read_text("date,open,close\n2020-01,1,2\n2020-02,3,4\n2020-02,5,6\n")


def test_a_pipe_can_be_asked_about(monkeypatch):
    content = table("a,b,n", MONTHS, lambda t: f"{t.year},{t.month}")
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(content.encode())))
    with pytest.raises(InputError, match="`taef forecast - --time a,b`"):
        read("-")


def test_order_lines_are_summed_by_the_columns_that_every_line_has(write):
    rows = "".join(
        f"#{n},2025-03-{n // 2 + 1:02} 1{n % 2}:30,50,2025-03-{n // 2 + 1:02} 0{n % 2}:00,2,Cap\n"
        f"#{n},,,2025-03-{n // 2 + 1:02} 0{n % 2}:00,3,Mug\n"
        f"#{n},,,2025-03-{n // 2 + 1:02} 0{n % 2}:00,1,Mug\n"
        for n in range(40)
    )
    data = offered(write(f"Order,Closed at,Total,Made at,Item qty,Item name\n{rows}"))
    assert {s.id: s.values.tolist() for s in data.series} == {"Cap": [4] * 20, "Mug": [8] * 20}


def blocks(title):
    lines = table("when,n", HOURS, lambda t: f"{t:%F %H:%M}").splitlines()[1:]
    days = (lines[at : at + 24] for at in range(0, 96, 24))
    return "".join(f"\n{title(n)}\nwhen,n\n" + "\n".join(day) + "\n" for n, day in enumerate(days))


def test_blocks_under_dated_titles_are_one_table_and_others_are_asked_about(write):
    assert_is(read(write(blocks(lambda n: f"Usage on {HOURS[24 * n]:%d.%m.%Y}"))), HOURS)
    path = write(blocks(lambda n: f"Meter {n}"))
    assert_is(offered(path, "4 tables: 1, 'Meter 0' on line 2; 2, 'Meter 1'"), HOURS[:24])
    (second,) = read(path, ReadOptions(sheet=2)).series
    assert second.values[0] == read(path, earlier=[second]).series[0].values[0] == 124.5


@pytest.mark.parametrize(("unit", "times"), [("day", HOURS[::24]), ("hour", HOURS)])
def test_counted_steps_are_dated_from_a_start_above_them(write, unit, times):
    first = table(f"# Start date: 20241230\nNth {unit},users", range(len(times)), "{:04}".format)
    assert_is(offered(write(f"{first}\nNth {unit},a,b\n0000,1,2\n0001,3,4\n"), "2 tables"), times)


@pytest.mark.parametrize("zone", ["Europe/London", "Europe/Berlin"])
@pytest.mark.parametrize("options", [{}, {"frequency": "daily"}])
def test_local_midnights_in_utc_keep_their_days(read_text, write, zone, options):
    days = pd.date_range("2024-01-01", periods=200)
    utc = days.tz_localize(zone).tz_convert(None)
    data = read_text(table("time,n", utc[:195], str), **options)
    assert_is(data, days[:195])
    (new,) = read(write(table("time,n", utc[195:], str)), earlier=data.series).series
    assert iso_times(extend(data.series[0], new).times) == iso_times(days)


def test_days_with_no_row_are_counted_once_for_several_value_columns(read_text):
    content = "date,a,b\n2025-01-01,1,2\n2025-01-02,1,2\n2025-01-05,1,2\n"
    assert "; 2 days with no row" in read_text(content, frequency="daily", duplicates="sum").summary


@pytest.mark.parametrize(("every", "steps"), [(4, 96), (1, 93)])
def test_an_hourly_future_covers_its_last_hour_if_the_history_is_hourly_too(every, steps):
    times = pd.date_range("2024-01-01", periods=192, freq="15min")
    frame = pd.DataFrame(
        {"ds": times, "y": 1.0, "temp": np.where(np.arange(192) % every, np.nan, 5)}
    )
    series = read(frame[:96], ReadOptions(known="temp")).series
    assert len(with_future(series, frame[96::4].drop(columns="y"))[0].times) == 96 + steps


WIDE = "sku,2025-01,2025-02,2025-03\n{}tea,1,2,3\njam,4,5,6\n{}"


def test_a_row_of_no_units_is_no_series_and_a_total_is_pointed_out(read_text):
    data = read_text(WIDE.format(",-,-,-\n", "Total,5,7,9\n"))
    assert [series.id for series in data.series] == ["tea", "jam", "Total"]
    assert "'Total', is read as a series too" in data.summary


@pytest.mark.parametrize("ends", [("rye,about 7,8,9\n", ""), ("", "rye,about 7,8,9\n")])
def test_a_damaged_first_or_last_row_is_not_skipped(read_text, ends):
    with pytest.raises(InputError, match=r"'about 7' .* is not a number"):
        read_text(WIDE.format(*ends))
