import numpy as np
import pytest

from taef.features.effects import EffectFinder, find_effects
from taef.features.inputs import Input, Inputs


def known(**columns):
    return Inputs(tuple(Input(name, "known", values[None]) for name, values in columns.items()))


def effects_of(y, inputs, season=12):
    return find_effects(y, inputs, ("known",), (season,))


def test_an_effect_is_found_at_its_size_under_a_wandering_level_and_a_season():
    slopes = []
    for seed in range(20):
        rng = np.random.default_rng(seed)
        spend = rng.uniform(0, 10, 40)
        level = rng.normal(size=40).cumsum() + 8 * np.sin(np.arange(40) * np.pi / 6)
        slopes.append(effects_of(level - 20 + 3 * spend, known(spend=spend)).slopes[0])
    assert slopes == pytest.approx([3] * 20, abs=0.5)


def test_a_lift_in_proportion_is_taken_as_one():
    rng = np.random.default_rng(0)
    promo = 1.0 * (rng.random(120) < 0.3)
    y = np.exp(0.02 * np.arange(120) + rng.normal(0, 0.02, 120)) * 1.5**promo
    effects = effects_of(y, known(promo=promo))
    assert effects.multiplicative
    assert np.exp(effects.slopes) == pytest.approx([1.5], rel=0.02)


def test_random_walks_are_seldom_credited_with_another_random_walk():
    found = 0
    for seed in range(40):
        y, *walks = np.random.default_rng(seed).normal(size=(16, 100)).cumsum(axis=1)
        found += effects_of(y, known(**{f"w{n}": w for n, w in enumerate(walks)})) is not None
    assert found <= 4


@pytest.mark.parametrize("unit", [1e-100, 1.0, 1e100])
def test_an_added_effect_is_in_the_units_of_the_series(unit):
    rng = np.random.default_rng(0)
    spend = rng.uniform(0, 10, 60)
    y, inputs = unit * (3 * spend - 20 + rng.normal(0, 0.1, 60)), known(spend=spend)
    effects = effects_of(y, inputs)
    assert effects.slopes / unit == pytest.approx([3], abs=0.05)
    assert np.ptp(effects.removed(y, inputs)) < unit


def test_a_finder_works_out_each_effect_once_and_from_the_first_values_alone():
    rng = np.random.default_rng(0)
    promo = 1.0 * (rng.random(800) < 0.3)
    y = 1.0 * rng.poisson(np.where(np.arange(800) < 400, 3, 0.1) ** promo)
    finder = EffectFinder(y, known(promo=promo), ())
    early = finder.find(400, rate=True)
    assert np.exp(early.slopes) == pytest.approx([3], rel=0.2)
    assert finder.find(400, rate=True) is early
