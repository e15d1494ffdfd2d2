"""A known table, dressed in several traits of real downloads, reads as itself or is refused."""

import gzip
import random

import numpy as np
import pandas as pd
import pytest

from taef.errors import InputError
from taef.series import iso_times

NAMES = ["North", "South", "East"]
PROSE = [
    "Hilltop station",
    "Figures are checked by hand at the end of each month, and again each year.",
    "Location: 450900E 207200N, Lat 51.761 Lon -1.262, 63 metres up",
    "Table 18 of the 2021 release",
    "Values marked * are estimates",
]
FOOTNOTES = ["Prices include tax.", "Sampled 2 times a month since 2019.", "May be revised."]
FOREIGN = ["sty", "lut", "mar", "kwi", "maj", "cze", "lip", "sie", "wrz", "paz", "lis", "gru"]
READABLE_TIMES = [
    lambda month: f"{month:%Y-%m}",
    lambda month: f"{month:%B %Y}",
    lambda month: f"{month:%Y %b}".upper(),
    lambda month: f"{month:%Y}M{month:%m}",
    lambda month: f"{month:%F} - {month + pd.offsets.MonthEnd():%F}",
]
UNREADABLE_TIMES = [
    lambda month: f"{FOREIGN[month.month - 1]} {month.year}",
    lambda month: f"period {month.month} in {month.year}",
]


class Download:
    def __init__(self, seed):
        self.rng = rng = random.Random(seed)
        self.months = pd.date_range("2019-01-01", periods=rng.choice([14, 24, 30]), freq="MS")
        self.names = NAMES[: rng.choice([2, 3])]
        self.clean = np.array(
            [[rng.randint(500, 999) / 10 for _ in self.months] for _ in self.names]
        )
        self.layout = rng.choice(["columns", "rows", "long", "spaces"])
        self.separator = " " if self.layout == "spaces" else rng.choice(",;\t")
        self.readable = self.layout == "spaces" or rng.random() < 0.8
        self.write_time = rng.choice(READABLE_TIMES if self.readable else UNREADABLE_TIMES)
        self.cells = [[str(value) for value in row] for row in self.clean]
        self.mark_cells()

    def maybe(self):
        return self.rng.random() < 0.4

    def mark_cells(self):
        rng, steps = self.rng, range(len(self.months))
        if self.maybe():
            for step in rng.sample(steps, 3):
                rng.choice(self.cells)[step] += rng.choice([" b", " ep", "#", "*", " (p)"])
        if self.maybe():
            self.cells[-1][-1] = f"{self.clean[-1, -1]} Provisional"
        if self.maybe():
            mark = rng.choice(["-200", "9999", "-999", ": u", "..", "---"])
            for step in rng.sample(steps[1:-1], 3):
                self.cells[0][step], self.clean[0, step] = mark, np.nan

    def periods(self):
        """The label of each period and its cells, with perhaps years and quarters among them."""
        periods = list(
            zip(map(self.write_time, self.months), zip(*self.cells, strict=True), strict=True)
        )
        if self.maybe():
            coarse = ["2019", *(f"2019 Q{n}" for n in (1, 2, 3, 4) if self.months.size > 14)]
            extra = [(label, ["75.0"] * len(self.names)) for label in coarse]
            periods = extra + periods if self.maybe() else periods + extra
        return periods[::-1] if self.maybe() else periods

    def table(self):
        if self.layout == "spaces":
            rows = zip(self.months.year, self.months.month, *self.cells, strict=True)
            units = [["mm"] * len(self.names)] * self.maybe()
            return [["yyyy", "mm", *self.names], *units, *rows]
        periods = self.periods()
        if self.layout == "rows":
            mark = " 2" * self.footnoted
            header = [f"Region{mark * 2}", *(label for label, _ in periods)]
            rows = [[name + mark, *(c[n] for _, c in periods)] for n, name in enumerate(self.names)]
            return [header, *rows]
        if self.layout == "long":
            rows = [[name, t, c[n]] for n, name in enumerate(self.names) for t, c in periods]
            return [["Region", "Period", "Value"], *rows]
        about = {"Unit": "Index", "Frequency": "Month", "Series Start": "2019-01-01", "No. Obs": 24}
        metadata = [[key] + [text] * len(self.names) for key, text in about.items()] * self.maybe()
        corner = self.rng.choice(["", "Period", "Title"])
        return [[corner, *self.names], *metadata, *([label, *cells] for label, cells in periods)]

    def content(self):
        self.footnoted = self.maybe()
        rows = [[line] for line in self.rng.sample(PROSE, self.rng.randint(0, 3))] + self.table()
        if self.footnoted:
            rows += [[]] * self.maybe() + [["Footnotes:"]] * self.maybe()
            rows += list(enumerate(FOOTNOTES, 1))
        rows += [["Source: the office, 2021"]] * self.maybe()
        quote = '"' if self.separator == "," else ""
        lines = (self.separator.join(f"{quote}{cell}{quote}" for cell in row) for row in rows)
        raw = "\n".join(lines).encode()
        return gzip.compress(raw) if self.maybe() else raw


def is_read(read_text, seed):
    download = Download(seed)
    try:
        series = read_text(download.content()).series
    except InputError:
        return False
    found = {one.id: one for one in series}
    assert sorted(found) == sorted(download.names), seed
    for name, clean in zip(download.names, download.clean, strict=True):
        np.testing.assert_array_equal(found[name].values, clean, err_msg=f"seed {seed}")
        assert iso_times(found[name].times) == iso_times(download.months), seed
    return True


def test_each_result_is_the_clean_table_or_a_refusal(read_text):
    results = {seed: is_read(read_text, seed) for seed in range(200)}
    readable = [read for seed, read in results.items() if Download(seed).readable]
    assert np.mean(readable) > 0.95


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (
            "when,n\n" + "".join(f"{m} 2020,{n}\n" for n, m in enumerate(FOREIGN)),
            "looks like times",
        ),
        ("".join(f"{2020 + n // 12} {n % 12 + 1} {n}.5\n" for n in range(24)), "looks like years"),
    ],
)
def test_a_time_that_went_unused_stops_the_reading(read_text, content, cause):
    with pytest.raises(InputError, match=cause):
        read_text(content)
    assert read_text(content, time="none").series


def test_a_reading_that_leaves_most_numbers_out_is_refused(read_text):
    wide = "".join(f"{month} 2019,1,2,3,4,5,6\n" for month in FOREIGN[3:8])
    narrow = "".join(f"2020-{month:02},1\n" for month in range(1, 10))
    with pytest.raises(InputError, match=r"Most of its numbers are outside .* lines 8 to 16"):
        read_text(f"{wide}\ndate,n\n{narrow}")
