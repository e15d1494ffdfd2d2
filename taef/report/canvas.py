"""The look that all plots share. Figures are made without pyplot, so they touch no global state."""

import base64
import io
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter, date2num
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from taef.errors import InputError
from taef.report.words import label, number
from taef.series.arrays import Floats

# From the Okabe-Ito palette, which colour-blind readers can tell apart.
ACTUAL, FORECAST, EVOLVED, PICKED, MUTED = "#222222", "#0072b2", "#009e73", "#d55e00", "#8a8a8a"
KIND_COLOURS = {"evolved": EVOLVED, "hand-picked": PICKED, "combiner": FORECAST}
_DPI = 150


class Canvas(Figure):
    """A figure that a notebook shows even when pyplot has not been imported."""

    def _repr_png_(self) -> bytes:
        buffer = io.BytesIO()
        self.savefig(buffer, format="png", dpi=_DPI)
        return buffer.getvalue()


def check_kind(kind: str, kinds: Sequence[str]) -> None:
    if kind not in kinds:
        raise InputError(f"There is no plot {kind!r}. Choose from {', '.join(kinds)}.")


def new_axes(height: float = 3.2) -> tuple[Figure, Axes]:
    # Narrow, so that the text is still legible on a phone.
    figure = Canvas(figsize=(6, height), layout="constrained")
    axes = figure.add_subplot()
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(axis="y", color="#e6e6e6", linewidth=0.8)
    axes.set_axisbelow(True)
    return figure, axes


def legend(axes: Axes, entries: dict[str, Any]) -> None:
    """Labels may be users' text, in which `$` and a leading `_` mean nothing special."""
    box = axes.legend(
        entries.values(),
        ["."] * len(entries),
        loc="lower left",
        bbox_to_anchor=(0, 1),
        ncols=min(len(entries), 4),
        frameon=False,
        borderaxespad=0.2,
        columnspacing=1.2,
        handlelength=1.4,
        handletextpad=0.5,
    )
    for text, name in zip(box.get_texts(), entries, strict=True):
        text.set(text=label(name, 24), parse_math=False)


def titled(figure: Figure, title: str) -> Figure:
    figure.suptitle(label(title), parse_math=False, fontweight="bold")
    return figure


def positions(times: pd.Index) -> Floats:
    if isinstance(times, pd.DatetimeIndex):
        return np.asarray(date2num(times.tz_localize(None).to_numpy()))
    return np.asarray(times, dtype=float)


def time_axis(axes: Axes, times: pd.Index, unit: str) -> None:
    axes.margins(x=0.0)
    # The default puts a multiplier above the axis, where the legend is.
    axes.yaxis.set_major_formatter(lambda value, _: number(value, 13) + unit)
    if isinstance(times, pd.DatetimeIndex):
        locator = AutoDateLocator(minticks=3, maxticks=8)
        axes.xaxis.set_major_locator(locator)
        axes.xaxis.set_major_formatter(ConciseDateFormatter(locator))
    else:
        axes.xaxis.set_major_locator(MaxNLocator(8, integer=True))


def data_uri(figure: Figure) -> str:
    """Straight from the canvas, since `savefig` draws a figure twice to lay it out."""
    figure.set_dpi(_DPI)
    buffer = io.BytesIO()
    FigureCanvasAgg(figure).print_png(buffer, pil_kwargs={"compress_level": 3})
    return "data:image/png;base64," + base64.b64encode(buffer.getvalue()).decode()
