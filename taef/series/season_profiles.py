"""Seasonal profiles: how far each position in a cycle lies from the trend."""

import functools

import numpy as np

from taef.series.arrays import Floats


def usable_seasons(seasons: tuple[int, ...], length: int) -> tuple[int, ...]:
    """The periods that repeat often enough to be told from trend and noise."""
    return tuple(sorted(period for period in set(seasons) if 1 < period <= length // 2))


def seasonal_profiles(x: Floats, periods: tuple[int, ...], recent: bool = False) -> list[Floats]:
    """One additive profile per period, shortest first, each from what the others leave.

    `recent` favours the latest cycles, for a model that will not move the profiles itself.
    """
    profiles = []
    for period in periods:
        profiles.append(_profile(x, period, max(2 * period, x.size / 10) if recent else np.inf))
        if period != periods[-1]:
            x = x - _repeated(profiles[-1], x.size)
    return profiles


def seasonal_component(profiles: list[Floats], length: int) -> Floats:
    return sum((_repeated(profile, length) for profile in profiles), np.zeros(length))


def _repeated(profile: Floats, length: int) -> Floats:
    return profile[None].repeat(length // profile.size + 1, axis=0).ravel()[:length]


def _profile(x: Floats, period: int, half_life: float) -> Floats:
    sums = np.concatenate([[0.0], x.cumsum()])
    trend = (sums[period:] - sums[:-period]) / period
    if period % 2 == 0:
        trend = (trend[1:] + trend[:-1]) / 2
    weights, counted = _weights(x.size, period, half_life)
    cycles = np.zeros(weights.shape)
    centred = slice(period // 2, period // 2 + trend.size)
    cycles.ravel()[centred] = x[centred] - trend
    profile = (weights * cycles).sum(axis=0)
    profile -= profile.sum() / period
    return _denoise(profile, (cycles - profile) * np.sqrt(weights * counted), counted)


@functools.lru_cache(maxsize=16)
def _weights(length: int, period: int, half_life: float) -> tuple[Floats, float]:
    """A row for each cycle, with zero where the trend is unknown, and how many cycles count."""
    weights, known = np.zeros((-(-length // period), period)), length - period // 2 * 2
    weights.ravel()[period // 2 :][:known] = 0.5 ** (np.arange(known, 0, -1) / half_life)
    weights /= weights.sum(axis=0)
    return weights, min(float((1 / (weights**2).sum(axis=0)).sum()), known) / period


def _denoise(profile: Floats, deviations: Floats, cycles: float) -> Floats:
    """Shrink each harmonic by the share of its power that chance would explain.

    A series without a season is left with almost none, and a long profile comes out smooth.
    """
    harmonics = np.fft.rfft(np.concatenate([profile[None], deviations]))
    powers = np.abs(harmonics) ** 2
    if cycles < 1.5:
        # One cycle shows no scatter, so take the typical harmonic to be noise.
        noise = np.median(powers[0]) * (profile.size > 4)
    else:
        scatter = powers[1:].sum(axis=0)
        padded = np.concatenate([scatter[1:2], scatter, scatter[-1:]])
        noise = (padded[:-2] + scatter + padded[2:]) / (3 * cycles * (cycles - 1))
    power = np.maximum(powers[0], 1e-300)
    return np.fft.irfft(harmonics[0] * (1 - np.minimum(noise, power) / power), profile.size)
