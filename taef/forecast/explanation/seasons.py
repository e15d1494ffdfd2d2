"""Split a forecast into a smooth level and its seasons, by classical decomposition.

A forecast that is longer than a cycle shows that season itself, as its distance from a moving
average. A shorter one cannot, so the seasonal indices of the history are taken out first.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from taef.series.arrays import Floats

_MOST_CYCLES, _MOST_SHORT_CYCLES = 5, 12  # few, since a season changes with the years
# The chances of finding a season where there is none, and of adding a false harmonic to a true one.
_FALSE_SEASON, _FALSE_HARMONIC = 0.01, 0.2
_RIDGE = 0.01  # an input that only follows the season is left to the season


class _Index(NamedTuple):
    """A cycle that starts at the first step forecast."""

    values: Floats
    multiplicative: bool


def split_seasons(
    forecast: Floats,
    history: Floats,
    regressors: Floats,
    periods: Sequence[int],
    *,
    delayed: bool = False,
) -> tuple[Floats, dict[int, Floats]]:
    """The level, and each season by its period. They add up to the forecast.

    `regressors`, as (columns, steps of the history), moved the history but not this forecast.
    `delayed` effects leave bends in it, so then it has only the seasons that the history shows.
    """
    horizon = forecast.size
    periods = sorted(
        period
        for period in periods
        if period > 1 and (period <= horizon or 2 * period <= history.size)
    )
    seasons = {period: np.zeros(horizon) for period in periods}
    if not forecast.any() or (horizon > 1 and not np.ptp(forecast)):
        return forecast, seasons
    unit = max(np.abs(forecast).max(), np.abs(history).max(initial=0))  # squares must not overflow
    level, history = forecast / unit, history / unit
    for shorter, period in zip([1, *periods], periods, strict=False):
        if index := _index(history, regressors, period, shorter):
            ahead = np.resize(index.values, horizon)
            seasons[period] = level - level / ahead if index.multiplicative else ahead
            level = level - seasons[period]
    for period in periods:
        turns = np.diff(level).min(initial=0) < 0 < np.diff(level).max(initial=0)
        if seasons[period].any() or (2 * horizon >= period and turns and not delayed):
            smooth = _moving_average(level, period) if horizon > period else _line(level)
            seasons[period], level = seasons[period] + level - smooth, smooth
    return level * unit, {period: season * unit for period, season in seasons.items()}


def _index(history: Floats, regressors: Floats, period: int, shorter: int) -> _Index | None:
    """From the last whole cycles: of the values, or of their logs if those repeat more closely."""
    cycles = min(history.size // period, _MOST_SHORT_CYCLES if period < 12 else _MOST_CYCLES)
    if cycles < 2:
        return None
    y, x = history[-cycles * period :], regressors[:, -cycles * period :]
    # In units of the geometric mean, the logs' errors compare with those of the values.
    typical = np.exp(np.log(y).mean()) if y.min() > 0 else 0.0
    targets = _detrended(np.array([y, typical * np.log(y)] if typical else [y]), period)
    x = x[np.ptp(x, axis=1) > 0]
    if x.size:
        x = _detrended(x / np.abs(x).max(axis=1, keepdims=True), period)
        irregular = _irregular(x, period)
        gram = irregular @ irregular.T + np.diag(_RIDGE * (x**2).sum(axis=1) + 1e-9)
        targets = targets - np.linalg.solve(gram, irregular @ targets.T).T @ x
    logs = bool((_irregular(targets, period) ** 2).sum(axis=1).argmin())
    cycle = _clear_waves(targets[int(logs)], period, shorter)
    if not cycle.any():
        return None
    if logs:
        cycle = np.exp(cycle / typical)
        cycle /= cycle.mean()
    return _Index(cycle, logs)


def _detrended(rows: Floats, period: int) -> Floats:
    """The slope comes from the means of whole cycles, which no season can tilt."""
    means = rows.reshape(len(rows), -1, period).mean(axis=2)
    centres = period * _centred(means.shape[1])
    slopes = means @ centres / (centres @ centres)
    return rows - means.mean(axis=1, keepdims=True) - np.outer(slopes, _centred(rows.shape[1]))


def _irregular(rows: Floats, period: int) -> Floats:
    cycles = rows.reshape(len(rows), -1, period)
    return (cycles - cycles.mean(axis=1, keepdims=True)).reshape(rows.shape)


def _clear_waves(y: Floats, period: int, shorter: int) -> Floats:
    """One cycle of the harmonics that stand out from the four frequencies around each.

    Those of the `shorter` season are left to it.
    """
    cycles, spectrum = y.size // period, np.fft.rfft(y)
    harmonics = np.arange(1, period // 2 + 1)
    if period % shorter == 0:
        harmonics = harmonics[harmonics % (period // shorter) > 0]
    else:  # the week does not divide the year, so it leaks into all the harmonics near it
        harmonics = harmonics[: max(period // (2 * shorter), 1)]
    power = np.abs(spectrum) ** 2
    second = 2 if cycles > 2 else 3  # never another harmonic
    around = (cycles * harmonics[:, None] + np.array([-second, -1, 1, second])) % y.size
    noise = power[np.minimum(around, y.size - around)].mean(axis=1)
    # The p-values of F(2, 8), with Bonferroni's correction.
    chances = harmonics.size * (1 + power[cycles * harmonics] / (4 * noise + 1e-20)) ** -4
    clear = harmonics[(chances < _FALSE_HARMONIC) & (chances.min(initial=1) < _FALSE_SEASON)]
    waves = np.zeros(period // 2 + 1, complex)
    waves[clear] = spectrum[cycles * clear] / cycles
    return np.fft.irfft(waves, period)


def _moving_average(y: Floats, period: int) -> Floats:
    """Centred, and carried on to each end along the slope from one cycle to the next."""
    weights = np.ones(period) if period % 2 else np.convolve(np.ones(period), [0.5, 0.5])
    middle = np.convolve(y, weights / period, "valid")
    slopes, distances = (y[period:] - y[:-period]) / period, np.arange(1, period // 2 + 1)
    before = middle[0] - slopes[:period].mean() * distances[::-1]
    return np.concatenate([before, middle, middle[-1] + slopes[-period:].mean() * distances])


def _line(y: Floats) -> Floats:
    steps = _centred(y.size)
    return y.mean() + steps * (steps @ y) / (steps @ steps or 1.0)


def _centred(count: int) -> Floats:
    return np.arange(count, dtype=float) - (count - 1) / 2
