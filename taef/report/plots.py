"""The plots of the report, as matplotlib figures."""

from collections.abc import Callable

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from taef.comparison.backtest import Backtest
from taef.comparison.forecasts import ELITE, ENSEMBLE
from taef.ensemble.result import Result
from taef.errors import InputError
from taef.forecast.explanation import responses
from taef.forecast.totals import Sums
from taef.report import canvas
from taef.report.canvas import ACTUAL, EVOLVED, FORECAST, KIND_COLOURS, MUTED, PICKED
from taef.report.response_plots import responses_plot
from taef.report.search_plots import SEARCH_KINDS, plot_search
from taef.report.view import LIKELY, WIDE, SeriesView, outliers_of
from taef.report.words import label, number
from taef.series import Series
from taef.series.arrays import Floats, Ints
from taef.series.notes import reasons_of

_MOST_HISTORY = 1000
_MOST_CYCLES = 45  # across a plot; any more merge into a block


def plot_result(result: Result, kind: str, sums: Sums | None = None) -> Figure:
    """`sums` are drawn in place of the result's own forecast."""
    if kind == "forecast" and result.has_forecast:
        view = SeriesView(result, sums={None: sums} if sums else None)
        return canvas.titled(forecast_plot(view), result.series.id)
    plots = {
        "held_out": lambda: held_out_plot(result),
        "responses": lambda: responses_plot(result, responses(result)),
    }
    return canvas.titled(_chosen(kind, plots, result), result.series.id)


def plot_backtest(backtest: Backtest, kind: str) -> Figure:
    if backtest.training is None:
        raise InputError(
            f"Series {backtest.series.id!r} was skipped: {reasons_of(backtest.notes)}."
        )
    plots = {"forecast": lambda: backtest_plot(backtest), "errors": lambda: errors_plot(backtest)}
    return canvas.titled(_chosen(kind, plots, backtest.training), backtest.series.id)


def _chosen(kind: str, plots: dict[str, Callable[[], Figure]], result: Result) -> Figure:
    canvas.check_kind(kind, list(dict.fromkeys(["forecast", *plots, *SEARCH_KINDS])))
    ensemble = result.ensemble
    if ensemble and kind in plots:
        return plots[kind]()
    if ensemble is None or ensemble.search is None:
        why = reasons_of(result.notes) or "`fast` evolves no network for so short a series"
        cure = ' If it was fitted under `fast`, fit it with preset="default".' * bool(ensemble)
        raise InputError(f"Series {result.series.id!r} has no {kind} plot: {why}.{cure}")
    return plot_search(ensemble.search, ensemble.elite_lags, kind)


def forecast_plot(view: SeriesView) -> Figure:
    figure, axes = canvas.new_axes(3.6)
    series, forecast, end = view.series, view.forecast, view.end
    start = max(end - min(max(3 * forecast.size, 60), _MOST_HISTORY), 0)
    span = _hidden_season(view, history=end - start)
    history = _draw_actual(axes, series, start, end, outliers_of(view.result), span=span)
    x = canvas.positions(view.stamps)
    if span > 1:
        axes.plot(x, forecast, color=FORECAST, linewidth=0.4, alpha=0.25)
        axes.set_xlabel(f"averaged over {span} {view.noun}s", color=MUTED)
    elif end:
        [last] = canvas.positions(series.times[end - 1 : end])
        bridge = [np.asarray(history.get_ydata())[-1], forecast[0]]
        axes.plot([last, x[0]], bridge, color=FORECAST, linewidth=1, linestyle=":")
    marker = "." if forecast.size <= 3 else ""
    [line] = axes.plot(x, _averaged(forecast, span), color=FORECAST, linewidth=2, marker=marker)
    edge = 10 if forecast.size == 1 else 0  # the band of a single step has no width but its edge's

    def band(level: int, colour: str) -> Artist:
        low, high = (_averaged(side, span) for side in view.bounds[level])
        return axes.fill_between(x, low, high, color=colour, linewidth=edge)

    wide, likely = band(WIDE, "#d3e6f2"), band(LIKELY, "#9fc8e2")
    axes.margins(x=0.02)
    bands = {f"{LIKELY}% interval": likely, f"{WIDE}% interval": wide}
    canvas.legend(axes, {"history": history, "forecast": line, **bands})
    return figure


def _hidden_season(view: SeriesView, history: int) -> int:
    """The longest season too narrow to see, or 1."""
    steps = view.forecast.size
    seasons = view.ensemble.seasons if view.is_fitted else ()
    longest = min((history + steps) / _MOST_CYCLES, history / 2, steps / 2)
    return max((season for season in seasons if season < longest), default=1)


def _averaged(values: Floats, span: int) -> Floats:
    """The mean of the `span` steps around each value. Near an end the window stays whole."""
    if span == 1:
        return values
    means = pd.Series(values).rolling(span, min_periods=1).mean().to_numpy()
    return means[np.clip(np.arange(values.size) + span // 2, span - 1, values.size - 1)]


def held_out_plot(result: Result) -> Figure:
    assert result.ensemble is not None
    held_out, repairs = result.ensemble.held_out, result.ensemble.repairs
    origins = held_out.origins + repairs.start
    paths = {"ensemble": (held_out.paths, FORECAST)}
    return _paths_plot(result.modelled, origins, paths, outliers_of(result))


def backtest_plot(backtest: Backtest) -> Figure:
    assert backtest.drawn_origins is not None and backtest.training is not None
    colours = {backtest.best: PICKED, ELITE: EVOLVED, ENSEMBLE: FORECAST}
    paths = {n: (backtest.drawn[n], colour) for n, colour in colours.items() if n in backtest.drawn}
    return _paths_plot(
        backtest.series, backtest.drawn_origins, paths, outliers_of(backtest.training)
    )


def errors_plot(backtest: Backtest) -> Figure:
    scores = [score for score in backtest.scores if score.measures]
    figure, axes = canvas.new_axes(0.9 + 0.2 * len(scores))
    errors = np.array([score.measures["rmse"] for score in scores])
    axes.barh(range(len(scores)), errors, color=[KIND_COLOURS.get(s.kind, MUTED) for s in scores])
    axes.set_yticks(range(len(scores)), [label(s.model, 24) for s in scores], parse_math=False)
    axes.set(xlabel="RMSE on the test period", ylim=(len(scores) - 0.4, -0.6))
    axes.grid(axis="y", visible=False)
    canvas.legend(axes, {kind: Patch(color=colour) for kind, colour in KIND_COLOURS.items()})
    return figure


def _draw_actual(
    axes: Axes, series: Series, start: int, stop: int, outliers: list[int], span: int = 1
) -> Line2D:
    """A dotted line bridges the gaps. An outlier would flatten the rest, so it is only marked."""
    x, y = canvas.positions(series.times[start:stop]), series.values[start:stop].copy()
    for at in (at - start for at in outliers if start <= at < stop):
        axes.text(
            x[at],
            0.99,
            f"set aside: {number(y[at], 3)}",
            transform=axes.get_xaxis_transform(),
            rotation=90,
            color=PICKED,
            fontsize="small",
            horizontalalignment="center",
            verticalalignment="top",
        )
        y[at] = np.nan
    if span > 1:
        axes.plot(x, y, color=ACTUAL, linewidth=0.4, alpha=0.2)
        y = _averaged(y, span)
    known = np.isfinite(y)
    if not known.all():
        axes.plot(x[known], y[known], color=ACTUAL, linewidth=0.8, linestyle=":")
    marker = "." if y.size <= 30 else ""
    [line] = axes.plot(x, np.where(known, y, np.nan), color=ACTUAL, linewidth=1.2, marker=marker)
    canvas.time_axis(axes, series.times, "%" if series.percent else "")
    return line


def _paths_plot(
    series: Series, origins: Ints, paths: dict[str, tuple[Floats, str]], outliers: list[int]
) -> Figure:
    if not origins.size:
        raise InputError(f"Series {series.id!r} is too short to have held-out values.")
    figure, axes = canvas.new_axes()
    steps = next(iter(paths.values()))[0].shape[1]
    first, stop = int(origins[0]), int(origins[-1]) + steps
    start = max(first - max((stop - first) // 3, 3), 0)
    lines = {"actual": _draw_actual(axes, series, start, stop, outliers)}
    for name, (forecasts, colour) in paths.items():
        # Each forecast is a line of its own, unless it is a single step.
        x = canvas.positions(series.times[(origins[:, None] + np.arange(steps)).ravel()])
        x, y = (x.reshape(-1, steps).T, forecasts.T) if steps > 1 else (x, forecasts[:, 0])
        marker = "." if forecasts.size <= 30 else ""
        lines[name] = axes.plot(x, y, color=colour, linewidth=1.5, marker=marker)[0]
    canvas.legend(axes, lines)
    return figure
