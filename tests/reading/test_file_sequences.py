"""However order lines are spread over new, repeated, late and corrected files, they count once."""

import numpy as np
import pandas as pd
import pytest

import taef
from taef.errors import InputError
from taef.reading import ReadOptions, read
from taef.series import extend

START, DAYS = pd.Timestamp("2024-01-01"), 91
COLUMNS = ["date", "product", "units"]


class Shop:
    """Sends files, each with the --overlap that is right if a person could not tell what it is."""

    def __init__(self, seed):
        self.rng = rng = np.random.default_rng(seed)
        self.frequency = rng.choice(["daily", "weekly", "monthly"])
        day = np.arange(DAYS).repeat(4 + rng.poisson(rng.choice([2, 10]), DAYS))
        seconds = rng.integers(9 * 3600, 18 * 3600, len(day)) * rng.integers(2)
        self.lines = pd.DataFrame(
            {
                "day": day,
                "date": START + pd.to_timedelta(day * 86_400 + seconds, "s"),
                "product": rng.choice(["jam", "tea", "urn"], len(day), p=[0.55, 0.4, 0.05]),
                "units": rng.integers(1, 9, len(day)),
            }
        )
        self.withheld = self.lines.index[:0]

    def files(self):
        rng, sent, end = self.rng, [], 0
        while end < DAYS:
            start, end = end, min(end + (rng.integers(1, 15) if end else 63), DAYS)
            if start and rng.random() < 0.25:  # an export that reaches back
                start -= rng.integers(1, 20)
            for file, answer in self._export(start, end, is_new=True):
                sent.append(file)
                yield file, answer
            if rng.random() < 0.4:
                yield sent[rng.integers(len(sent))].sample(frac=1, random_state=0), None
            if len(self.withheld) and (end == DAYS or rng.random() < 0.5):
                late, self.withheld = self.lines.loc[self.withheld], self.withheld[:0]
                sent.append(late)
                # A line or two may as well correct the few that their products have on those days.
                yield late, "add" if late["day"].nunique() <= 2 else None

    def _export(self, start, end, is_new):
        rng, lines = self.rng, self.lines
        rows = lines[lines["day"].between(start, end - 1)]
        self.withheld = self.withheld.difference(rows.index)
        unsent = rows.index[rows["day"] >= getattr(self, "end", 0)]
        self.end = end
        if len(unsent) > 30 and rng.random() < 0.5:
            self.withheld = self.withheld.union(rng.choice(unsent[5:-5], 3, replace=False))
        rows = rows.drop(self.withheld, errors="ignore")
        if rng.random() < 0.5:
            yield rows, None
            return
        wrong, at = rows.copy(), rng.choice(unsent.intersection(rows.index))
        fault = rng.choice(["amount", "year", "product", "twice"] if start else ["amount"])
        if fault == "amount":
            wrong.loc[at, "units"] *= 100
        elif fault == "year":
            wrong.loc[at, "date"] += pd.Timedelta(days=366)
        elif fault == "product":
            wrong.loc[at, "product"] = "jam" if rows.loc[at, "product"] == "tea" else "tea"
        else:
            wrong = pd.concat([wrong, rows.loc[[at]]])
        yield wrong, None
        whole_file = fault == "year" or rng.random() < 0.5
        yield rows if whole_file else rows[rows["day"] == rows.loc[at, "day"]], None

    @property
    def options(self):
        return {"id": "product", "frequency": self.frequency, "duplicates": "sum"}


def updated(series, file, overlap=None):
    by_id = {each.id: each for each in series}
    for new in read(file[COLUMNS], ReadOptions(overlap=overlap), series).series:
        by_id[new.id] = extend(by_id[new.id], new) if new.id in by_id else new
    return list(by_id.values())


def sums(series):
    return {each.id: dict(zip(each.times, each.values, strict=True)) for each in series}


@pytest.mark.parametrize("seed", range(12))
def test_any_sequence_of_files_gives_the_sums_of_one_clean_file(seed):
    shop = Shop(seed)
    (first, _), *others = shop.files()
    series = read(first[COLUMNS], ReadOptions(**shop.options)).series
    for file, answer in others:
        try:
            series = updated(series, file)
        except InputError:
            if answer is None:
                raise
            series = updated(series, file, answer)
    assert sums(series) == sums(read(shop.lines[COLUMNS], ReadOptions(**shop.options)).series)


def orders(start, end):
    days = pd.date_range(start, end).repeat(6)
    units = np.random.default_rng(days[0].day).integers(1, 9, len(days))
    return pd.DataFrame(
        {"date": days, "product": ["jam", "tea"] * (len(days) // 2), "units": units}
    )


def lines(*dates, product="jam", units=2):
    return pd.DataFrame({"date": pd.to_datetime(list(dates)), "product": product, "units": units})


DAILY = {"id": "product", "frequency": "daily", "duplicates": "sum"}
SPRING = orders("2024-04-01", "2024-06-30")


def clean(*files):
    return read(pd.concat(files), ReadOptions(**DAILY)).series


@pytest.mark.parametrize(
    "dates", [["2024-07-14"], ["2024-07-04"], ["2024-07-01", "2024-07-03"], ["2014-05-01"]]
)
def test_a_few_lines_beyond_the_bulk_are_named_and_make_no_zeros(dates):
    jam, tea = clean(SPRING, lines(*dates))
    assert sums([jam, tea]) == sums(clean(SPRING))
    assert dates[0] in jam.notes[-1]


def test_trade_that_resumes_thinly_is_counted_once_there_is_enough_of_it():
    series, days = clean(SPRING), pd.date_range("2024-07-20", periods=9)
    for day in days:
        series = updated(series, lines(day))
    assert np.nansum(series[0].values) == clean(SPRING)[0].values.sum() + 2 * len(days)


def test_a_corrected_file_takes_back_a_date_that_was_mistyped_into_the_past():
    july = orders("2024-07-01", "2024-07-07")
    wrong = july.copy()
    wrong.loc[9, "date"] = pd.Timestamp("2024-06-02")
    assert sums(updated(updated(clean(SPRING), wrong), july)) == sums(clean(SPRING, july))


def test_a_file_of_late_lines_may_grow_or_be_corrected():
    late = lines("2024-05-02", "2024-05-20", "2024-06-11", units=[2, 400, 3])
    series = updated(updated(clean(SPRING), late[:2]), late)
    assert sums(series) == sums(clean(SPRING, late))
    series, right = updated(clean(SPRING), late), late.replace(400, 4)
    assert sums(updated(series, right)) == sums(clean(SPRING, right))


def test_an_export_that_lacks_late_lines_is_asked_about():
    series = updated(clean(SPRING), lines("2024-06-12", "2024-06-19"))
    with pytest.raises(InputError, match="lacks 2 late lines"):
        updated(series, SPRING[:-1])
    assert sums(updated(series, SPRING[:-1], "replace")) == sums(clean(SPRING[:-1]))


def test_days_that_are_sent_again_leave_those_between_them_alone():
    right = SPRING.assign(units=SPRING["units"].where(~SPRING.index.isin([60, 120]), 9))
    days = right[right["date"].isin(right["date"][[60, 120]])]
    assert sums(updated(clean(SPRING), days)) == sums(clean(right))


def test_a_skipped_file_may_come_later():
    weeks = orders("2024-07-01", "2024-07-07"), orders("2024-07-08", "2024-07-14")
    series = updated(updated(clean(SPRING), weeks[1]), weeks[0])
    assert sums(series) == sums(clean(SPRING, *weeks))


FAST = {"preset": "fast", "members": ["naive"]}


@pytest.mark.filterwarnings("ignore::taef.ForecastWarning")
def test_a_saved_model_heals_a_mistyped_product_and_a_false_end(tmp_path):
    july = orders("2024-07-01", "2024-07-07")
    wrong = july.copy()
    wrong.loc[3, "product"] = "tae"
    model = taef.Forecaster(3, **FAST).fit(taef.read(SPRING, **DAILY))
    for file in wrong, july[::-1], SPRING:
        model.update(file).save(tmp_path / "model.taef")
        model = taef.load(tmp_path / "model.taef")
    august = orders("2024-07-08", "2024-07-14")
    wrong = august.copy()
    wrong.loc[5, "date"] = pd.Timestamp("2024-07-16")
    model.update(wrong).update(august)
    expected = pd.concat([SPRING, july, august]).groupby(["product", "date"])["units"].sum()
    assert model.history().set_index(["unique_id", "ds"])["y"].to_dict() == expected.to_dict()
    assert model.predict()["ds"].min() == pd.Timestamp("2024-07-15")


@pytest.mark.filterwarnings("ignore::taef.ForecastWarning")
@pytest.mark.parametrize("options", [{}, {"duplicates": "sum", "frequency": "daily"}])
def test_rows_of_a_product_and_of_the_one_it_replaces_add_up_in_any_order(options, tmp_path):
    def sales(product, start, days, units):
        return lines(*pd.date_range(start, periods=days), product=product, units=units)

    first = pd.concat([sales("old", "2024-01-01", 10, 50), sales("new", "2024-01-10", 1, 5)])
    data = taef.read(first, id="product", **options)
    taef.Forecaster(3, replaces={"new": "old"}, **FAST).fit(data).save(tmp_path / "model.taef")
    new, old = sales("new", "2024-01-11", 3, 40), sales("old", "2024-01-11", 3, 10)
    for files in (new, old, new), (old, new, old):
        model = taef.load(tmp_path / "model.taef")
        for file in files:
            model.update(file)
        assert model.history()["y"].tolist()[-5:] == [50, 55, 50, 50, 50]


THIN = orders("2024-04-01", "2024-06-30")[::13]


@pytest.mark.parametrize("wrong", ["2025-07-01", "2023-07-01"])
def test_a_lone_line_heals_its_mistyped_year(wrong):
    jam, tea = updated(updated(clean(THIN), lines(wrong)), lines("2024-07-01"))
    assert sums([jam, tea]) == sums(clean(THIN, lines("2024-07-01")))
    assert jam.tally.values.size + tea.tally.values.size == len(THIN) + 1


@pytest.mark.parametrize("wrong", [{"product": "tea"}, {"units": 200}])
def test_a_lone_line_that_may_correct_another_is_asked_about(wrong):
    first, second = lines("2024-07-01", **wrong), lines("2024-07-01")
    series = updated(clean(THIN), first)
    with pytest.raises(InputError, match="--overlap add"):
        updated(series, second)
    assert sums(updated(series, second, "replace")) == sums(clean(THIN, second))
    assert sums(updated(series, second, "add")) == sums(clean(THIN, first, second))


def test_a_thin_day_that_comes_again_with_one_product_corrected_needs_no_question():
    day, later = lines("2024-07-01", "2024-07-01", units=[3, 5]), lines("2024-07-02")
    series = clean(THIN, day.assign(product=["jam", "tea"]), later)
    assert sums(updated(series, day)) == sums(clean(THIN, day, later))


def test_a_lone_order_on_the_first_day_of_a_thin_week_is_not_the_weeks_total():
    options = ReadOptions(**DAILY | {"frequency": "weekly"})
    old = lines(*pd.date_range("2024-04-02", "2024-06-30", freq="3D"), units=4)
    monday = lines("2024-06-03", units=5)
    series = updated(read(old, options).series, monday)
    assert sums(series) == sums(read(pd.concat([old, monday]), options).series)
    (jam,) = updated(read(old, options).series, monday.assign(units=11))
    assert sums([jam])["jam"][pd.Timestamp("2024-06-03")] == 11
