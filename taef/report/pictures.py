"""Plots as pictures to embed in a page."""

import time
import warnings
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from matplotlib.figure import Figure

from taef.comparison.backtest import Backtest
from taef.ensemble.result import Ensemble
from taef.ensemble.validation.isolation import Failure
from taef.report import plots
from taef.report.canvas import data_uri
from taef.report.response_plots import responses_plot
from taef.report.search_plots import plot_search
from taef.report.view import SeriesView

_SEARCH_CAPTIONS = {
    "search": "Fitness by generation. It is 1 / (1 + validation MSE), {scored}. The leader "
    "is also chosen for its size and its longer forecasts, so its line can rise.",
    "lags": "The lags that the best networks use.",
    "phase": "One-step forecasts beside the actual and the previous value. A model that only "
    "repeats the last value follows the dashed line, and a good one follows the black one.",
}


class Picture(NamedTuple):
    caption: str
    uri: str | None  # None if there was no time to draw it


def of_forecast(view: SeriesView, deadline: float) -> Picture:
    caption = "The forecast, with its likely and wide ranges."
    return picture(caption, partial(plots.forecast_plot, view), deadline)


def of_responses(view: SeriesView, deadline: float) -> list[Picture]:
    if isinstance(view.responses, Failure) or not view.responses:
        return []
    caption = (
        "What one more unit of each input, for one step, adds later on, with its likely range. "
        "Beside it, where the series settles if a known number stays at one level."
    )
    return [picture(caption, partial(responses_plot, view.result, view.responses), deadline)]


def of_backtest(backtest: Backtest, deadline: float) -> Picture:
    caption = "Forecasts of the test period, beside the actual values."
    return picture(caption, partial(plots.backtest_plot, backtest), deadline)


def of_errors(backtest: Backtest, deadline: float) -> Picture:
    caption = "Each model's error on the test period."
    return picture(caption, partial(plots.errors_plot, backtest), deadline)


def of_search(ensemble: Ensemble, deadline: float) -> list[Picture]:
    if ensemble.search is None:
        return []
    draw = partial(plot_search, ensemble.search, ensemble.elite_lags)
    scored = "over the horizon" if ensemble.search.space == "direct" else "one step ahead"
    return [
        picture(text.format(scored=scored), partial(draw, kind), deadline)
        for kind, text in _SEARCH_CAPTIONS.items()
    ]


def picture(caption: str, draw: Callable[[], Figure], deadline: float) -> Picture:
    if time.monotonic() > deadline:
        return Picture(caption, None)
    with warnings.catch_warnings():
        # A model's label may hold letters that the font lacks; the table beside it shows them.
        warnings.filterwarnings("ignore", "Glyph .* missing")
        return Picture(caption, data_uri(draw()))
