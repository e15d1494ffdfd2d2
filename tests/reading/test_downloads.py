import bz2
import gzip
import io
import lzma
import zipfile

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

from taef.errors import InputError
from taef.reading import ReadOptions, read
from taef.reading.formats import packed
from taef.series import extend, iso_times

NAN = np.nan
PLAIN = b"date,sales\n2020-01,1\n2020-02,2\n"


def values(data):
    return {series.id: series.values.tolist() for series in data.series}


def zipped(files):
    raw = io.BytesIO()
    with zipfile.ZipFile(raw, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return raw.getvalue()


def with_notes(content):
    return zipped({"t/a.csv": content, "t/a_MetaData.csv": "x", "__MACOSX/t/._a.csv": "x"})


def quick_bz2(content):
    return bz2.compress(content, 1)


@pytest.mark.parametrize(
    "pack", [gzip.compress, bz2.compress, quick_bz2, lzma.compress, with_notes]
)
def test_a_packed_table_is_read_within_the_size_limit(read_text, pack, monkeypatch):
    assert values(read_text(pack(PLAIN))) == {"sales": [1, 2]}
    monkeypatch.setattr(packed, "MAX_FILE_BYTES", 2000)
    with pytest.raises(InputError, match="2,000 bytes once unpacked"):
        read_text(pack(b"1\n" * 2000))


def test_an_archive_of_two_tables_is_refused(read_text):
    with pytest.raises(InputError, match=r"several files: 'a\.csv', 'b\.csv'"):
        read_text(zipped({"a.csv": PLAIN, "b.csv": PLAIN}))


@pytest.mark.parametrize(
    "cell", ["5.3 b", "5.3 bep", "5.3#", "5.3*", "5.3 (p)", "5.3E", "5.3 Revised"]
)
def test_a_flag_after_a_value_is_passed_over(read_text, cell):
    data = read_text(f"year,n\n2001,1\n2002,{cell}\n2003,: u\n")
    assert_array_equal(data.series[0].values, [1, 5.3, NAN])
    assert "flags after values" in data.summary


@pytest.mark.parametrize("cell", ["5.3 bn", "5.3 m", "5.3 kg", "53e"])
def test_a_size_or_a_unit_is_no_flag(read_text, cell):
    with pytest.raises(InputError, match="is not a number"):
        read_text(f"year,n\n2001,1\n2002,{cell}\n2003,2\n")


def test_footnote_marks_leave_the_labels_unless_they_tell_them_apart(read_text):
    def ids(first, second):
        table = f"Goods 1 2,2020-01,2020-02\n{first},1,2\n{second},3,4\n"
        return list(values(read_text(f"{table}\nNotes:\n1,Tax is included.\n2,Fresh only.\n")))

    assert ids("Fruit 2", "Route 66") == ["Fruit", "Route 66"]
    assert ids("Zone 1", "Zone 2") == ["Zone 1", "Zone 2"]


@pytest.mark.parametrize("times", [("2019", "2020", "2021"), ("2019-03", "2019-06", "2019-09")])
def test_metadata_under_the_names_stays_out_of_them(read_text, times):
    about = "Unit,Index,Index\nFrequency,Quarter,Quarter\nNo. Obs,3,3\nSeries ID,X1,X2\n"
    data = read_text(f",Price a,Price b\n{about}" + "".join(f"{time},1,2\n" for time in times))
    assert values(data) == {"Price a": [1, 1, 1], "Price b": [2, 2, 2]}
    assert data.series[0].calendar.dated


def test_stacked_periods_are_chosen_for_each_series(read_text):
    rows = "a,2020,10\n" + "".join(f"a,2020-Q{q},{q}\n" for q in (1, 2, 3, 4))
    content = f"id,period,y\n{rows}a,2021,20\nb,2020,7\nb,2021,8\nb,2022,9\n"
    assert values(read_text(content)) == {"a": [1, 2, 3, 4], "b": [7, 8, 9]}
    assert values(read_text(content, frequency="yearly"))["a"] == [10, 20]


@pytest.mark.parametrize("form", ["year,period,y\n", "year,month,y\n", "period,y\n"])
def test_a_thirteenth_month_is_the_year(read_text, form):
    comma = ",M" if "year" in form else ""
    rows = "".join(f"2020{comma}{month:02},{month}\n" for month in range(1, 14))
    assert values(read_text(form + rows)) == {"y": list(range(1, 13))}


@pytest.mark.parametrize(
    "span",
    [
        "{0:%d.%m.%Y %H:%M} - {1:%d.%m.%Y %H:%M} (CET)",
        "{0:%F %H:%M} \u2013 {1:%H:%M}",
        "{0:%F %H:%M}-{1:%H:%M}",
        "{0:%FT%H:%M}/{1:%FT%H:%M}",
        "{0:%F},{0:%H:%M} - {1:%H:%M}",
        "{0:%F},{0:%H:%M}-{1:%H:%M}",
    ],
)
def test_a_span_is_dated_by_its_start(read_text, span):
    hours = pd.date_range("2024-01-13", periods=31, freq="h")
    rows = "".join(f"{span.format(*hours[n : n + 2])},{n}\n" for n in range(30))
    (series,) = read_text(f"{'day,' * span.count(',')}when,load\n{rows}").series
    assert iso_times(series.times) == iso_times(hours[:30])


@pytest.mark.parametrize(
    ("header", "week"), [("year,week", "{},{}"), ("week", "{}{:02}"), ("t", "{}-W{:02}")]
)
def test_week_53_tells_us_weeks_from_iso_weeks_and_is_remembered(read_text, write, header, week):
    def table(*weeks):
        return f"{header},n\n" + "".join(f"{week.format(*one)},1\n" for one in weeks)

    (us,) = read_text(table((2014, 52), (2014, 53), (2015, 1))).series
    assert iso_times(us.times) == ["2014-12-21", "2014-12-28", "2015-01-04"]
    (iso,) = read_text(table((2015, 52), (2015, 53), (2016, 1))).series
    assert iso_times(iso.times) == ["2015-12-21", "2015-12-28", "2016-01-04"]
    (new,) = read(write(table((2015, 2))), earlier=[us]).series
    assert iso_times(extend(us, new).times[-1:]) == ["2015-01-11"]


@pytest.mark.parametrize("pattern", [(4, 4, 5), (4, 5, 4), (5, 4, 4)])
@pytest.mark.parametrize("long_year", [False, True])
def test_fiscal_periods_are_steps(pattern, long_year):
    weeks = np.tile(pattern, 14)
    weeks[23] += long_year
    ends = pd.Timestamp("2019-02-02") + pd.to_timedelta(7 * weeks.cumsum(), "D")
    (series,) = read(pd.Series(np.arange(38.0), ends[:38])).series
    assert (series.values.tolist(), series.seasons) == (list(range(38)), (12,))
    assert iso_times(series.calendar.future(series.times, 4)) == iso_times(ends[38:])


def test_opening_hours_may_differ_by_weekday():
    hours = pd.date_range("2024-01-01", "2024-02-12", freq="h")
    closes = np.array([17, 17, 13, 20, 17, 12, 0])[hours.day_of_week]
    hours = hours[(hours.hour >= 9) & (hours.hour < closes)]
    (series,) = read(pd.Series(1.0, hours[:-50].delete([7, 100]))).series
    assert series.seasons == (42,)
    assert iso_times(series.calendar.future(series.times, 50)) == iso_times(hours[-50:])


@pytest.mark.parametrize("seed", range(8))
def test_chance_gaps_are_not_opening_hours(seed):
    hours = pd.date_range("2024-01-01", periods=120, freq="bh")
    kept = np.random.default_rng(seed).random(120) < 0.85
    assert read(pd.Series(1.0, hours[kept])).series[0].seasons == (8, 40)


def test_day_numbers_a_month_apart_are_dates_under_any_heading(read_text):
    months = pd.date_range("2020-01-01", periods=8, freq="MS")
    rows = "".join(f"{(month - pd.Timestamp('1899-12-30')).days},1\n" for month in months)
    assert iso_times(read_text(f"when,n\n{rows}").series[0].times) == iso_times(months)


def readings(*odd):
    return "level\n" + "".join(f"{cell}\n" for cell in (20, 21, 19.5, 23, 22, 20.5, *odd))


@pytest.mark.parametrize("code", [-200, -1, -32768, 99.9, 9999, 1e20])
def test_a_repeated_value_far_from_the_rest_is_a_code(read_text, code):
    assert np.isnan(read_text(readings(code, code, code)).series[0].values[6:]).all()
    assert read_text(readings(code, code), na="none").series[0].values[-1] == code


@pytest.mark.parametrize("odd", [(0, 0), (-200,), (-3.5, -3.5), (300, 300, 300), (-1, -1, 0, 1, 2)])
def test_other_extremes_are_values(read_text, odd):
    assert read_text(readings(*odd)).series[0].values[6:].tolist() == list(odd)


def test_a_frame_keeps_its_numbers_until_na_names_them():
    data = pd.read_csv(io.StringIO(readings(-200, -200)))
    assert "pass --na -200" in read(data).summary
    assert np.isnan(read(data, ReadOptions(na=[-200])).series[0].values[6:]).all()


@pytest.mark.parametrize("na", [["closed", 0], "closed,0"])
def test_na_names_words_and_numbers(read_text, na):
    with pytest.raises(InputError, match="--na 'closed'"):
        read_text(readings("closed", 0.0, 5))
    assert_array_equal(
        read_text(readings("closed", 0.0, 5), na=na).series[0].values[6:], [NAN, NAN, 5]
    )


def test_ids_that_differ_by_a_hard_space_are_one_series(read_text):
    data = read_text("store,year,n\nNew York,2001,1\nNew\u00a0York,2002,2\nSan\u00a0Jose,2002,3\n")
    assert values(data) == {"New York": [1, 2], "San\u00a0Jose": [3]}
    assert "non-breaking space" in data.summary


@pytest.mark.parametrize("times", [pd.date_range("2020-01-01", periods=2), [0, 1], [2001, 2002]])
@pytest.mark.parametrize("ids", [["a", "b"], [7, 9]])
def test_unnamed_index_levels_are_ids(ids, times):
    data = pd.Series([1, 2, 3, 4], pd.MultiIndex.from_product([ids, times]))
    expected = {str(ids[0]): [1, 2], str(ids[1]): [3, 4]}
    assert values(read(data)) == values(read(data.to_frame("sales"))) == expected


@pytest.mark.parametrize(
    "content",
    [
        "shop,year,n\nnorth,2001,1\nnorth,2002,2\nsouth,2001,3\nsouth,2002,4\n",
        "year,south,north\n2001,3,1\n2002,4,2\n",
        "shop,2001,2002,2003\nnorth,1,2,\nsouth,3,4,\n",
    ],
)
def test_only_picks_series_from_any_layout(read_text, content):
    assert values(read_text(content, only=["North"])) == {"north": [1, 2]}
    with pytest.raises(InputError, match="--only: there is no series 'west'"):
        read_text(content, only="north,west")


def test_only_may_name_part_of_an_id(read_text):
    rows = "".join(f"{shop},{item},2001,1\n" for shop in "ab" for item in ("tea", "jam"))
    assert list(values(read_text(f"store,item,year,n\n{rows}", only="tea"))) == ["a/tea", "b/tea"]
