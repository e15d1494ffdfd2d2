"""Tables of readings, as data loggers, weather services and forecasting archives write them."""

import shlex

import numpy as np
import pandas as pd
import pytest

import taef
from taef.cli.arguments import build_parser
from taef.cli.settings import read_options_of
from taef.errors import InputError
from taef.reading import read
from taef.runner.inputs import read_replacements
from taef.series import extend, iso_times

HOURS, DAYS = (pd.date_range("2023-07-01 01:00", periods=72, freq=f) for f in "hD")
DAYS = DAYS.normalize()


def level(times):
    return np.round(15 + 5 * np.sin(np.arange(len(times)) * np.pi / 12), 2)


def table(head, times, line):
    rows = (line(n, t, y) for n, (t, y) in enumerate(zip(times, level(times), strict=True)))
    return "\n".join([head, *rows]) + "\n"


def hour_ending(time):
    start = time - pd.Timedelta(hours=1)
    return f"{start:%Y%m%d},{start.hour + 1}"


PREAMBLE = "Asked:,01-01-1900,to:,01-09-2023\n\nWell,Filter,Made,X,Y\nB7,001,{},10,40\n\n"
TABLES = {
    "units below the names": (
        "Logger,Meadow,Mk3,v2,cpu\nTIMESTAMP,RECORD,Air\nTS,RN,Deg C\n,,Avg",
        HOURS,
        lambda n, t, y: f"{t},{n + 500},{y}",
    ),
    "a header that begins with #": (
        'Plot: pond\n"#",When read,Air,Coupler',
        HOURS,
        lambda n, t, y: f"{n + 1},{t:%m/%d/%y %I:%M %p},{y},",
    ),
    "event rows": (
        "when,Air,Event",
        HOURS,
        lambda n, t, y: f"{t},{y}," + f"\n{t + pd.Timedelta(minutes=30)},,Logged" * (n % 35 == 1),
    ),
    "a station, a compact date and hours from 1 to 24": (
        "# STN,DAG,UUR,Air",
        HOURS,
        lambda n, t, y: f"901,{hour_ending(t)},{y}",
    ),
    "two compact dates": (
        "STATION;VON;BIS;Air;end",
        DAYS,
        lambda n, t, y: f"  9001;{t:%Y%m%d};{t:%Y%m%d};{y};end",
    ),
    **{
        f"a preamble with {name}": (
            PREAMBLE.format(cell) + "Well,Filter,Read on,Air",
            DAYS,
            lambda n, t, y: f"B7,001,{t:%d-%m-%Y},{y}",
        )
        for name, cell in {"numbers": "", "a date above the dates": "01-01-2019"}.items()
    },
    **{
        f"the year first, {len(times)} steps, {mark}": (
            "when,Air",
            times,
            lambda n, t, y, mark=mark: f"{t:%y/%m/%d %H:%M},{y}".replace("/", mark),
        )
        for times in (HOURS[:70], DAYS, pd.date_range("2023-01-01", "2023-12-31"))
        for mark in "/.-"
    },
}


@pytest.mark.parametrize(("head", "times", "line"), TABLES.values(), ids=TABLES)
def test_only_the_readings_are_series(read_text, head, times, line):
    (series,) = read_text(table(head, times, line)).series
    assert (series.id, iso_times(series.times)) == ("Air", iso_times(times))
    assert series.values.tolist() == level(times).tolist()


def test_a_model_remembers_that_the_year_comes_first(read_text, write):
    (old,) = read_text(table("when,Air", DAYS, lambda n, t, y: f"{t:%y/%m/%d},{y}")).series
    (new,) = read(write("when,Air\n23/09/11,5\n"), earlier=[old]).series
    assert iso_times(extend(old, new).times[-2:]) == ["2023-09-10", "2023-09-11"]


@pytest.mark.parametrize("times", [pd.date_range("2010", periods=12, freq=f) for f in ("YS", "MS")])
def test_short_years_that_come_last_stay_last(read_text, times):
    times = times.append(times[-1:] + times.freq)
    (series,) = read_text(table("when,Air", times, lambda n, t, y: f"{t:%d.%m.%y},{y}")).series
    assert iso_times(series.times) == iso_times(times)


def test_a_product_that_sold_nothing_or_always_the_same_is_a_series(read_text):
    data = read_text(table("date,urn,rent,tea", DAYS, lambda n, t, y: f"{t:%F},0,5,{y}"))
    assert [series.id for series in data.series] == ["urn", "rent", "tea"]


def test_twenty_four_shops_are_not_hours(read_text):
    sizes = np.random.default_rng(0).integers(10, 99, 24)
    rows = "".join(f"{day:%F},{n + 1},{sizes[n]}\n" for day in DAYS[:3] for n in range(24))
    with pytest.raises(InputError, match="a row for each 'branch'"):
        read_text(f"date,branch,n\n{rows}")


def offered(path):
    with pytest.raises(InputError, match="`taef forecast ") as refusal:
        read(path)
    arguments = build_parser().parse_args(shlex.split(str(refusal.value).split("`")[1])[1:])
    return read(path, read_options_of(arguments)).series[0]


def test_every_word_for_a_missing_value_is_named_at_once(write):
    marks = {3: "Not Available", 9: "Withheld"}
    path = write(table("date,n", DAYS, lambda n, t, y: f"{t:%F},{marks.get(n, y)}"))
    assert np.flatnonzero(np.isnan(offered(path).values)).tolist() == [3, 9]


def test_a_drifting_clock_is_offered_its_step(write):
    seconds = np.random.default_rng(0).integers(1140, 1200, 200).cumsum()
    times = HOURS[0] + pd.to_timedelta(seconds, "s")
    series = offered(write(table("time,y", times, lambda n, t, y: f"{t},{y}")))
    assert series.calendar.frequency == "20 minutes"
    assert not np.isnan(series.values).any()


@pytest.mark.filterwarnings("ignore::taef.ForecastWarning")
@pytest.mark.parametrize(("step", "is_short"), [("100ms", False), ("h", True)])
def test_only_a_season_that_matters_makes_a_series_short(step, is_short):
    times = pd.date_range("2024-05-01", periods=40, freq=step)
    model = taef.Forecaster(5, preset="fast", members=["naive"]).fit(pd.Series(level(times), times))
    assert ("two seasons" in model.leaderboard()["reason"].iloc[0]) == is_short


def test_a_meter_is_not_offered_zeros(read_text):
    days = DAYS[np.arange(72) % 5 != np.arange(72) % 3]
    assert "--absent zero" in read_text(table("date,n", days, lambda n, t, y: f"{t},{y}")).summary
    assert (
        "--absent" not in read_text(table("date,n", days, lambda n, t, y: f"{t},{n + 9}")).summary
    )


TSF = "# By hand\n@relation demo\n@attribute series_name string\n{}@data\n{}"
DATED = "@attribute start_timestamp date\n@frequency {}\n"


@pytest.mark.parametrize(
    ("frequency", "start", "last"),
    [
        ("weekly", "2020-01-06", "2020-01-20"),
        ("monthly", "2020-01-31", "2020-03-31"),
        ("quarterly", "2020-02-01", "2020-08-01"),
        ("yearly", "1750-01-01", "1752-01-01"),
        ("half_hourly", "2020-01-06", "2020-01-06T01:00:00"),
        ("4_seconds", "2020-01-06", "2020-01-06T00:00:08"),
    ],
)
def test_tsf_is_read(read_text, frequency, start, last):
    lines = f"T1:{start} 00-00-00:1.5,?,3\nT2:{start} 00-00-00:4,5,6\n"
    first, second = read_text(TSF.format(DATED.format(frequency), lines)).series
    np.testing.assert_array_equal(first.values, [1.5, np.nan, 3])
    assert (second.id, iso_times(second.times)[-1]) == ("T2", last)


def test_tsf_may_have_no_dates_but_no_bad_line(read_text):
    assert read_text(TSF.format("", "A:1,2,3\nB:4,5\n")).series[1].values.tolist() == [4, 5]
    with pytest.raises(InputError, match="Line 6 does not fit"):
        read_text(TSF.format("", "A:1,2,3\nB:4,x\n"))


def test_a_table_of_replacements_may_have_titles(write):
    path = write("New products, spring\n\nOld SKU,New SKU\n007,008\n")
    assert read_replacements(str(path)) == [("008", "007")]


NEW_YEAR = pd.date_range("2023-12-30", periods=96, freq="h")
WINTER = pd.date_range("2023-11-20", periods=75)


@pytest.mark.parametrize(
    ("header", "form", "times"),
    [
        ("stamp", "%y%m%d", WINTER),
        ("stamp", "%d%m%y", WINTER),
        ("Date", "%d%m%Y", WINTER),
        ("obs", "%m%d%Y", WINTER),
        ("YEAR,DOY", "%Y,%j", WINTER),
        ("vuosi,kk,pv", "%Y,%m,%d", WINTER),
        ("a,b,c", "%d,%m,%Y", WINTER),
        ("when", "%Y%m%dT%H%M", NEW_YEAR),
        ("when", "%Y%m%d:%H%M", NEW_YEAR),
        ("when", "%a %b %d %H:%M:%S %Y", NEW_YEAR),
        ("when,at", "%Y%m%d,%H%M%S", NEW_YEAR),
        ("when,at", "%m/%d/%Y,%H%M", NEW_YEAR),
        ("Year,Day,HourMinute", "%Y,%j,%H%M", NEW_YEAR),
        ("Year,Month,Day,Time", "%Y,%m,%d,%H:%M", NEW_YEAR),
        ("#YY,MM,DD,hh,mm", "%y,%m,%d,%H,%M", NEW_YEAR + pd.Timedelta(minutes=50)),
        ("logged", lambda time: int(time.timestamp()), NEW_YEAR),
        ("x", pd.Timestamp.to_julian_date, WINTER),
    ],
)
def test_a_time_is_known_by_its_values_and_so_is_that_of_one_more_row(
    tmp_path, header, form, times
):
    cells = map(form, times) if callable(form) else times.strftime(form)
    values = np.random.default_rng(0).normal(20, 3, len(times)).round(2)
    lines = [f"{cell},{value}\n" for cell, value in zip(cells, values, strict=True)]
    for name, part in ("old", lines[:-1]), ("new", lines[-1:]):
        (tmp_path / name).write_text(f"{header},level\n{''.join(part)}")
    (old,) = read(tmp_path / "old").series
    (new,) = read(tmp_path / "new", earlier=[old]).series
    assert [*old.times, *new.times] == times.tolist()
    assert [*old.values, *new.values] == values.tolist()


@pytest.mark.parametrize("amounts", [np.arange(101_001, 101_031), 1.3e9 + np.arange(30) ** 2])
def test_amounts_that_could_be_dates_but_keep_no_calendar_stay_amounts(amounts):
    series = read(pd.DataFrame({"north": amounts, "south": amounts * 3})).series
    assert [(each.id, each.calendar.dated) for each in series] == [("north", 0), ("south", 0)]


@pytest.mark.parametrize(
    ("columns", "expected"),
    [
        ({"Messstelle": 4711, "quality": 3, "snow": 0}, ["snow", "level"]),
        ({"rent": 1200, "jam": 0}, ["rent", "jam", "level"]),
    ],
)
def test_beside_a_stations_number_a_constant_is_no_measurement(tmp_path, columns, expected):
    levels = [f"{level:.1f} °C" for level in np.sin(np.arange(len(WINTER)))]
    pd.DataFrame({"date": WINTER, **columns, "level": levels}).to_csv(tmp_path / "a", index=False)
    assert [each.id for each in read(tmp_path / "a").series] == expected


def test_a_space_inside_each_time_does_not_shift_the_names(tmp_path):
    rows = "".join(f"{time:%Y-%m-%d %H:%M}  1{time.hour}.5  7{time.day}\n" for time in NEW_YEAR)
    (tmp_path / "a").write_text(f"Timestamp  Temp  RH\n{rows}")
    firsts = {each.id: each.values[0] for each in read(tmp_path / "a").series}
    assert firsts == {"Temp": 10.5, "RH": 730}


def test_a_time_may_have_a_decimal_comma_with_any_number_of_digits(tmp_path):
    rows = "".join(f"{1949 + month / 12:.4f};{month % 5}.5\n" for month in range(24))
    (tmp_path / "a").write_text(f"year;level\n{rows}".replace(".", ","))
    (series,) = read(tmp_path / "a").series
    assert series.times.tolist() == pd.date_range("1949", periods=24, freq="MS").tolist()


@pytest.mark.parametrize("mark", [".", ",", "\u00a0"])
@pytest.mark.parametrize(
    ("head", "times", "cells"),
    [
        ("Vuosi;Kuukausi;Päivä", DAYS, lambda t: [t.year, t.month, t.day]),
        ("Year;Day;HourMinute", HOURS, lambda t: [t.year, t.day_of_year, 100 * t.hour]),
        ("Year;Month", pd.date_range("2020", periods=30, freq="MS"), lambda t: [t.year, t.month]),
        ("Year", pd.date_range("1990", periods=30, freq="YS"), lambda t: [t.year]),
        ("Vuosi", pd.date_range("1990", periods=30, freq="YS"), lambda t: [t.year]),
        ("stamp", DAYS, lambda t: [int(f"{t:%y%m%d}")]),
        ("stamp", DAYS, lambda t: [int(f"{t:%Y%m%d}")]),
    ],
)
def test_times_may_be_written_with_a_thousands_mark(read_text, mark, head, times, cells):
    def line(n, time, y):
        return ";".join(f"{x:,}".replace(",", mark) for x in [*cells(time), int(10 * y)])

    (series,) = read_text(table(f"{head};flow", times, line)).series
    assert list(series.times) == list(times)


@pytest.mark.parametrize("mark", ".,")
def test_years_in_the_header_may_have_a_thousands_mark(read_text, mark):
    a, _ = read_text("c;2.019;2.020;2.021\na;1;2;3\nb;4;5;7\n".replace(".", mark)).series
    assert list(a.times.year) == [2019, 2020, 2021] and list(a.values) == [1, 2, 3]


def test_a_measure_with_three_decimals_is_no_time(read_text):
    text = table("date,HR,flow", DAYS, lambda n, t, y: f"{t:%F},{y + 0.001:.3f},{y}")
    assert [series.id for series in read_text(text).series] == ["HR", "flow"]


def half_hours(start, end, name="Settlement Period"):
    """As in Britain, where the days on which the clocks change have 46 and 50."""
    times = pd.date_range(start, end, freq="30min", tz="Europe/London", inclusive="left")
    frame = pd.DataFrame({"date": times.strftime("%F")})
    frame[name] = frame.groupby("date").cumcount() + 1
    return frame.assign(load=(times.hour + times.minute / 60 - 12) ** 2)


@pytest.mark.parametrize("name", ["Settlement Period", "Period", "SP"])
@pytest.mark.parametrize("month", ["2023-03", "2023-06", "2023-10"])
def test_half_hours_that_are_numbered_are_times_of_day(read_text, month, name):
    frame = half_hours(f"{month}-24", f"{month}-30", name)
    (series,) = read_text(frame.to_csv(index=False)).series
    times = pd.date_range(f"{month}-24", periods=6 * 48, freq="30min")
    assert list(series.times) == list(times)
    skipped = times.floor("h") == "2023-03-26 01:00"
    expected = np.where(skipped, np.nan, (times.hour + times.minute / 60 - 12) ** 2)
    np.testing.assert_array_equal(series.values, expected)


@pytest.mark.filterwarnings("ignore::taef.ForecastWarning")
def test_a_saved_model_takes_a_few_more_half_hours_as_such(tmp_path):
    frame = half_hours("2023-06-01", "2023-06-05 03:00")
    taef.Forecaster(3, preset="fast", members=["naive"]).fit(frame[:-6]).save(tmp_path / "m.taef")
    forecast = taef.load(tmp_path / "m.taef").update(frame[-6:]).predict()
    assert forecast["ds"].iloc[0] == pd.Timestamp("2023-06-05 03:00")


def test_48_numbered_shops_are_not_half_hours(read_text):
    frame = half_hours("2023-06-01", "2023-06-09", "branch")
    frame["load"] = np.tile(np.random.default_rng(0).integers(10, 99, 48), 8)
    with pytest.raises(InputError, match="Name it in --id or --time"):
        read_text(frame.to_csv(index=False))
