from math import exp, log

import numpy as np
import pytest

import ensembles
from ensembles import auto

pytestmark = pytest.mark.filterwarnings("error")


def fit(rows, noise, seed=0, **params):
    errors = np.random.default_rng(seed).normal(0, noise, (rows, len(noise)))
    return ensembles.get("auto", **params).fit(100 + errors, np.full(rows, 100))


def test_weights_match_a_hand_calculation():
    # Constant errors of 1 and 2: the prior misses by 1.5, the first member alone by 1.
    held_out = 20 - 20 / auto.BLOCKS
    trust = 1 - exp(-(held_out / 2 * log(1.5**2) - auto.HURDLE) / auto.PATIENCE)
    combiner = ensembles.get("auto").fit([[1, 2]] * 20, [0] * 20)
    assert combiner.choice_ == "min_sse"
    assert combiner.trust_ == pytest.approx(trust)
    assert combiner.weights_ == pytest.approx([(1 + trust) / 2, (1 - trust) / 2])


@pytest.mark.parametrize("rows", [0, 2])
def test_the_prior_stands_without_evidence(rows):
    combiner = fit(rows, [1, 2], prior=(1, 3))
    assert (combiner.choice_, combiner.trust_) == ("prior", 0)
    assert combiner.weights_ == pytest.approx([0.25, 0.75])


def test_thin_evidence_stays_near_the_prior():
    moves = [np.abs(fit(6, [1, 1, 1.2, 1.5], seed).weights_ - 0.25).max() for seed in range(40)]
    assert np.mean(moves) < 0.05


@pytest.mark.parametrize("prior", [None, (1, 0, 1, 1)])
def test_a_far_better_member_takes_all_the_weight(prior):
    assert fit(100, [1, 1e-5, 1, 1], prior=prior).weights_[1] > 1 - 1e-5


def test_a_wild_member_is_dropped_on_modest_evidence():
    combiner = fit(12, [1, 1, 1, 50], overlap=4)
    assert combiner.dropped_.tolist() == [False, False, False, True]
    assert combiner.weights_[3] == 0


def test_overlap_weakens_the_evidence():
    assert fit(60, [1, 2.5, 2.5], overlap=12).trust_ < fit(60, [1, 2.5, 2.5]).trust_ / 2


def test_sharpness_divides_the_prior_by_a_power_of_each_members_error():
    F, y = np.tile([1.0, 2.0], (3, 1)), np.zeros(3)
    weights = ensembles.get("auto", sharpness=2, overlap=100).fit(F, y).weights_
    assert weights == pytest.approx([0.8, 0.2])


def test_tolerance_drops_a_member_that_is_many_times_worse_than_the_best():
    F, y = np.tile([1.0, 2.9, 3.1, 3.2], (3, 1)), np.zeros(3)
    weights = ensembles.get("auto", tolerance=3, overlap=100).fit(F, y).weights_
    assert weights == pytest.approx([0.5, 0.5, 0, 0])
