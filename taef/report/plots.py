"""The plots of the report, as matplotlib figures."""

from collections.abc import Callable

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from taef.arrays import Floats, Ints
from taef.comparison.backtest import Backtest
from taef.comparison.forecasts import ELITE, ENSEMBLE
from taef.errors import InputError
from taef.pipeline.notes import reasons_of
from taef.pipeline.result import Result
from taef.report import canvas
from taef.report.canvas import ACTUAL, EVOLVED, FORECAST, KIND_COLOURS, MUTED, PICKED
from taef.report.search_plots import SEARCH_KINDS, elite_lags, plot_search
from taef.report.words import label
from taef.series import Series

_MOST_HISTORY = 1000


def plot_result(result: Result, kind: str) -> Figure:
    own = {"forecast": lambda: forecast_plot(result), "held_out": lambda: held_out_plot(result)}
    return canvas.titled(_chosen(kind, own, result), result.series.id)


def plot_backtest(backtest: Backtest, kind: str) -> Figure:
    if backtest.training is None:
        raise InputError(
            f"Series {backtest.series.id!r} was skipped: {reasons_of(backtest.notes)}."
        )
    own = {"forecast": lambda: backtest_plot(backtest), "errors": lambda: errors_plot(backtest)}
    return canvas.titled(_chosen(kind, own, backtest.training), backtest.series.id)


def _chosen(kind: str, own: dict[str, Callable[[], Figure]], result: Result) -> Figure:
    canvas.check_kind(kind, [*own, *SEARCH_KINDS])
    ensemble = result.ensemble
    if ensemble and kind in own:
        return own[kind]()
    if ensemble is None or ensemble.search is None:
        why = reasons_of(result.notes)
        raise InputError(f"Series {result.series.id!r} has no {kind} plot: {why}.")
    return plot_search(ensemble.search, elite_lags(ensemble), kind)


def forecast_plot(result: Result) -> Figure:
    figure, axes = canvas.new_axes(3.6)
    series, steps = result.series, result.forecast.size
    end = int(series.present[-1]) + 1
    start = max(end - min(max(6 * steps, 60), _MOST_HISTORY), 0)
    history = _draw_actual(axes, series, start, end, _outliers(result))
    x = canvas.positions(series.times[end - 1 : end].append(result.future))

    def joined(values: Floats) -> Floats:
        return np.concatenate([series.values[end - 1 : end], values])

    [line] = axes.plot(x, joined(result.forecast), color=FORECAST, linewidth=2)
    bands = {}
    for level, colour in (95, "#d3e6f2"), (80, "#9fc8e2"):
        lower, upper = map(joined, result.bounds(level))
        bands[f"{level}% interval"] = axes.fill_between(x, lower, upper, color=colour, linewidth=0)
    canvas.legend(axes, {"history": history, "forecast": line, **dict(reversed(bands.items()))})
    return figure


def held_out_plot(result: Result) -> Figure:
    assert result.ensemble is not None
    held_out, repairs = result.ensemble.held_out, result.ensemble.repairs
    origins = held_out.origins + repairs.start
    paths = {"ensemble": (held_out.paths, FORECAST)}
    return _paths_plot(result.series, origins, paths, _outliers(result))


def backtest_plot(backtest: Backtest) -> Figure:
    assert backtest.drawn_origins is not None and backtest.training is not None
    colours = {backtest.best: PICKED, ELITE: EVOLVED, ENSEMBLE: FORECAST}
    paths = {n: (backtest.drawn[n], colour) for n, colour in colours.items() if n in backtest.drawn}
    return _paths_plot(backtest.series, backtest.drawn_origins, paths, _outliers(backtest.training))


def errors_plot(backtest: Backtest) -> Figure:
    scores = [score for score in backtest.scores if score.measures]
    figure, axes = canvas.new_axes(0.9 + 0.2 * len(scores))
    errors = np.array([score.measures["rmse"] for score in scores])
    axes.barh(range(len(scores)), errors, color=[KIND_COLOURS.get(s.kind, MUTED) for s in scores])
    axes.set_yticks(range(len(scores)), [label(s.model)[:24] for s in scores], parse_math=False)
    axes.set(xlabel="RMSE on the test period", ylim=(len(scores) - 0.4, -0.6))
    axes.grid(axis="y", visible=False)
    canvas.legend(axes, {kind: Patch(color=colour) for kind, colour in KIND_COLOURS.items()})
    return figure


def skill_plot(ratios: Floats) -> Figure:
    figure, axes = canvas.new_axes(2.6)
    axes.hist(np.minimum(ratios, 2), bins=np.linspace(0, 2, 41).tolist(), color=FORECAST)
    axes.axvline(1, color=ACTUAL, linewidth=1)
    axes.yaxis.set_major_locator(MaxNLocator(5, integer=True))
    axes.set(xlabel="held-out error, as a share of the naive forecast's", ylabel="series")
    return figure


def _outliers(result: Result) -> list[int]:
    repairs = result.ensemble.repairs if result.ensemble else None
    return [repairs.start + at for at in repairs.outliers] if repairs else []


def _draw_actual(axes: Axes, series: Series, start: int, stop: int, outliers: list[int]) -> object:
    """A dotted line bridges the gaps. An outlier would flatten the rest, so it is only marked."""
    x, y = canvas.positions(series.times[start:stop]), series.values[start:stop].copy()
    for at in (at - start for at in outliers if start <= at < stop):
        axes.text(
            x[at],
            0.99,
            f"outlier: {y[at]:.3g}",
            transform=axes.get_xaxis_transform(),
            rotation=90,
            color=PICKED,
            fontsize="small",
            horizontalalignment="center",
            verticalalignment="top",
        )
        y[at] = np.nan
    known = np.isfinite(y)
    if not known.all():
        axes.plot(x[known], y[known], color=ACTUAL, linewidth=0.8, linestyle=":")
    marker = "." if y.size <= 30 else ""
    [line] = axes.plot(x, np.where(known, y, np.nan), color=ACTUAL, linewidth=1.2, marker=marker)
    canvas.time_axis(axes, series.times)
    return line


def _paths_plot(
    series: Series, origins: Ints, paths: dict[str, tuple[Floats, str]], outliers: list[int]
) -> Figure:
    if not origins.size:
        raise InputError(f"Series {series.id!r} is too short to have held-out values.")
    figure, axes = canvas.new_axes()
    steps = next(iter(paths.values()))[0].shape[1]
    first, stop = int(origins[0]), int(origins[-1]) + steps
    lines = {
        "actual": _draw_actual(
            axes, series, max(first - max((stop - first) // 3, 3), 0), stop, outliers
        )
    }
    for name, (forecasts, colour) in paths.items():
        # Each forecast is a line of its own, unless it is a single step.
        x = canvas.positions(series.times[(origins[:, None] + np.arange(steps)).ravel()])
        x, y = (x.reshape(-1, steps).T, forecasts.T) if steps > 1 else (x, forecasts[:, 0])
        marker = "." if forecasts.size <= 30 else ""
        lines[name] = axes.plot(x, y, color=colour, linewidth=1.5, marker=marker)[0]
    canvas.legend(axes, lines)
    return figure
