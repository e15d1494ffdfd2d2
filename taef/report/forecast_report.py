"""The report of a run of forecasts, gathered one result at a time."""

import math
from collections.abc import Iterable

from taef.pipeline.result import Result
from taef.report.text import forecast_text


class ForecastReport:
    def __init__(self, results: Iterable[Result] = ()) -> None:
        self._results = list(results)

    def add(self, result: Result) -> None:
        self._results.append(result)

    def text(self, details: bool = False) -> str:
        return forecast_text(self._results)

    def page(self, summary: str, deadline: float = math.inf) -> bytes:
        from taef.report.page import forecast_page

        return forecast_page(self._results, summary, deadline)
