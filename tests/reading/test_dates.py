import pytest

from taef.errors import InputError
from taef.series import iso_times

DAYS = ["2020-03-12", "2020-03-13"]
MONTHS = ["2020-01-01", "2020-02-01"]
YEARS = ["2010-01-01", "2011-01-01"]


@pytest.mark.parametrize(
    ("written", "expected"),
    [
        (["2020/3/12", "2020/3/13"], DAYS),
        (["12/03/2020", "13/03/2020"], DAYS),
        (["3/12/20", "3/13/20"], DAYS),
        (["12 March 2020", "13-Mar-20"], DAYS),
        (["Thu, Mar 12th, 2020", "13. März 2020"], DAYS),
        ([20200312, 20200313], DAYS),
        ([43902, 43903], DAYS),
        ([1583971200, 1584057600], DAYS),
        (["2020-03-12 00:00:00", "2020-03-13T00:00"], DAYS),
        (["2020-03-11 24:00", "2020-03-12 24:00"], DAYS),
        (["2020-01", "2020-02"], MONTHS),
        (["Jan 2020", "février 2020"], MONTHS),
        (["2020M01", "2020M02"], MONTHS),
        ([202001, 202002], MONTHS),
        (["2020.000", "2020.083"], MONTHS),
        (["01.01.2020", "01.02.2020"], MONTHS),
        (["Dec-99", "Jan-00"], ["1999-12-01", "2000-01-01"]),
        (["2020Q1", "Q2 2020"], ["2020-01-01", "2020-04-01"]),
        (["2020-W53", "2021-W01"], ["2020-12-28", "2021-01-04"]),
        ([2010, 2011], YEARS),
        (["FY2010", "FY2011"], YEARS),
        (["2010-11", "2011-12"], YEARS),
        (["1500-01-01", "1501-01-01"], ["1500-01-01", "1501-01-01"]),
        (["3/13/2020 11:00 AM", "3/13/2020 12:00 PM"], [f"2020-03-13T{h}:00:00" for h in (11, 12)]),
    ],
)
def test_dates_are_read_as_people_write_them(read_dates, written, expected):
    assert iso_times(read_dates(written).times) == expected


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("Year,Month,y\n2020,1,5\n2020,2,6\n", MONTHS),
        ("year,month,y\n2020,Jan,5\n2020,Feb,6\n", MONTHS),
        ("year,month,day,y\n2020,3,12,5\n2020,3,13,6\n", DAYS),
        ("year,quarter,y\n2020,Q1,5\n2020,Q2,6\n", ["2020-01-01", "2020-04-01"]),
        ("year,week,y\n2020,53,5\n2021,1,6\n", ["2020-12-28", "2021-01-04"]),
        ("week,y\n202001,5\n202002,6\n", ["2019-12-30", "2020-01-06"]),
        ("when,y\n20200312,5\n20200313,6\n20200314,7\n", [*DAYS, "2020-03-14"]),
        (
            "date,time,y\n2020-03-12,9:00,5\n2020-03-12,10:00,6\n",
            ["2020-03-12T09:00:00", "2020-03-12T10:00:00"],
        ),
    ],
)
def test_time_is_found_in_one_column_or_several(read_text, content, expected):
    (series,) = read_text(content).series
    assert iso_times(series.times) == expected


def test_day_or_month_first_is_asked_when_no_date_settles_it(read_dates):
    written = ["01/02/2020", "01/03/2020"]
    with pytest.raises(InputError, match=r"'01/02/2020' \(line 2\).*--dayfirst or --monthfirst"):
        read_dates(written)
    assert iso_times(read_dates(written, dayfirst=True).times) == ["2020-02-01", "2020-03-01"]
    assert iso_times(read_dates(written, dayfirst=False).times) == ["2020-01-02", "2020-01-03"]


def test_firsts_of_months_over_a_new_year_are_not_days_of_january(read_dates):
    series = read_dates(["01/11/2020", "01/12/2020", "01/01/2021", "01/02/2021"])
    assert (series.calendar.frequency, iso_times(series.times)[0]) == ("monthly", "2020-11-01")


@pytest.mark.parametrize(
    ("written", "header", "message"),
    [
        (["2020-02-28", "2020-02-30"], "date", r"'2020-02-30' \(line 3\) is not a real date"),
        (["2020-02-28 10:00", "2020-02-30 10:00"], "date", r"\(line 3\) is not a real date"),
        (["13/01/2020", "01/14/2020"], "date", "is not a real date"),
        (["2020-01-01", "soon", "2020-01-03"], "date", r"'soon' \(line 3\) is not a date"),
        (["2020-01-01", "", "2020-01-03"], "date", "time is missing on line 3"),
        (["2020-01-01 10:00Z", "2020-01-01 11:00"], "date", "has no time zone"),
        (["10:00", "11:00"], "time", "--time none"),
        (["Jan 01", "Jan 02", "Jan 03"], "date", "no year"),
        ([11, 12, 1, 2], "month", "starts over on line 4"),
    ],
)
def test_a_bad_time_is_cited(read_dates, written, header, message):
    with pytest.raises(InputError, match=message):
        read_dates(written, header)


@pytest.mark.parametrize(("winter", "summer"), [("-05:00", "-04:00"), (" EST", " EDT")])
def test_hours_with_offsets_run_through_a_clock_change(read_dates, winter, summer):
    series = read_dates([f"2020-03-08 01:00{winter}", f"2020-03-08 03:00{summer}"])
    assert series.values.tolist() == [1, 2]
    assert iso_times(series.calendar.future(series.times, 1)) == ["2020-03-08T04:00:00-04:00"]


def test_midnights_with_changing_offsets_are_plain_days(read_dates):
    series = read_dates(["2020-03-08 00:00-05:00", "2020-03-09 00:00-04:00"])
    assert iso_times(series.times) == ["2020-03-08", "2020-03-09"]


def test_the_hour_that_repeats_in_autumn_is_averaged(read_dates):
    series = read_dates([f"2020-10-25 0{hour}:00" for hour in (1, 2, 2, 3)])
    assert series.values.tolist() == [1, 2.5, 4]
    assert "clocks go back" in series.notes[0]


@pytest.mark.parametrize("header", ["month", "year,month"])
def test_excel_day_numbers_under_the_name_month_are_dates_in_any_year(read_text, header):
    days = [17899, 17930, 17958, 17989, 18019, 18050]
    rows = "".join(f"{'1949,' * header.count(',')}{day},5\n" for day in days)
    (series,) = read_text(f"{header},n\n{rows}").series
    assert iso_times(series.times) == [f"1949-0{month}-01" for month in range(1, 7)]
