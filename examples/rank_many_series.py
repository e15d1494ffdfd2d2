"""Rank models over a dozen generated series, and draw the critical-difference diagram."""

import numpy as np
import pandas as pd

import taef


def ricker(seed: int) -> np.ndarray:
    """A population that overshoots, the more wildly the faster it grows."""
    rng, counts = np.random.default_rng(seed), [1.0]
    growth = rng.uniform(1.8, 2.8)
    for shock in rng.normal(0, 0.15, 149):
        counts.append(counts[-1] * np.exp(growth * (1 - counts[-1]) + shock))
    return np.array(counts)


series = pd.concat(
    pd.DataFrame({"unique_id": f"lake {seed}", "ds": range(150), "y": ricker(seed)})
    for seed in range(12)
)
members = ["arima(2,0,0)", "ets", "theta", "mlp(2,3)"]
comparison = taef.compare(series, horizon=1, test=30, season=1, preset="fast", members=members)

print(comparison.verdict)
print(comparison.friedman().pairs.round(3).to_string())
comparison.plot(kind="ranks").savefig("ranks.png", dpi=200)
