"""Made-up series of many kinds, which fill the gaps between the real ones."""

import numpy as np
from scipy.signal import lfilter

from taef.arrays import Floats

# Cycles, the longest horizon, and the longest history.
_CALENDARS = (
    ((), 30, 400),
    ((4,), 12, 200),
    ((12,), 24, 500),
    ((52,), 40, 400),
    ((52,), 16, 250),
    ((7, 364), 56, 1200),
    ((5, 260), 30, 900),
    ((24, 168), 168, 2500),
)


def generated(rng: np.random.Generator) -> tuple[Floats, tuple[int, ...], int]:
    """A series, its cycles and a horizon. It is a sum of random parts, or its exponential."""
    cycles, reach, longest = _CALENDARS[rng.integers(len(_CALENDARS))]
    size = int(longest * rng.uniform(0.15, 1))

    def part(chance: float, least: float, most: float) -> float:
        return float(np.exp(rng.uniform(np.log(least), np.log(most)))) * (rng.random() < chance)

    def wandering(memory: float) -> Floats:
        return lfilter([1], [1, -memory], rng.standard_t(rng.choice([3, 30]), size))

    y = wandering(rng.choice([0, 0, 0.3, 0.6, 0.9])) * part(1, 0.1, 1)
    y += wandering(rng.choice([0.97, 1])) * part(0.7, 0.03, 1)
    y += lfilter([1], [1, -rng.choice([0.9, 1])], wandering(0.85)) * part(0.3, 0.01, 0.3)
    y += np.arange(size) * rng.choice([-1, 1, 1]) * part(0.35, 1, 30) / size
    y += np.cumsum(rng.normal(size=size) * (rng.random(size) < 2 / size)) * part(0.25, 1, 6)
    for cycle in cycles:
        harmonics = np.arange(1, min(cycle // 2, 26) + 1)[:, None]
        sizes = rng.normal(size=harmonics.shape) / harmonics ** rng.uniform(0.3, 2.5)
        # A season's timing and strength may drift.
        times = np.arange(size) + wandering(1) * part(0.25, 0.02, 0.06) * cycle**0.5
        waves = np.sin(2 * np.pi * (harmonics * times / cycle + rng.random(harmonics.shape)))
        strength = 1 + wandering(1) * part(0.4, 0.1, 0.5) / size**0.5
        y += (sizes * waves).sum(axis=0) * strength * part(0.75, 0.3, 8)
    if cycles and rng.random() < 0.45:  # a few sharp peaks or dips, such as Christmas week
        places = rng.integers(cycles[-1], size=rng.integers(1, 4))
        heights = rng.exponential(1, places.size) * part(1, 3, 25) * np.abs(np.diff(y)).mean()
        y += np.resize(np.bincount(places, heights, cycles[-1]), size) * rng.choice([-1, 1, 1, 1])
    odd = rng.random(size) < part(0.25, 0.005, 0.05)
    y += odd * rng.choice([-1, 1]) * rng.exponential(2, size) * np.abs(np.diff(y)).mean() * 2
    y = (y - y.mean()) / y.std()
    y = np.exp(y * part(1, 0.05, 1.3)) if rng.random() < 0.65 else y + part(0.8, 3, 30)
    return y, cycles, int(rng.integers(1, reach + 1))
