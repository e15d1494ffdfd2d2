"""The classic series that come with taef. `classics/README.md` credits their sources."""

from pathlib import Path

import numpy as np

from taef.series.arrays import Floats

BUNDLED = ("lynx", "sunspots", "airline", "henon")
CLASSICS = Path(__file__).with_name("classics")


def henon(length: int = 10_000, burn_in: int = 1_000) -> Floats:
    """x[t] = 1 - 1.4 x[t-2]^2 + 0.3 x[t-4]: two orbits of the Henon map, interleaved."""
    x = [0.1, -0.2, 0.3, 0.05]
    while len(x) < burn_in + length:
        x.append(1 - 1.4 * x[-2] * x[-2] + 0.3 * x[-4])
    return np.array(x[burn_in:])
