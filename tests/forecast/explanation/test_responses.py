import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

import taef
from taef.cli import main

LENGTH, HORIZON, DELAY, FADE = 380, 20, 5, 0.7
TOTAL = 0.5 / (1 - FADE)
RNG = np.random.default_rng(5)
DAYS = pd.date_range("2022-01-01", periods=LENGTH + HORIZON)
ADS = RNG.gamma(2, 25, DAYS.size) * (RNG.random(DAYS.size) < 0.3)
ADS[LENGTH - 3], ADS[LENGTH:] = 120, 0


def effect(ads):
    return lfilter([*[0] * DELAY, 0.5], [1, -FADE], ads)


FRAME = pd.DataFrame(
    {
        "ds": DAYS,
        "y": 100 + effect(ADS) + RNG.normal(size=DAYS.size),
        "ads": ADS,
        "walk": RNG.normal(size=DAYS.size).cumsum(),
    }
)
HISTORY, FUTURE = FRAME[:LENGTH], FRAME[LENGTH:].drop(columns="y")


def fitted(history=HISTORY, **settings):
    return taef.Forecaster(HORIZON, preset="fast", progress=False, **settings).fit(history)


@pytest.fixture(scope="module")
def model():
    with pytest.warns(taef.ForecastWarning, match="up to 76 steps.*no clear effect of 'walk'"):
        return fitted(known=["ads", "walk"])


@pytest.fixture(scope="module")
def of_past():
    return fitted(HISTORY.drop(columns="walk"), past="ads")


def test_the_response_is_the_planted_one_and_a_useless_input_has_none(model):
    found = model.responses()
    assert list(found) == ["unique_id", "input", "delay", "effect", "lo-80", "hi-80"]
    assert set(found["input"]) == {"ads"} and list(found["delay"]) == list(range(len(found)))
    assert found["effect"].to_numpy() == pytest.approx(effect(found["delay"] == 0), abs=0.03)
    assert (found["lo-80"] <= found["effect"]).all() and (found["effect"] <= found["hi-80"]).all()
    drivers = model.drivers().set_index("input")
    assert drivers.loc["ads", "delay"] == DELAY
    assert drivers.loc["ads", "total_effect"] == pytest.approx(TOTAL, rel=0.07)
    assert drivers.loc["ads", "total_effect"] == pytest.approx(found["effect"].sum())
    assert not drivers.loc["walk", "kept"] and np.isnan(drivers.loc["walk", "total_effect"])


def test_a_past_input_has_a_response_too(of_past):
    ads = of_past.drivers().set_index("input").loc["ads"]
    assert ads["delay"] == DELAY and ads["total_effect"] == pytest.approx(TOTAL, rel=0.15)


def of_slow_response(seed):
    rng = np.random.default_rng(seed)
    x = rng.gamma(2, 5, LENGTH) * (rng.random(LENGTH) < 0.4)
    y = 600 + lfilter([0, 0, 0.5], [1, -0.985], x - x.mean()) + rng.normal(size=LENGTH)
    return fitted(pd.DataFrame({"ds": DAYS[:LENGTH], "y": y, "x": x}), past="x").drivers().iloc[0]


@pytest.mark.parametrize("seed", range(1, 4))
def test_the_total_of_a_very_slow_response_is_blank_or_its_range_holds_the_truth(seed):
    found, truth = of_slow_response(seed), 0.5 / (1 - 0.985)
    assert found["kept"]
    if not found[["delay", "total_effect", "total_lo-80", "total_hi-80"]].isna().all():
        assert found["total_lo-80"] < truth < found["total_hi-80"]
        assert found["total_effect"] < 2 * truth


def test_a_category_is_measured_against_the_commonest():
    sky = np.random.default_rng(1).choice(["sun", "rain", "snow"], 200, p=[0.6, 0.2, 0.2])
    y = (
        100
        - 10 * (sky == "rain")
        - 30 * (sky == "snow")
        + np.random.default_rng(2).normal(size=200)
    )
    found = fitted(pd.DataFrame({"ds": DAYS[:200], "y": y, "sky": sky}), known="sky").responses()
    totals = found.groupby("input")["effect"].sum().to_dict()
    assert totals == pytest.approx({"sky: rain": -10, "sky: snow": -30}, abs=2)


@pytest.mark.parametrize(
    ("level", "note"), [(120, "stayed high for longer than ever"), (400, "beyond the 0 to")]
)
def test_a_future_unlike_the_past_builds_up_with_a_wider_range_and_a_note(model, level, note):
    usual = model.predict(future=FUTURE)
    with pytest.warns(taef.ForecastWarning, match=note):
        said = model.predict(future=FUTURE.assign(ads=level))
    change, truth = said["forecast"] - usual["forecast"], effect(np.full(HORIZON, level))
    assert change.to_numpy() == pytest.approx(truth, rel=0.1, abs=2)
    width, usual_width = (each["hi-80"] - each["lo-80"] for each in (said, usual))
    assert width.iloc[-1] > 5 * usual_width.iloc[-1] and width[0] < 1.2 * usual_width[0]


def test_a_saved_model_follows_the_same_what_if(model, tmp_path):
    model.save(tmp_path / "model.taef")
    with pytest.warns(taef.ForecastWarning):
        first, again = (
            each.predict(future=FUTURE.assign(ads=400))
            for each in (model, taef.load(tmp_path / "model.taef"))
        )
    pd.testing.assert_frame_equal(first, again)


@pytest.mark.parametrize("seed", [3, 7])
def test_members_that_ignore_a_price_do_not_dilute_it(seed):
    """It has not moved among the held-out values, which so cannot tell the members apart."""
    rng, steps = np.random.default_rng(seed), np.arange(200)
    price = np.where(steps < 130, rng.choice([8.0, 10.0, 12.0], 200), 10)
    history = pd.DataFrame({"y": 100 - 5 * price + rng.normal(size=200), "price": price})
    model = fitted(history, known="price", members=["mean", "naive", "ets"])
    cheap, dear = (model.predict(future=pd.DataFrame({"price": [p] * HORIZON})) for p in (8, 12))
    assert (cheap["forecast"] - dear["forecast"]).mean() == pytest.approx(20, rel=0.1)


def test_explain_credits_what_earlier_values_still_add(model, of_past):
    def parts(frame):
        return frame.pivot(index="ds", columns="part", values="value")

    known, past = parts(model.explain(future=FUTURE)), parts(of_past.explain())
    assert known["ads"].to_numpy() == pytest.approx(effect(ADS)[LENGTH:], abs=4)
    assert np.ptp(known["level and trend"]) < 4
    assert past["ads"].argmax() == DELAY - 3
    assert known["weekday"].abs().max() < 1 and past["weekday"].abs().max() < 1


def test_the_plot_draws_the_response_and_the_level(model):
    over_time, by_level = model.plot(kind="responses").axes
    assert over_time.lines[-1].get_ydata().argmax() == DELAY
    assert np.polyfit(*by_level.lines[0].get_data(), 1)[0] == pytest.approx(TOTAL, rel=0.1)
    with pytest.raises(taef.InputError, match="no known or past column drives it"):
        fitted(HISTORY[["ds", "y"]][:30]).plot(kind="responses")


def test_the_command_says_and_writes_the_response(tmp_path, capsys):
    data, out = tmp_path / "ads.csv", tmp_path / "out"
    FRAME.assign(y=HISTORY["y"]).drop(columns="walk").to_csv(data, index=False)
    options = f"--known ads --horizon {HORIZON} --preset fast --explain"
    assert main(["forecast", str(data), *options.split(), "--out", str(out)]) == 0
    said = capsys.readouterr().out
    assert "ads starts after 5 days, and half of it has come 1 day later. 100 more" in said
    assert "proves no cause" in said
    assert pd.read_csv(out / "responses.csv")["effect"].argmax() == DELAY
    assert "What one more unit of each input" in (out / "report.html").read_text(encoding="utf-8")
