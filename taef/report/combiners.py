"""What each combiner does, in a few words."""

_DESCRIPTIONS = {
    "mean": "the members' mean",
    "median": "the members' middle forecast",
    "trimmed": "the mean of all but the worst members",
    "winsorized": "the mean, with the lowest and highest forecasts pulled in",
    "inverse_mae": "weights in proportion to 1 / MAE",
    "inverse_mse": "weights in proportion to 1 / MSE",
    "inverse_mape": "weights in proportion to 1 / MAPE",
    "vaco": "variance-covariance weights, which equal 1 / MSE",
    "rank": "weights in proportion to 1 / rank",
    "outperformance": "weights by how often each member came closest",
    "min_sse": "the weights of least squared error",
    "min_variance": "weights from the errors' covariance, which may be negative",
    "voting": "the closest member gains weight at each step",
    "softmax": "members gain weight at each step by how close they came",
    "nonlinear": "a regression on the members and their pairwise products",
    "nonlinear_successive": "the nonlinear regression, averaged over successive windows",
    "greedy": "members picked one at a time, while they lower the error",
    "auto": "prior weights, moved as far as the held-out errors justify",
}


def combiner_description(name: str) -> str:
    """Empty for a user's own. A comparison adds "combiner" to a name that a member has taken."""
    return _DESCRIPTIONS.get(name.removesuffix(" combiner"), "")
