"""Combiners by name."""

from typing import Any

from ensembles.auto import Auto
from ensembles.averages import Mean, Median, Trimmed, Winsorized
from ensembles.base import Combiner
from ensembles.checks import CombinerError
from ensembles.greedy import Greedy
from ensembles.inverse_error import InverseMAE, InverseMAPE, InverseMSE, Vaco
from ensembles.least_squares import MinSSE, MinVariance
from ensembles.nonlinear import Nonlinear, NonlinearSuccessive
from ensembles.ranking import Outperformance, Rank
from ensembles.voting import Softmax, Voting

COMBINERS: dict[str, type[Combiner]] = {
    "mean": Mean,
    "median": Median,
    "trimmed": Trimmed,
    "winsorized": Winsorized,
    "inverse_mae": InverseMAE,
    "inverse_mse": InverseMSE,
    "inverse_mape": InverseMAPE,
    "vaco": Vaco,
    "rank": Rank,
    "outperformance": Outperformance,
    "min_sse": MinSSE,
    "min_variance": MinVariance,
    "voting": Voting,
    "softmax": Softmax,
    "nonlinear": Nonlinear,
    "nonlinear_successive": NonlinearSuccessive,
    "greedy": Greedy,
    "auto": Auto,
}


def names() -> tuple[str, ...]:
    """Every name that `get` accepts."""
    return tuple(COMBINERS)


def get(name: str, **params: Any) -> Combiner:
    """A new, unfitted combiner."""
    if name not in COMBINERS:
        raise CombinerError(f"no combiner is named {name!r}; choose from {', '.join(COMBINERS)}")
    return COMBINERS[name]().set_params(**params)


def name_of(combiner: object) -> str | None:
    """The name under which `get` rebuilds this combiner; None for any other class or subclass."""
    return next((name for name, kind in COMBINERS.items() if type(combiner) is kind), None)
