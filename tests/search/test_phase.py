from dataclasses import replace

import numpy as np
import pytest
from scipy import signal, stats

from taef.models import Task
from taef.models.evolved import evolve
from taef.models.holdout import Holdout
from taef.search.phase import Phase, assess_phase, echo_p_value
from taef.search.settings import PRESETS

WALK = np.random.default_rng(0).normal(size=201).cumsum()
ACTUAL, PREVIOUS = WALK[1:], WALK[:-1]
NOISE = np.random.default_rng(1).normal(scale=0.1, size=200)


def test_the_p_value_is_scipys_paired_t_test():
    forecast = (ACTUAL + PREVIOUS) / 2 + NOISE
    expected = stats.ttest_rel(abs(forecast - PREVIOUS), abs(forecast - ACTUAL), alternative="less")
    assert echo_p_value(forecast, ACTUAL, PREVIOUS) == pytest.approx(expected.pvalue)


@pytest.mark.parametrize(
    ("plain", "second", "verdict", "adjusted"),
    [
        (ACTUAL + NOISE, PREVIOUS, "in", False),
        (PREVIOUS + NOISE, PREVIOUS + 5 * NOISE, "out", False),
        (PREVIOUS + 0.4, PREVIOUS, "out", True),
    ],
)
def test_the_verdict_and_the_elected_variant_are_separate(plain, second, verdict, adjusted):
    phase = assess_phase(np.column_stack([plain, second]), ACTUAL, PREVIOUS)
    assert (phase.verdict, phase.adjusted) == (verdict, adjusted)


def test_a_constant_series_shows_no_echo():
    assert echo_p_value(np.ones(9), np.ones(9), np.ones(9)) == 1


def test_the_adjustment_reports_the_second_pass_for_the_first_step_only():
    fit = evolve(Holdout(WALK, WALK, 150, Task(), PRESETS["fast"]))[0].final.inner
    plain, adjusted = (
        replace(fit, adjusted=on).forecast(WALK, np.array([201]), 3)[0] for on in (False, True)
    )
    assert adjusted.tolist() == [plain[1], plain[1], plain[2]]


def test_the_best_forecast_of_a_persistent_series_is_out_of_phase_and_beats_a_walk():
    y = signal.lfilter([1], [1, -0.5], np.random.default_rng(0).normal(size=20_000))
    phase = assess_phase(np.column_stack([y[:-1] / 2, y[:-1] / 4]), y[1:], y[:-1])
    assert phase.verdict == "out"
    assert phase.theil_u == pytest.approx(0.75, abs=0.01)
    assert "25% below a random walk's" in phase.explain()


@pytest.mark.parametrize(
    ("theil_u", "words"), [(1.002, "the same as"), (1.3, "30% above"), (1e-9, "under 1% of")]
)
def test_the_gain_over_a_walk_is_told_as_measured(theil_u, words):
    assert f"{words} a random walk's" in Phase(0.01, False, theil_u).explain()


def test_a_released_model_makes_no_claim_about_a_walk():
    assert "random walk" not in Phase(0.01, adjusted=False).explain()
