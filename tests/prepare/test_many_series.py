import numpy as np
import pandas as pd
import pytest

import taef
from taef.prepare.common_origin import steps_behind
from taef.prepare.ignored_periods import checked_periods, require_ids, steps_within
from taef.prepare.succession import hand_over, hand_over_rows

nan = np.nan


def products(known=None, **values):
    days = pd.date_range("2024-01-01", periods=6)
    frames = (
        pd.DataFrame({"unique_id": id_, "ds": days, "y": y, **({known: place} if known else {})})
        for place, (id_, y) in enumerate(values.items())
    )
    return taef.read(pd.concat(frames), known=known).series


def test_a_product_takes_the_history_and_the_old_one_ends():
    old, new = [5, 6, 7, 2, 0, 0], [0, 0, 0, 4, 8, 9]
    given = products("price", old=old, new=new, other=[1] * 6)
    heir, other = hand_over(given, (("new", "old"),))
    assert (heir.id, other.id) == ("new", "other")
    assert heir.values.tolist() == [5, 6, 7, 6, 8, 9]
    assert heir.covariates[0].values.tolist() == [0, 0, 0, 1, 1, 1]
    assert "'old'" in heir.notes[0]


def test_a_chain_ends_in_a_product_that_has_not_sold_yet():
    given = products(c=[nan] * 6, a=[1, 2] + [nan] * 4, b=[nan, nan, 3, 4, 5, nan])
    [heir] = hand_over(given, (("b", "a"), ("c", "b")))
    assert (heir.id, heir.values[:5].tolist()) == ("c", [1, 2, 3, 4, 5])


def test_late_sales_of_the_old_product_go_to_the_new():
    [rows] = hand_over_rows(products(old=[1] * 6), (("new", "old"),))
    assert (rows.id, rows.values.sum()) == ("new", 6)


@pytest.mark.parametrize(
    ("replaces", "message"),
    [
        ((("a", "b"), ("b", "a")), "circle: '.' replaces '.' replaces"),
        ((("a", "a"),), "circle"),
        ((("a", "x"),), "names 'x'.*such as 'a'"),
        ((("x", "a"),), "names 'x'.*blank value"),
        ((("a", "c"), ("b", "c")), "count it twice"),
    ],
)
def test_a_replacement_that_cannot_be_is_refused(replaces, message):
    with pytest.raises(taef.InputError, match=message):
        hand_over(products(a=[1] * 6, b=[2] * 6, c=[3] * 6), replaces)


@pytest.mark.parametrize(
    "ignore", [{"a:1": "2024-01-02..2024-01-03"}, ["a:1:2024-01-02 00:00..2024-01-03 10:00"]]
)
def test_a_period_may_be_ignored_in_one_series_alone(ignore):
    both, periods = products(**{"a:1": [1] * 6, "b": [2] * 6}), checked_periods(ignore)
    assert [steps_within(periods, series).sum() for series in both] == [2, 0]
    assert checked_periods(periods) == checked_periods(list(map(list, periods))) == periods
    with pytest.raises(taef.InputError, match="names 'a:1'"):
        require_ids(periods, both[1:])


def test_a_time_of_day_is_not_taken_for_an_id():
    assert checked_periods("2024-01-02 10:30") == (("2024-01-02 10:30",) * 2,)


def test_a_series_that_ends_in_blanks_is_that_many_steps_behind():
    given = products(a=[1] * 6, b=[1, 2, 3, 4, nan, nan], c=[nan] * 6)
    assert steps_behind(given) == [0, 2, 0]
