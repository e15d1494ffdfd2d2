"""An evolutionary AutoML forecaster. Start with `taef.Forecaster`."""

import importlib
from typing import TYPE_CHECKING, Any

from taef.errors import ForecastWarning, InputError
from taef.version import __version__ as __version__

if TYPE_CHECKING:
    from taef import models as models
    from taef.api import TAEF, Comparison, Forecaster, Search, compare, load, read

__all__ = [
    "TAEF",
    "Comparison",
    "ForecastWarning",
    "Forecaster",
    "InputError",
    "Search",
    "compare",
    "load",
    "read",
]


def __getattr__(name: str) -> Any:
    # The numerical libraries take over a second to import, and `taef --help` needs none of them.
    if name == "models":
        return importlib.import_module("taef.models")
    if name not in __all__:
        raise AttributeError(f"module 'taef' has no attribute {name!r}")
    return getattr(importlib.import_module("taef.api"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__", "models"]
