"""Generated systems whose delay, memory and noise are known."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy.signal import lfilter

import taef
from taef.series.arrays import Floats

# Steps of history, the season, the longest delay and the longest memory.
_CALENDARS = {
    "MS": (300, 12, 24, 12),
    "W": (520, 1, 50, 30),
    "D": (1500, 7, 50, 100),
    "h": (3000, 24, 50, 100),
}
HORIZON, USELESS = 24, 5
_WINDOWS = 4


@dataclass(frozen=True)
class Planted:
    frame: pd.DataFrame  # `ds`, `y`, the input `x` and the useless columns, with the steps ahead
    length: int  # of the history
    delay: int
    memory: float
    noise: Floats
    cycle: Floats
    response: Floats  # of one more unit of `x`, by delay

    @property
    def known(self) -> list[str]:
        return list(self.frame.columns[2:])


def planted(seed: int) -> Planted:
    """The input is white, persistent or in bursts. Useless columns are so too, or wander."""
    rng, frequency = np.random.default_rng([31, seed]), list(_CALENDARS)[seed % len(_CALENDARS)]
    length, season, longest_delay, longest_memory = _CALENDARS[frequency]
    delay, unseen = int(rng.integers(longest_delay + 1)), 1000
    memory = float(np.exp(rng.uniform(0, np.log(longest_memory)))) * (rng.random() < 0.75)
    steps = unseen + length + HORIZON * _WINDOWS
    x, gain = _column(rng, steps, int(rng.integers(3))), 1 / (1 + memory)
    response = lfilter([*[0] * delay, gain], [1, gain - 1], np.arange(unseen) == 0)
    signal = np.convolve(x, response)[unseen:steps]
    slope = rng.choice([-10, 10]) / signal.std()
    noise = rng.normal(0, 10 * rng.uniform(0.1, 0.5), signal.size)
    cycle = rng.uniform(0, 8) * np.sin(2 * np.pi * np.arange(signal.size) / season)
    columns = {f"z{n}": _column(rng, signal.size, n % 4) for n in range(USELESS)}
    frame = pd.DataFrame(
        {
            "ds": pd.date_range("1990-01-01", periods=signal.size, freq=frequency),
            "y": 100 + slope * (signal - signal.mean()) + cycle + noise,
            "x": x[unseen:],
        }
        | columns
    )
    return Planted(frame, length, delay, memory, noise, cycle, slope * response)


def _column(rng: np.random.Generator, steps: int, kind: int) -> Floats:
    white = rng.normal(size=steps)
    bursts = rng.gamma(2, 5, steps) * (rng.random(steps) < 0.25)
    return [20 + white, 20 + lfilter([1], [1, -0.8], white), bursts, white.cumsum()][kind]


def fitted(case: Planted, seed: int, **settings: Any) -> taef.Forecaster:
    model = taef.Forecaster(HORIZON, known=case.known, seed=seed, progress=False, **settings)
    return model.fit(case.frame[: case.length])


def error_over_noise(number: int, seed: int) -> dict[str, float]:
    """The root mean square over a few horizons, with an update between."""
    case = planted(number)
    model, misses = fitted(case, seed), list[Floats]()
    for rows in _windows(case):
        forecast = model.predict(level=None, future=rows.drop(columns="y"))["forecast"]
        misses.append(forecast.to_numpy() - rows["y"].to_numpy())
        model.update(rows)
    ratio = np.sqrt(np.mean(np.square(misses)) / np.mean(np.square(case.noise[case.length :])))
    return {"steps": case.length, "delay": case.delay, "memory": case.memory, "ratio": ratio}


def _windows(case: Planted) -> Iterator[pd.DataFrame]:
    for start in range(case.length, len(case.frame), HORIZON):
        yield case.frame[start : start + HORIZON]
