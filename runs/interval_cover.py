"""The 80% interval's cover on generated monthly series, by kind, in the peak and in the trough.

It uses only the public interface, so it also runs in a checkout of an earlier version.
"""

import argparse
import warnings
from collections.abc import Callable

import numpy as np
import pandas as pd

import taef
from runs.summary import print_table
from taef.series.arrays import Floats

_HORIZON = 12
_LENGTHS = (60, 96, 144)
# Each makes a series from the times, a season from -1 to 1, and standard normal noise.
KINDS: dict[str, Callable[[Floats, Floats, Floats], Floats]] = {
    "grows 3% a step": lambda t, s, e: 100 * 1.03**t * (1 + 0.2 * s) * (1 + 0.05 * e),
    "shrinks 3% a step": lambda t, s, e: 1e4 * 0.97**t * (1 + 0.2 * s) * (1 + 0.05 * e),
    "calms to a fifth": lambda t, s, e: 100 + 20 * s + e * np.where(t < 0.55 * t.size, 10, 2),
    "noise in proportion to the season": lambda t, s, e: 100 * np.exp(s) * (1 + 0.1 * e),
    "noise the same in all seasons": lambda t, s, e: 100 + 60 * s + 4 * e,
}


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.ArgumentDefaultsHelpFormatter
    )
    add = parser.add_argument
    add("--series", type=int, default=50, help="of each kind and length")
    add("--tuning", action="store_true", help="draw the series for tuning, not the scored ones")
    add("--jobs", type=int, default=-1, help="processes")
    options = parser.parse_args()
    rng = np.random.default_rng(int(options.tuning))
    rows = []
    for kind, make in KINDS.items():
        trials = [_trial(make, length, options.series, rng, options.jobs) for length in _LENGTHS]
        inside, season = np.hstack(trials)
        covers = inside.mean(), inside[season > 0.4].mean(), inside[season < -0.4].mean()
        rows.append([kind, *(f"{cover:.3f}" for cover in covers)])
    print_table(["80% cover", "All", "Peak", "Trough"], rows)


def _trial(
    make: Callable[[Floats, Floats, Floats], Floats],
    length: int,
    count: int,
    rng: np.random.Generator,
    jobs: int,
) -> Floats:
    """For every value forecast: whether the interval held it, and where the season stood."""
    times = np.arange(length + _HORIZON, dtype=float)
    seasons = np.sin(2 * np.pi * (times + rng.integers(12, size=(count, 1))) / 12)
    values = np.array([make(times, season, rng.normal(size=times.size)) for season in seasons])
    history = pd.DataFrame({f"s{number:05}": y[:length] for number, y in enumerate(values)})
    model = taef.Forecaster(_HORIZON, season=12, n_jobs=jobs, progress=False)
    with warnings.catch_warnings(action="ignore", category=taef.ForecastWarning):
        frame = model.fit(taef.read(history, layout="columns", time="none")).predict()
    actual = values[:, length:].ravel()
    inside = (frame["lo-80"] <= actual) & (actual <= frame["hi-80"])
    return np.array([inside, seasons[:, length:].ravel()])


if __name__ == "__main__":
    main()
