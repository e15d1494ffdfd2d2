import numpy as np
import pytest

from taef.features.lead_scan import find_leads


def leads(table, seasons=()):
    return find_leads(table, range(len(table)), seasons, [40] * len(table))


@pytest.mark.parametrize("delay", [1, 9, 40])
@pytest.mark.parametrize("slope", [2, -2])
def test_a_planted_leader_is_found_at_its_delay_among_random_walks(delay, slope):
    rng = np.random.default_rng(delay)
    table = rng.normal(size=(20, 440)).cumsum(axis=1)
    table[3] = slope * np.roll(table[11], delay) + rng.normal(0, 0.2, 440)
    table[11, 100:130] = table[3, 200:210] = np.nan
    found = leads(table[:, 40:])
    assert [lead[:2] for lead in found[3]] == [(11, delay)]
    assert found[3][0].effect == pytest.approx(2, rel=0.2)
    assert found[11] == []


@pytest.mark.parametrize("sums", [0, 1, 2])
def test_shared_shocks_seasons_and_wandering_seldom_make_a_leader(sums):
    rng = np.random.default_rng(sums)
    table = rng.normal(size=(200, 240)) + rng.normal(size=240)
    for _ in range(sums):
        table = table.cumsum(axis=1)
    table += 5 * np.sin(np.arange(240) * np.pi / 6 + rng.uniform(0, 6, (200, 1)))
    assert np.mean(list(map(bool, leads(table, (12,))))) < 0.05


def test_series_with_nothing_to_tell_neither_lead_nor_follow():
    table = np.array([np.ones(99), np.arange(99), np.arange(99) % 2, np.full(99, np.nan)])
    assert leads(table) == [[]] * 4


def test_a_close_copy_is_found_in_a_short_history():
    table = np.random.default_rng(0).normal(size=(10, 53)).cumsum(axis=1)
    table[0] = np.roll(table[1], 3) + 0.05 * table[0]
    assert [lead[:2] for lead in leads(table[:, 3:])[0]] == [(1, 3)]


def test_one_event_after_another_makes_no_leader():
    assert leads(np.eye(200)[[100, 105]]) == [[], []]


def test_a_series_that_only_answers_a_known_cause_sooner_is_no_leader():
    rain, *noise = np.random.default_rng(0).normal(size=(3, 300))
    table = np.array([rain, np.roll(rain, 2)]) + 0.3 * np.array(noise)
    assert find_leads(table, [1], (), [40])[0]
    assert not find_leads(table, [1], (), [40], [rain[None]])[0]
