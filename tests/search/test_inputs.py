from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import taef
from taef.features.inputs import Input, Inputs
from taef.models import Task
from taef.models.evolved import RecursiveSearch, evolve
from taef.models.holdout import Holdout
from taef.search.recursive.problem import Problem
from taef.search.recursive.views import Preparations
from taef.search.settings import PRESETS


def sales(seed, walks=0):
    """40 months and 6 to come. A unit of advertising sells 2."""
    rng, t = np.random.default_rng(seed), np.arange(46)
    ads = rng.gamma(4, 5, t.size)
    y = 200 + t + 15 * np.sin(t * np.pi / 6) + 2 * ads + rng.normal(0, 5, t.size)
    noise = {f"walk {number}": rng.normal(size=t.size).cumsum() for number in range(walks)}
    months = pd.date_range("2020", periods=t.size, freq="MS")
    frame = pd.DataFrame({"ds": months, "y": y, "ads": ads} | noise)
    return frame[:40], frame[40:].drop(columns="y")


def fitted(history):
    return taef.TAEF(horizon=6, known=list(history.columns[2:]), progress=False).fit(history)


@pytest.mark.parametrize("walks", [0, 15])
def test_an_effect_is_found_at_its_size_on_forty_months_and_useless_columns_are_dropped(walks):
    effects, useless = [], 0
    for seed in range(4):
        history, future = sales(seed, walks)
        net = fitted(history)
        more = net.predict(future=future.assign(ads=future["ads"] + 1))
        effects.append(np.mean(more - net.predict(future=future)))
        useless += len(set(net.inputs_) - {"ads"})
    assert effects == pytest.approx([2] * 4, rel=0.25)
    assert useless <= 1


def test_a_value_far_outside_the_history_gets_a_note_and_no_wild_forecast():
    history, future = sales(0)
    with pytest.warns(taef.ForecastWarning, match="covariates"):
        forecast = fitted(history).predict(future=future.assign(ads=1e9))
    assert forecast.max() < 1.5 * history["y"].max()


def test_a_known_column_without_its_future_is_refused():
    with pytest.raises(taef.InputError, match="ads"):
        fitted(sales(0)[0]).predict()


def test_a_past_input_acts_at_its_delay_and_is_never_read_from_the_origin_on():
    rng = np.random.default_rng(0)
    visits = rng.normal(size=130)
    y = 20 + 3 * np.roll(visits, 2)[:120] + rng.normal(0, 0.3, 120)

    def inputs(values):
        return Inputs((Input("visits", "past", values[None]),))

    task = Task((), 4, 0, inputs(visits))
    fit = evolve(Holdout(y[:100], y[:100], 75, task, PRESETS["fast"]))[0].final
    origin = np.array([110])
    forecast = fit.forecast_with(y, origin, 4, inputs(visits))[0]
    assert forecast == pytest.approx([*(20 + 3 * visits[108:110]), 20, 20], abs=0.8)
    changed = np.concatenate([visits[:110], rng.normal(50, 9, 20)])
    assert fit.forecast_with(y, origin, 4, inputs(changed))[0].tolist() == forecast.tolist()


def test_a_search_on_a_later_window_keeps_its_inputs_in_step():
    rng = np.random.default_rng(0)
    price = rng.normal(size=210)
    y, inputs = (
        30 - 4 * price + rng.normal(0, 0.1, 210),
        Inputs((Input("p", "known", price[None]),)),
    )
    settings = replace(PRESETS["fast"], windows=(0.5,))
    elite = RecursiveSearch(settings).choose_on(
        Holdout(y[:200], y[:200], 170, Task((), 5, 0, inputs))
    )
    forecast = elite[0].final.forecast_with(y[:200], np.array([200]), 5, inputs)[0]
    assert forecast == pytest.approx(y[200:205], abs=0.5)


def test_the_calendar_gets_a_gene_only_where_it_matters():
    days = pd.date_range("2021", periods=500)
    noise = np.random.default_rng(0).normal(100, 3, days.size)
    plain, payday = (
        taef.TAEF(preset="fast", progress=False).fit(pd.Series(y, days))
        for y in (noise, noise + 20 * (days.day == 1))
    )
    assert set(plain.candidates_["inputs"]) == {()}
    assert payday.inputs_ == ("day of month",)


def test_holidays_reach_the_search_from_python_and_the_command(command):
    days = pd.date_range("2019-01-01", "2022-06-30")
    off = days.strftime("%m-%d").isin(["01-01", "07-04", "11-11", "12-25"])
    y = pd.Series(np.random.default_rng(0).normal(100, 3, days.size) - 20 * off, days, name="y")
    net = taef.TAEF(preset="fast", holidays="US", progress=False).fit(y)
    assert net.predict(5) == pytest.approx([100, 100, 100, 80, 100], abs=6)
    y.rename_axis("ds").to_csv("days.csv")
    output = command("evolve", "days.csv", "--holidays", "US", "--preset", "fast")[1]
    assert "input holidays" in output


def test_a_steady_series_regresses_as_ordinary_least_squares_with_seasonal_dummies():
    rng = np.random.default_rng(0)
    dummies = np.eye(4)[np.arange(203) % 4]
    columns = rng.normal(size=(2, 203)) + dummies[:, 0]
    y = np.array([3.0, -1.0]) @ columns + dummies @ [5, 0, 2, 1] + rng.normal(size=203)
    inputs = [Input(name, "known", row[None]) for name, row in zip("ab", columns, strict=True)]
    views = Preparations(Problem(y, y.size, (4,), 1, seed=0, inputs=Inputs(tuple(inputs))), y.size)
    effects = views.of((1.0, "mean", "none"), adjusted=True).preparation.effects
    expected = np.linalg.lstsq(np.column_stack([columns.T, dummies]), y, rcond=None)[0][:2]
    assert effects.slopes == pytest.approx(expected, abs=0.02)
