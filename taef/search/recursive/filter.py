"""The compiled filter behind every preparation: a level and seasonal profiles that follow x."""

import numpy as np

from taef.learners.compiled import kernel
from taef.series.arrays import Floats, Ints


@kernel
def run_filter(
    x: Floats,
    alpha: float,
    gamma: float,
    level: float,
    periods: Ints,
    profiles: Floats,
    origins: Ints,
    paths: Floats,
) -> Floats:
    """Return the innovations in x. At each origin, turn that row of `paths` into values."""
    gain = gamma * (1.0 - alpha) / max(periods.size, 1)
    seasons, branch = profiles.copy(), profiles.copy()
    places, places_ahead = periods.copy(), periods.copy()  # each profile's entry for the time
    innovations, row, first = np.empty(x.size), 0, 0
    for i in range(periods.size):
        places[i], first = first, first + periods[i]
    for t in range(x.size + 1):
        if row < origins.size and origins[row] == t:
            ahead = level
            for i in range(seasons.size):
                branch[i] = seasons[i]
            for i in range(places.size):
                places_ahead[i] = places[i]
            for step in range(paths.shape[1]):
                innovation = paths[row, step]
                paths[row, step] += ahead + _season(branch, places_ahead)
                _move_on(branch, places_ahead, periods, gain * innovation)
                ahead += alpha * innovation
            row += 1
        if t < x.size:
            innovations[t] = innovation = x[t] - _season(seasons, places) - level
            _move_on(seasons, places, periods, gain * innovation)
            level += alpha * innovation
    return innovations


@kernel
def best_smoothing(
    x: Floats,
    levels: Floats,
    alphas: Floats,
    gammas: Floats,
    periods: Ints,
    profiles: Floats,
    warm_up: int,
) -> tuple[float, float, float, float]:
    """The first level, alpha and gamma whose innovations vary least, and their mean square.

    A steady drift costs the network one weight, so it does not count against a candidate.
    """
    origins, paths = np.empty(0, np.int64), np.empty((0, 0))
    best, least = (levels[0], alphas[0], gammas[0], 0.0), np.inf
    for i in range(alphas.size):
        for gamma in gammas:
            innovations = run_filter(
                x, alphas[i], gamma, levels[i], periods, profiles, origins, paths
            )
            mean = square = 0.0
            for t in range(warm_up, x.size):
                mean += innovations[t] / (x.size - warm_up)
                square += innovations[t] ** 2 / (x.size - warm_up)
            if square - mean**2 < least:
                best, least = (levels[i], alphas[i], gamma, square), square - mean**2
    return best


@kernel
def _season(seasons: Floats, places: Ints) -> float:
    total = 0.0
    for i in range(places.size):
        total += seasons[np.uint64(places[i])]
    return total


@kernel
def _move_on(seasons: Floats, places: Ints, periods: Ints, shift: float) -> None:
    """Shift each profile's entry, and go on to the next. A remainder would take far longer."""
    end = 0
    for i in range(places.size):
        end += periods[i]
        seasons[np.uint64(places[i])] += shift
        places[i] = places[i] + 1 if places[i] + 1 < end else end - periods[i]
