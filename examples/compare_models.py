"""Did the search beat the models I would have chosen, and does combining help?"""

from sklearn.linear_model import Ridge

import taef

comparison = taef.compare(
    "sunspots", horizon=1, test=60, members=["arima(9,0,0)", "mlp(4,4)", Ridge()]
)

print(comparison.leaderboard()[["model", "kind", "mse", "verdict"]].head(10))
print(comparison.verdict)
