import numpy as np
import pandas as pd
import pytest

from taef.errors import InputError
from taef.reading import ReadOptions, read_forecast_table

MONTHS = ["2020-01-01", "2020-02-01", "2020-03-01"]
CLEAN = "date,actual,a,b\n2020-01,1.5,1,2\n2020-02,3,,4\n2020-03,,5,6\n"


@pytest.mark.parametrize(
    ("content", "labels"),
    [
        (CLEAN, MONTHS),
        (
            "Plan\n\nMonth;a;Actuals;b\nMar 2020;5;-;6\nFeb 2020;NA;3;4\nJan 2020;1;1,5;2\nEnd\n",
            MONTHS,
        ),
        ("y,a,b\n1.5,1,2\n3,,4\n,5,6\n", ["1", "2", "3"]),
        ("month,observed,a,b\nJan,1.5,1,2\nFeb,3,,4\nMar,,5,6\n", ["Jan", "Feb", "Mar"]),
    ],
)
def test_rows_come_oldest_first_with_blanks_kept(write, content, labels):
    table = read_forecast_table(write(content))
    assert (table.labels, table.names) == (labels, ["a", "b"])
    np.testing.assert_array_equal(table.actual, [1.5, 3, np.nan])
    np.testing.assert_array_equal(table.forecasts, [[1, 2], [np.nan, 4], [5, 6]])
    assert "1 with no actual" in table.summary


def test_the_actuals_and_the_forecasters_can_be_named():
    frame = pd.DataFrame({"sold": [1, 2], "a": [3, 4], "b": [5, 6]})
    table = read_forecast_table(frame, ReadOptions(value="b"), actual="sold")
    assert (table.actual.tolist(), table.forecasts.tolist()) == ([1, 2], [[5], [6]])
    assert "ignored 'a'" in table.summary


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (CLEAN.replace("actual", "sold"), "--actual"),
        ("date,actual\n2020-01,1\n2020-02,2\n", "No column holds forecasts"),
        (CLEAN + "2020-01,7,8,9\n", "2020-01-01 is on both line 2 and line 5"),
        (CLEAN.replace(",4", ",four"), r"'four' \(line 3, column 'b'\)"),
    ],
)
def test_an_unusable_table_is_refused(write, content, message):
    with pytest.raises(InputError, match=message):
        read_forecast_table(write(content))
