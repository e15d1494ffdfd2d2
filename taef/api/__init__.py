"""The public interface. Import it from `taef`."""

from taef.api.comparison import Comparison, compare
from taef.api.forecaster import Forecaster, load
from taef.api.method import TAEF
from taef.api.reading import read

__all__ = ["TAEF", "Comparison", "Forecaster", "compare", "load", "read"]
