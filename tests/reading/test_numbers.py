import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from taef.errors import InputError
from taef.reading.cells.number_text import parse_number


def table(cells, separator=","):
    rows = "".join(f'2020-{n:02}{separator}"{cell}"\n' for n, cell in enumerate(cells, 1))
    return f"date{separator}sales\n{rows}"


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["1,234.5", "1,000"], [1234.5, 1000]),
        (["1.234,5", "1.000"], [1234.5, 1000]),
        (["1 234,5", "1\u00a0000"], [1234.5, 1000]),
        (["1'234.5", "12,34,567"], [1234.5, 1234567]),
        (["$5", "-$6", "7 €", "USD 8"], [5, -6, 7, 8]),
        (["5%", "6.5 %"], [5, 6.5]),
        (["(5)", "6-", "\u22127"], [-5, -6, -7]),
        (["1.5K", "2M", "1e-12"], [1500, 2e6, 1e-12]),
        (["1", "", "NA", ".", "-", "#N/A", "null"], [1] + [math.nan] * 6),
        (["-999", "-800"], [-999, -800]),
    ],
)
def test_numbers_are_read_as_people_write_them(read_text, cells, expected):
    np.testing.assert_array_equal(read_text(table(cells)).series[0].values, expected)


@pytest.mark.parametrize(
    ("cells", "expected", "remark"),
    [
        (["1,200", "950"], [1200, 950], "commas taken as thousands marks"),
        (["-999", "5"], [math.nan, 5], "-999 taken as missing"),
        (["<1", "5"], [0.5, 5], "'<1' taken as half"),
    ],
)
def test_a_reading_by_custom_is_reported(read_text, cells, expected, remark):
    data = read_text(table(cells))
    np.testing.assert_array_equal(data.series[0].values, expected)
    assert remark in data.summary


@pytest.mark.parametrize("separator", [";", "\t"])
def test_a_mark_that_could_be_either_needs_the_decimal_option(read_text, separator):
    content = table(["1.250", "987"], separator)
    with pytest.raises(InputError, match=r"'1.250' \(line 2, column 'sales'\).*--decimal"):
        read_text(content)
    assert read_text(content, decimal=",").series[0].values.tolist() == [1250, 987]
    assert read_text(content, decimal=".").series[0].values.tolist() == [1.25, 987]


def test_a_bare_line_with_a_comma_could_be_one_number_or_two(read_text):
    with pytest.raises(InputError, match="one number or two"):
        read_text("1,5\n7,25\n")
    assert read_text("1,5\n7,25\n", decimal=",").series[0].values.tolist() == [1.5, 7.25]


@pytest.mark.parametrize("cell", ["about 5", "1.2.3", "1_000", "12,5"])
def test_a_cell_that_is_no_number_is_cited(read_text, cell):
    with pytest.raises(InputError, match=r"\(line 3, column 'sales'\) is not a number"):
        read_text(table(["1.5", cell, "2.5"]))


@settings(derandomize=True, max_examples=100, deadline=None, database=None)
@given(st.integers(-(10**14), 10**14), st.sampled_from([",.", ".,", " ,", "'."]))
def test_grouped_numbers_read_back_exactly(cents, marks):
    text = f"{cents / 100:,.2f}".translate(str.maketrans(",.", marks))
    assert parse_number(text, marks[1]) == cents / 100
