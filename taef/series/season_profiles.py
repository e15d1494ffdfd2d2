"""Seasonal profiles: how far each position in a cycle lies from the trend."""

import numpy as np

from taef.arrays import Floats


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
        x = x - np.resize(profiles[-1], x.size)
    return profiles


def seasonal_component(profiles: list[Floats], length: int) -> Floats:
    return sum((np.resize(profile, length) for profile in profiles), np.zeros(length))


def _profile(x: Floats, period: int, half_life: float) -> Floats:
    half = period // 2
    sums = np.concatenate([[0.0], np.cumsum(x)])
    trend = (sums[period:] - sums[:-period]) / period
    if period % 2 == 0:
        trend = (trend[1:] + trend[:-1]) / 2
    padded = np.full(-(-x.size // period) * period, np.nan)
    padded[half : half + trend.size] = x[half : half + trend.size] - trend
    cycles = padded.reshape(-1, period)
    ages = x.size - np.arange(padded.size).reshape(cycles.shape)
    weights = 0.5 ** (ages / half_life) * ~np.isnan(cycles)
    weights /= weights.sum(axis=0)
    profile = np.nansum(weights * cycles, axis=0)
    profile -= profile.mean()
    counted = min(float(np.mean(1 / (weights**2).sum(axis=0))), trend.size / period)
    return _denoise(profile, np.nan_to_num(cycles - profile) * np.sqrt(weights * counted), counted)


def _denoise(profile: Floats, deviations: Floats, cycles: float) -> Floats:
    """Shrink each harmonic by the share of its power that chance would explain.

    A series without a season is left with almost none, and a long profile comes out smooth.
    """
    if cycles < 1.5:
        # One cycle shows no scatter, so take the typical harmonic to be noise.
        noise = np.median(np.abs(np.fft.rfft(profile)) ** 2) * (profile.size > 4)
    else:
        scatter = (np.abs(np.fft.rfft(deviations, axis=1)) ** 2).sum(axis=0)
        padded = np.concatenate([scatter[1:2], scatter, scatter[-1:]])
        noise = np.convolve(padded, np.ones(3) / 3, "valid") / (cycles * (cycles - 1))
    harmonics = np.fft.rfft(profile)
    power = np.maximum(np.abs(harmonics) ** 2, 1e-300)
    return np.fft.irfft(harmonics * (1 - np.minimum(noise, power) / power), profile.size)
