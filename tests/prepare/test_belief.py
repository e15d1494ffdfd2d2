"""A surprising value is believed as far as such moves were real, and certainty needs evidence."""

import numpy as np
import pandas as pd
import pytest

import taef
from taef.prepare.repairs.belief import belief_in_move, belief_in_record
from taef.prepare.repairs.surprises import NO_JUDGEMENT, Judgement, find_surprises
from taef.prepare.zeros import find_zeros

pytestmark = pytest.mark.filterwarnings("ignore::taef.ForecastWarning")
NOISE = np.random.default_rng(0).normal(1, 0.05, 400)


def set_aside(y):
    return [one.at for one in find_surprises(y, y.size, ()) if not one.believed]


def test_beliefs_by_hand():
    # The gaps sum to 2 log 2 + 1, over three ranks, and the first is log 10.
    chance = (1 + np.log(10) / (2 * np.log(2) + 1)) ** -3
    assert belief_in_record(20, np.array([1.0, 1, 2])) == pytest.approx(chance / (chance + 0.03))
    moves, lasted = np.array([2, -2, 1.9, 0.1, 3]), np.array([1, 1, 1, 1, 0], bool)
    assert belief_in_move(2, moves, lasted) == pytest.approx((2 + 3 * 0.3) / (3 + 3))


@pytest.mark.parametrize(("recedes", "expected"), [(0.85, []), (0.0, [300])])
def test_a_flood_is_believed_at_once_where_earlier_ones_lasted(recedes, expected):
    flood = 1 + 7 * recedes ** np.arange(60.0)
    assert set_aside(np.tile(flood, 6)[:301] * NOISE[:301]) == expected


@pytest.mark.parametrize("back", [1, 10, 120])
def test_a_tenfold_typo_in_a_slow_mover_is_set_aside_unless_its_orders_are_lumpy(back):
    rng = np.random.default_rng(1)
    sells = rng.random(200) < 0.12
    even, lumpy = sells * (1.0 + rng.poisson(3.5, 200)), sells * np.ceil(rng.lognormal(1, 1.5, 200))
    even[-back] = lumpy[-back] = 50
    assert (set_aside(even), set_aside(lumpy)) == ([200 - back], [])


def test_a_slipped_decimal_point_is_put_back_but_another_error_is_not():
    y = 100 * NOISE[:60]
    meant = [find_surprises(np.append(y, last), 61, ())[0].meant for last in (1130, 11.3, 400, 0)]
    assert meant == [pytest.approx(113), pytest.approx(113), None, None]


def test_the_yardsticks_of_a_backtest_repeat_a_value_that_was_set_aside():
    y = 100 * NOISE[:60]
    y[55] *= 10
    board = taef.compare(y, 1, test=10, season=1, preset="fast").leaderboard().set_index("model")
    walk = np.abs(np.diff(y[49:])).mean()
    assert board.loc[["naive", "random_walk"], "mae"].tolist() == pytest.approx([walk, walk])
    assert board.loc["ensemble", "mae"] < 0.6 * walk


def test_slow_movers_get_no_closed_weekday_by_chance_but_keep_a_true_one():
    demand = np.random.default_rng(0).poisson(0.3, (600, 365)) * 1.0
    assert not any(find_zeros(y, (7,)).closed for y in demand)
    for y in demand[:20] * (np.arange(365) % 7 != 3):
        assert np.flatnonzero(find_zeros(y, (7,)).closed[0]).tolist() == [3]


@pytest.mark.parametrize(("sales", "stopped"), [(1, 0), (2, 0), (12, 26)])
def test_a_few_sales_are_too_little_to_show_that_a_product_has_stopped(sales, stopped):
    y = np.append(np.full(sales, 2.0), np.zeros(26))
    assert find_zeros(y, (12,)).stopped_for(y) == stopped


def test_a_lull_that_is_no_stop_leaves_a_chance_of_a_sale():
    y = np.zeros(27)
    y[[2, 3, 4, 6, 11]] = 5
    frame = taef.Forecaster(12, season=12, preset="fast", progress=False).fit(y).predict()
    assert (frame["forecast"] >= 0.2 * 5 / (15 + 27 / 5) - 1e-9).all()


def test_paydays_are_no_yearly_peaks():
    days = pd.date_range("2020", periods=400)
    y = 50 + 8 * (days.day == 1) + np.random.default_rng(0).normal(size=400)
    frame = taef.Forecaster(30, preset="fast", progress=False).fit(pd.Series(y, days)).predict()
    truth = 50 + 8 * (frame["ds"].dt.day == 1)
    assert frame["forecast"].to_numpy() == pytest.approx(truth.to_numpy(), abs=2)


def test_a_swing_through_zero_is_no_surprise_but_a_slipped_point_there_is():
    y = [0.1, 0.1]
    for _ in range(3000):
        y.append(1 - 1.4 * y[-1] ** 2 + 0.3 * y[-2])
    both = np.ravel([y[100:1500], y[1600:3000]], order="F")  # two Hénon maps, turn about
    assert find_surprises(both, 500, ()) == ()
    at = 2000 + int(both[2000:2100].argmin())
    both[at] *= 10
    assert [one.at for one in find_surprises(both, 500, ()) if not one.believed] == [at]


@pytest.mark.parametrize("fitted", [40, 1000])
def test_values_judged_as_they_come_are_judged_as_if_all_came_at_once(fitted):
    rng = np.random.default_rng(fitted)
    y = 100 + 10 * np.sin(np.arange(fitted + 60) * 2 * np.pi / 12) + rng.normal(size=fitted + 60)
    y[fitted + np.array([-2, 7, 8, 23, 40])] *= [10, 3, 3, 0.1, 6]
    y[fitted + np.array([15, 24, 25])] = np.nan
    before = NO_JUDGEMENT
    for end in range(fitted, y.size + 1):
        if end == fitted + 50:
            y[fitted + 40] /= 6  # a correction, which takes back a verdict
        found = find_surprises(y[:end], fitted, (12,), before=before)
        assert found == find_surprises(y[:end], fitted, (12,))
        before = Judgement(y[:end].copy(), (), found)
    assert {one.at - fitted for one in found if not one.believed} >= {-2, 23}
    assert fitted + 40 not in {one.at for one in found}


@pytest.mark.parametrize(("peaks", "status"), [("every", "ok"), ("last", "surprise")])
def test_a_peak_that_every_month_ended_with_is_no_surprise(peaks, status):
    days = pd.date_range("2023-11-01", "2024-04-30")
    raised = days.is_month_end if peaks == "every" else days == days[-1]
    frame = pd.DataFrame({"ds": days, "y": 100 * NOISE[: days.size] + 80 * raised})
    model = taef.Forecaster(31, preset="fast").fit(frame)
    assert model.leaderboard()["status"][0] == status
    expected = 180 if peaks == "every" else 100
    assert model.predict()["forecast"].iloc[-1] == pytest.approx(expected, rel=0.1)
