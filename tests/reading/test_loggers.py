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
