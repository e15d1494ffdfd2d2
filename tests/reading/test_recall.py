"""A model remembers how its table was read."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from taef.reading import ReadOptions, read
from taef.series import extend, iso_times

FIRST = """Zone;Tag;Menge;Preis
1;30/12/2023;1.200,5;3
1;31/12/2023;-1;3
1;01/01/2024;1.100;3
2;31/12/2023;900;4
2;01/01/2024;950;4
"""


@pytest.fixture
def after(read_text, write):
    first = read_text(FIRST, id="Zone", value="Menge", na=-1, only="1").series

    def after(content, **options):
        (new,) = read(write(content), ReadOptions(**options), first).series
        return extend(first[0], new)

    return after


@pytest.mark.parametrize(
    "content",
    [
        "Zone;Tag;Menge;Preis\n1;02/01/2024;-1;3\n2;03/01/2024;5;4\n1;03/01/2024;1.250;3\n",
        "unique_id,ds,y\n1,2024-01-03,1250\n",
        "date,y\n2024-01-03,1250.000\n",
    ],
)
def test_new_rows_need_no_options_in_the_same_form_or_a_plain_one(after, content):
    series = after(content)
    assert iso_times(series.times[-1:]) == ["2024-01-03"]
    assert_array_equal(series.values, [1200.5, np.nan, 1100, np.nan, 1250])


def test_options_given_with_new_rows_win(after):
    series = after("Zone;Tag;Menge;Preis\n1;01/02/2024;7;3\n", dayfirst=False, value="Preis")
    assert (iso_times(series.times[-1:]), series.values[-1]) == (["2024-01-02"], 3)


def test_an_encoding_is_remembered_but_does_not_garble_utf8(read_text, write):
    first = read_text("store,year,n\nЮля,2001,1\n".encode("cp1251"), encoding="cp1251").series
    for encoding in ("cp1251", "utf-8"):
        path = write("store,year,n\nЮля,2002,2\n".encode(encoding))
        assert [one.id for one in read(path, earlier=first).series] == ["Юля"]


def test_a_wide_table_may_gain_a_series(read_text, write):
    first = read_text("year,a,b\n2001,1,2\n").series
    assert len(read(write("year,a,b,c\n2002,1,2,3\n"), earlier=first).series) == 3
