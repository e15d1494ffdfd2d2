"""Forecast combiners on plain arrays: `get(name).fit(F, y).predict(F_new)`.

`F` has a row per time, oldest first, and a column per member. `y` holds the actuals.
"""

from ensembles.base import Combiner
from ensembles.checks import CombinerError
from ensembles.registry import get, name_of, names

__all__ = ["Combiner", "CombinerError", "get", "name_of", "names"]
