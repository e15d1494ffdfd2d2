import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy import stats

import taef
from taef.ensemble.intervals.continuous import Continuous, shape_of
from taef.ensemble.intervals.counts import CountModel, Counts
from taef.ensemble.intervals.noise import Noise
from taef.ensemble.intervals.regression import fit_sizes

pytestmark = pytest.mark.filterwarnings("ignore::taef.ForecastWarning")
NOISE = np.random.default_rng(0).normal(size=2000)
Z80 = stats.norm.ppf(0.9)
# Each makes a series from the times, a season from -1 to 1, and standard normal noise.
KINDS = {
    "grows 3% a step": lambda t, s, e: 100 * 1.03**t * (1 + 0.2 * s) * (1 + 0.05 * e),
    "shrinks 3% a step": lambda t, s, e: 1e4 * 0.97**t * (1 + 0.2 * s) * (1 + 0.05 * e),
    "calms to a fifth": lambda t, s, e: 100 + 20 * s + e * np.where(t < 0.55 * t.size, 10, 2),
    "noise in proportion to the season": lambda t, s, e: 100 * np.exp(s) * (1 + 0.1 * e),
    "noise the same in all seasons": lambda t, s, e: 100 + 60 * s + 4 * e,
}


def fit(data, horizon=1, **options):
    return taef.Forecaster(horizon, preset="fast", **options).fit(data)


def half_widths(model, **options):
    frame = model.predict(**options)
    return (frame["hi-80"] - frame["lo-80"]).to_numpy() / 2


def test_with_a_flat_prior_the_regression_is_statsmodels_gamma_regression():
    rng = np.random.default_rng(0)
    features = rng.normal(size=(500, 2))
    sizes = rng.uniform(0.2, 1.8, 500) * np.exp(1 + features @ [0.5, -0.3])
    family = sm.families.Gamma(sm.families.links.Log())
    expected = sm.GLM(sizes, sm.add_constant(features), family).fit().params
    intercept, slopes = fit_sizes(sizes, features, np.ones(500), prior_sd=np.full(2, 1e6))
    assert [intercept, *slopes] == pytest.approx(expected, abs=1e-3)


def test_counts_have_the_quantiles_of_a_poisson_mixture():
    rng = np.random.default_rng(0)
    rate, dispersion = 2.0, 3.5  # with the doubt about the rate
    draws = rng.poisson(rng.gamma(rate / (dispersion - 1), dispersion - 1, 200_000))
    probabilities = np.array([0.2, 0.5, 0.9])
    quantiles = Counts(np.array([6 * rate]), CountModel(6, 3), np.zeros(1)).quantile(probabilities)
    assert quantiles[:, 0].tolist() == (6 * np.quantile(draws, probabilities)).tolist()


def test_quantiles_rise_with_the_probability_for_any_shape():
    shape = shape_of(np.exp(NOISE) * (NOISE > -1))
    probabilities = np.linspace(1e-4, 1 - 1e-4, 999)
    skewed = Continuous(np.array([0.1, 9]), np.ones(2), shape[:, None], skew=0.2)
    quantiles = skewed.quantile(probabilities)
    assert (np.diff(quantiles, axis=0) >= 0).all()


def test_with_few_errors_the_tails_are_heavier_than_the_normal_distributions():
    frame = fit(NOISE[:60], season=1).predict().iloc[0]
    wide, likely = (frame[f"hi-{level}"] - frame[f"lo-{level}"] for level in (95, 80))
    assert 1.960 / 1.282 < wide / likely < 4.303 / 1.886  # Student's t, of 2 degrees of freedom


def test_many_skewed_errors_give_skewed_intervals():
    frame = fit(np.exp(NOISE) - 5, season=1).predict().iloc[0]
    assert frame["hi-95"] - frame["forecast"] > 3 * (frame["forecast"] - frame["lo-95"])


@pytest.mark.parametrize("kind", KINDS)
def test_width_is_near_the_true_one_in_peak_and_trough(kind):
    times = np.arange(132.0)
    season = np.sin(times * np.pi / 6)
    histories = {n: KINDS[kind](times, season, NOISE[132 * n :][:132])[:120] for n in range(6)}
    model = fit(taef.read(pd.DataFrame(histories).add_prefix("s"), layout="columns"), 12, season=12)
    truth = Z80 * (KINDS[kind](times, season, 1.0) - KINDS[kind](times, season, 0.0))[120:]
    ratios = np.median(half_widths(model).reshape(6, 12), axis=0) / truth
    # The models' own errors come on top of the noise.
    assert 0.8 < ratios[3] < 2.5 and 0.6 < ratios[9] / ratios[3] < 1.6


def test_a_noisy_place_in_the_cycle_does_not_widen_the_next():
    y = 100 + NOISE[:700] * np.resize([8, 1, 1, 1, 1, 1, 1], 700)
    noisy, calm, *_ = half_widths(fit(y, 7, season=7, members=["mean"]))
    assert noisy > 3.5 * calm and calm < 2 * Z80


def test_width_follows_a_known_column():
    promotion = np.random.default_rng(1).random(602) < 0.3
    promotion[-2:] = True, False
    y = np.append(100 + NOISE[:600] * np.where(promotion[:600], 5, 1), [np.nan] * 2)
    frame = pd.DataFrame({"y": y, "promotion": promotion.astype(int)})
    during, after = half_widths(fit(frame, 2, season=1, known=["promotion"]))
    assert during > 1.8 * after


def test_one_old_spike_does_not_widen_it_for_ever():
    y = 100 + NOISE[:200]
    spiked = y + 15 * (np.arange(200) == 160)
    assert half_widths(fit(spiked, season=1)) == pytest.approx(
        half_widths(fit(y, season=1)), rel=0.3
    )


def test_a_recent_shift_widens_it_and_an_old_one_hardly_does():
    def width(noise, at):
        return half_widths(fit(100 + noise + 50 * (np.arange(99) >= at), season=1))

    ratios = [width(noise, 93) / width(noise, 20) for noise in NOISE[:297].reshape(3, 99)]
    assert np.median(ratios) > 1.4


@pytest.mark.parametrize("factor", [0.2, 3])
def test_an_update_brings_the_width_up_to_date(factor):
    model = fit(100 + NOISE[:200], season=1)
    before = half_widths(model)
    model.update(100 + factor * NOISE[200:320])
    assert "refitted" not in model.leaderboard()["status"][0]
    # In the data that the general network learnt from, calm seldom lasts, so some width stays.
    assert 0.55 * factor < half_widths(model) / before < 1.6 * factor


def test_noise_around_zero_is_not_taken_to_grow_with_the_level():
    assert Noise.of(NOISE, ()).power == 0
    assert Noise.of(np.geomspace(1, 100, NOISE.size) * (10 + NOISE), ()).power > 0.9


def test_weekends_that_are_eight_times_as_noisy_get_their_own_width():
    noise = np.resize([10, 10, 10, 10, 10, 80, 80], 728)
    y = pd.Series(500 + NOISE[:728] * noise, pd.date_range("2022-01-03", periods=728))
    assert half_widths(fit(y, 14)) == pytest.approx(Z80 * noise[:14], rel=0.35)


def test_one_return_among_zeros_gives_no_absurd_width():
    y = np.zeros(39)
    y[[3, 36]] = 1, -1
    assert half_widths(fit(y, 12, season=12)).max() < 10
