from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from taef.evolution.phase import assess_phase, echo_p_value
from taef.evolution.settings import PRESETS
from taef.models import Task
from taef.models.evolved import evolve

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
    fit = evolve(WALK, 150, Task(), PRESETS["fast"]).refitted[0].inner
    plain, adjusted = (
        replace(fit, adjusted=on).forecast(WALK, np.array([201]), 3)[0] for on in (False, True)
    )
    assert adjusted.tolist() == [plain[1], plain[1], plain[2]]
