"""The public interface. Import it from `taef`."""

from taef.api.comparison import Comparison, compare
from taef.api.forecaster import Forecaster, load
from taef.api.method import TAEF
from taef.api.reading import read
from taef.search.overrides import Search

__all__ = ["TAEF", "Comparison", "Forecaster", "Search", "compare", "load", "read"]
