"""Does the trainer matter? One at a time, over five seeds, against hand-picked models."""

import numpy as np
import pandas as pd

import taef

lynx = np.log10(taef.read("lynx").series[0].values)
rivals = ["arima(2,0,0)", "mlp(7,5)", "random_walk"]


def errors(search: taef.Search, members: list[str], seed: int) -> pd.Series:
    comparison = taef.compare(
        lynx, horizon=1, test=14, search=search, members=members, seed=seed, progress=False
    )
    return comparison.leaderboard().set_index("model")["mse"]


rows = []
for seed in range(5):
    row = errors(taef.Search(evaluations=1), rivals, seed)[rivals]
    for trainer in "rprop", "lm", "scg", "oss":
        search = taef.Search(trainers=trainer, evaluations=40)
        row[f"evolved by {trainer}"] = errors(search, ["naive"], seed)["evolved winner"]
    rows.append(row)

print("MSE on the last 14 years, one step ahead, over five seeds:")
print(pd.DataFrame(rows).agg(["median", "min", "max"]).T.sort_values("median").round(4))
