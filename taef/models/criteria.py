"""Information criteria, for members that choose their own size."""

import math

CRITERIA = ("aic", "bic")


def penalty(criterion: str, parameters: int, rows: int) -> float:
    """What a criterion adds to minus twice the log-likelihood."""
    return parameters * (2.0 if criterion == "aic" else math.log(rows))
