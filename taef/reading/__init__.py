"""From a file or frame to series. A file passes through `formats`, `cells` and `layouts`."""

from taef.reading.dataset import read
from taef.reading.forecast_table import ForecastTable, read_forecast_table
from taef.reading.formats.bundled import BUNDLED
from taef.reading.future import with_future
from taef.reading.options import ReadOptions

__all__ = ["BUNDLED", "ForecastTable", "ReadOptions", "read", "read_forecast_table", "with_future"]
