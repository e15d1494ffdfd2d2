"""A network as a diagram: taps on the left, hidden units in the middle, and the output."""

from dataclasses import replace

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from taef.learners.layers import Layers
from taef.report import canvas
from taef.report.canvas import ACTUAL, EVOLVED, FORECAST, MUTED, PICKED
from taef.report.words import label
from taef.search.recursive.network import Network
from taef.series.arrays import Floats

_SIGN_COLOURS = {"positive": FORECAST, "negative": PICKED}
_WIDEST = 3.5
_SIGMOID_SLOPE = 0.25  # at most, so a weight into a unit counts for this much of a skip weight


def network_diagram(network: Network) -> Figure:
    """A line's width shows the size of its weight. Skip weights pass below the hidden units."""
    genome = network.genome
    layers = Layers.of(network.weights, genome.features, genome.hidden)
    rows = max(genome.features, genome.hidden + genome.skip)
    figure, axes = canvas.new_axes(min(max(0.28 * rows + 1, 2.6), 12))
    features, middle = _heights(genome.features), _heights(genome.hidden + genome.skip)
    units, into_units = middle[: genome.hidden], layers.hidden * _SIGMOID_SLOPE
    largest = max(np.abs(part).max() for part in (into_units, layers.output, layers.skip)) or 1.0
    for height, incoming, outgoing in zip(units, into_units, layers.output, strict=True):
        for start, weight in zip(features, incoming, strict=True):
            _connect(axes, (0, 1), (start, height), weight / largest)
        _connect(axes, (1, 2), (height, 0.5), outgoing / largest)
    keys = {sign: Line2D([], [], color=colour) for sign, colour in _SIGN_COLOURS.items()}
    if genome.skip:
        for start, weight in zip(features, layers.skip, strict=True):
            _connect(axes, (0, 1, 2), (start, middle[-1], 0.5), weight / largest, style="--")
        keys["linear skip"] = Line2D([], [], color=MUTED, linestyle="--")
    for x, heights, colour in (0, features, MUTED), (1, units, EVOLVED), (2, [0.5], ACTUAL):
        axes.scatter([x] * len(heights), heights, s=130, color=colour, zorder=3)
    # Only the input's name is cut short, since the delay and the memory tell taps apart.
    taps = (replace(tap, input=tap.input and label(tap.input, 18)) for tap in genome.all_taps)
    axes.set_yticks(features, [tap.name for tap in taps], parse_math=False, fontsize=9)
    axes.set_xticks([0, 1, 2], ["taps", "sigmoid units", "output"])
    axes.set(xlim=(-0.08, 2.15), ylim=(0, 1))
    axes.tick_params(length=0)
    axes.spines[:].set_visible(False)
    axes.grid(visible=False, axis="y")
    canvas.legend(axes, keys)
    return figure


def _heights(count: int) -> Floats:
    return 1 - (np.arange(count) + 0.5) / count


def _connect(
    axes: Axes, x: tuple[int, ...], y: tuple[float, ...], share: float, style: str = "-"
) -> None:
    colour = _SIGN_COLOURS["positive" if share >= 0 else "negative"] if share else MUTED
    axes.plot(x, y, color=colour, linewidth=0.4 + _WIDEST * abs(share), linestyle=style, alpha=0.75)
