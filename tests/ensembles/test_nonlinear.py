import numpy as np
import pytest

import ensembles

RNG = np.random.default_rng(0)
Y = RNG.normal(50, 10, 45)
F = Y[:, None] + RNG.normal(0, 4, (45, 3))
NEW = RNG.normal(50, 10, (5, 3))


def paper_terms(rows, fitted):
    v = (rows - fitted.mean(axis=0)) / fitted.var(axis=0)
    return np.column_stack([np.ones(len(rows)), rows, v * np.roll(v, -1, axis=1)])


def paper_weights(rows, y):
    terms = paper_terms(rows, rows)
    return np.linalg.solve(terms.T @ terms, terms.T @ y)


def test_without_shrinkage_it_solves_the_papers_normal_equations():
    combined = ensembles.get("nonlinear", shrinkage=0).fit(F, Y).predict(NEW)
    assert combined == pytest.approx(paper_terms(NEW, F) @ paper_weights(F, Y))


def test_successive_averages_the_weights_of_the_newest_whole_windows():
    weights = (paper_weights(F[5:25], Y[5:25]) + paper_weights(F[25:], Y[25:])) / 2
    combiner = ensembles.get("nonlinear_successive", window=20, shrinkage=0).fit(F, Y)
    assert combiner.predict(NEW) == pytest.approx(paper_terms(NEW, F) @ weights)


def test_shrinkage_matches_a_hand_calculation():
    # One member, always 2 too low. Two rows against a ridge of 1 x 2 terms learn half of that.
    combiner = ensembles.get("nonlinear", shrinkage=1).fit([[1], [3]], [3, 5])
    assert combiner.predict([[10]]) == pytest.approx([11])


def test_heavy_shrinkage_gives_the_mean():
    combined = ensembles.get("nonlinear", shrinkage=1e12).fit(F, Y).predict(NEW)
    assert combined == pytest.approx(NEW.mean(axis=1))


@pytest.mark.parametrize("name", ["nonlinear", "nonlinear_successive"])
def test_the_default_stays_near_the_mean_far_outside_the_fitted_range(name):
    combined = ensembles.get(name).fit(F, Y).predict(NEW + 1e4)
    assert combined == pytest.approx(NEW.mean(axis=1) + 1e4, abs=10)


@pytest.mark.parametrize("name", ["nonlinear", "nonlinear_successive"])
def test_the_default_is_about_as_good_as_the_mean_on_trending_series(name):
    rng, ratios = np.random.default_rng(0), []
    for _ in range(30):
        y = rng.normal(0.3, 1, 70).cumsum()
        members = y[:, None] + rng.normal(size=(70, 1)) + rng.normal(0, [0.3, 0.7, 1.2], (70, 3))
        combined = ensembles.get(name).fit(members[:40], y[:40]).predict(members[40:])
        mean = members[40:].mean(axis=1)
        ratios.append(np.sum((combined - y[40:]) ** 2) / np.sum((mean - y[40:]) ** 2))
    assert np.mean(ratios) < 1.15
