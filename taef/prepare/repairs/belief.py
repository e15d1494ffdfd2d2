"""How far a surprising move is believed: by how often the series' moves of that size were real."""

import numpy as np

from taef.series.arrays import Floats

_ALIKE = 0.7  # a move counts as a precedent from this share of the size on
_LARGEST = 10  # so many moves, or the largest third, show how heavy the tail is
_PRIOR_GAPS, _PRIOR_GAP = 2, 0.5  # until they do, it is taken to be a power law's of index 2
_ERRORS = 0.03  # the chance that a series holds a value that is wrong by a digit or more
_PRIOR_MOVES = 3  # so many precedents weigh as much as the size of the move
_FIRST_TIME = 0.3  # about the share of moves without precedent that last, in real series


def belief_in_record(size: float, others: Floats, factor: float = 10.0) -> float:
    """The chance that the largest move is real, given the sizes of the others.

    Under a power-law tail, the gaps between the logs of the largest sizes, each times its rank, are
    exponential with one mean (Hill, 1975). So the other gaps say how likely the first is.
    A value that is less than tenfold off, by that `factor`, is less often an error.
    """
    sizes = np.sort(others[others > 0])[::-1]
    logs = np.log(sizes[: min(sizes.size // 3, _LARGEST) + 1])
    if not logs.size:
        return 0.0
    gaps = -np.diff(logs) @ np.arange(2, logs.size + 1) + _PRIOR_GAPS * _PRIOR_GAP
    chance = (1 + max(np.log(size) - logs[0], 0) / gaps) ** -(logs.size - 1 + _PRIOR_GAPS)
    return float(chance / (chance + _ERRORS * min(factor / 10, 1) ** 2))


def belief_in_move(move: float, earlier: Floats, lasted: np.ndarray) -> float:
    """The share of the like `earlier` moves that `lasted`, drawn toward what its size says."""
    alike = earlier / move >= _ALIKE
    unprecedented = min(belief_in_record(abs(move), np.abs(earlier)), _FIRST_TIME)
    return float(
        (lasted[alike].sum() + _PRIOR_MOVES * unprecedented) / (alike.sum() + _PRIOR_MOVES)
    )
