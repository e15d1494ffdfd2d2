"""Each input's response over time, beside the series against the input's level."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from taef.ensemble.result import Result
from taef.errors import InputError
from taef.forecast.explanation import Response, level_curve
from taef.report.canvas import FORECAST, MUTED, Canvas
from taef.report.words import label
from taef.series.frequencies import step_noun

_MOST_INPUTS = 6


def responses_plot(result: Result, responses: list[Response]) -> Figure:
    if not responses:
        raise InputError(
            f"Series {result.series.id!r} has no responses plot: no known or past column drives it."
        )
    shown = responses[:_MOST_INPUTS]
    curves = [level_curve(result, response) for response in shown]
    figure = Canvas(figsize=(6, 0.4 + 2 * len(shown)), layout="constrained")
    grid, noun = figure.add_gridspec(len(shown), 5), step_noun(result.series.calendar, "step")
    for row, (response, curve) in enumerate(zip(shown, curves, strict=True)):
        axes = _plain(figure.add_subplot(grid[row, : 3 if curve else 5]))
        _draw_response(axes, response)
        axes.set_xlabel(f"{noun}s later")
        if curve:
            axes = _plain(figure.add_subplot(grid[row, 3:]))
            axes.plot(*curve, color=FORECAST, marker=".")
            axes.set_title("where the series settles", loc="left", fontsize="medium")
            axes.set_xlabel(label(response.name, 24), parse_math=False)
    return figure


def _draw_response(axes: Axes, response: Response) -> None:
    """One that is not clear is only a faint line in its range."""
    quiet = np.zeros(0 if response.lasts else 2)
    effect, margin = np.append(response.effect, quiet), np.append(response.margin, quiet)
    delays, colour = np.arange(effect.size), FORECAST if response.clear else MUTED
    axes.axhline(0, color=MUTED, linewidth=0.8)
    axes.fill_between(delays, effect - margin, effect + margin, color=colour, alpha=0.25, lw=0)
    line = ".-" if effect.size <= 40 else "-"
    axes.plot(delays, effect, line if response.clear else ":", color=colour)
    axes.xaxis.set_major_locator(MaxNLocator(6, integer=True))
    what = "what one more adds" if response.clear else "no clear response"
    title = f"{label(response.name, 20)}: {what}"
    axes.set_title(title, loc="left", fontsize="medium", parse_math=False)


def _plain(axes: Axes) -> Axes:
    axes.spines[["top", "right"]].set_visible(False)
    axes.ticklabel_format(useOffset=False)
    return axes
