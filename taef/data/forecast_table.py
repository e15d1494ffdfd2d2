"""Read forecasts made elsewhere: a column of actuals and a column per forecaster."""

from dataclasses import dataclass
from typing import Any

from taef.arrays import Floats
from taef.data.options import AUTOMATIC, ReadOptions


@dataclass(frozen=True, eq=False)
class ForecastTable:
    labels: list[str]
    label_name: str
    actual: Floats
    forecasts: Floats
    names: list[str]
    summary: str


def read_forecast_table(
    data: Any, options: ReadOptions = AUTOMATIC, actual: str | None = None
) -> ForecastTable:
    raise NotImplementedError
