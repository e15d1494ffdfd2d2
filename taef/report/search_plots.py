"""Plots of the search: its progress, its candidates, the lags it chose, and the phase test."""

from collections import Counter
from collections.abc import Sequence
from itertools import cycle
from typing import cast

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import LogFormatter, MaxNLocator

from taef.ensemble.search_alone import Evolution
from taef.report import canvas
from taef.report.canvas import ACTUAL, EVOLVED, FORECAST, MUTED, PICKED
from taef.report.network_diagram import network_diagram
from taef.search.record import Candidate, SearchRecord, pareto_front
from taef.search.recursive.genome import Genome

SEARCH_KINDS = ("search", "lags", "phase")
_TRAINER_COLOURS = (PICKED, FORECAST, EVOLVED, "#cc79a7", MUTED, ACTUAL, "#56b4e9")
_DIVERGED = 1e6


def plot_search(record: SearchRecord, elite: Sequence[tuple[int, ...]], kind: str) -> Figure:
    canvas.check_kind(kind, SEARCH_KINDS)
    if kind == "lags":
        return _lags_plot(elite)
    return _fitness_plot(record) if kind == "search" else _phase_plot(record)


def plot_evolution(evolution: Evolution, kind: str) -> Figure:
    """A search on its own keeps enough for three more plots."""
    canvas.check_kind(kind, (*SEARCH_KINDS, "candidates", "front", "network"))
    network = evolution.winner.network
    if kind == "candidates":
        return _candidates_plot(evolution.candidates, network.genome)
    if kind == "front":
        return _front_plot(evolution.candidates, network.genome)
    if kind == "network":
        return network_diagram(network)
    return plot_search(evolution.record, [network.genome.lags], kind)


def _fitness_plot(record: SearchRecord) -> Figure:
    """Fitness sits so near 1 that only its shortfall can be seen."""
    figure, axes = canvas.new_axes(2.8)
    mse = record.column("best_mse")
    x = np.arange(1, mse.size + 1)
    shortfalls = {
        "leader": (mse / (1 + mse), EVOLVED),
        "population mean": (1 - record.column("mean_fitness"), MUTED),
    }
    lines = {
        name: axes.plot(x, np.maximum(values, 1e-16), color=colour, marker=".")[0]
        for name, (values, colour) in shortfalls.items()
    }
    for start in np.flatnonzero(np.diff(record.column("round"))):
        lines["new round"] = axes.axvline(start + 1.5, color=MUTED, linewidth=0.8, linestyle=":")
    axes.xaxis.set_major_locator(MaxNLocator(8, integer=True, min_n_ticks=1))
    axes.set(xlabel="generation", ylabel="1 - fitness (lower is better)")
    log_errors(axes)
    canvas.legend(axes, lines)
    return figure


def _candidates_plot(candidates: Sequence[Candidate], winner: Genome) -> Figure:
    figure, axes = canvas.new_axes(3.6)
    # A network that diverged has a token error, which would flatten all the others.
    drawn = [one for one in candidates if one.mse < _DIVERGED or one.genome == winner]
    sizes = np.array([cast(Genome, one.genome).weight_count for one in drawn])
    errors = np.array([max(one.mse, 1e-16) for one in drawn])
    keys, trainers = {}, np.array([one.genome.trainer for one in drawn])
    looks = zip(cycle(_TRAINER_COLOURS), cycle("o^sDvP*X"))
    for trainer, (colour, marker) in zip(np.unique(trainers).tolist(), looks, strict=False):
        its = trainers == trainer
        keys[trainer] = axes.scatter(
            sizes[its], errors[its], s=20, color=colour, marker=marker, alpha=0.6, linewidths=0
        )
    won = [one.genome == winner for one in drawn]
    keys["winner"] = axes.scatter(sizes[won], errors[won], s=130, color="none", edgecolors=ACTUAL)
    axes.xaxis.set_major_locator(MaxNLocator(8, integer=True, min_n_ticks=1))
    axes.set(xlabel="weights in the network", ylabel="validation MSE (lower is better)")
    log_errors(axes)
    canvas.legend(axes, keys)
    return figure


def _front_plot(candidates: Sequence[Candidate], winner: Genome) -> Figure:
    """Networks far worse than all of the front are left out, as they would flatten it."""
    figure, axes = canvas.new_axes(3.6)
    sizes = np.array([cast(Genome, one.genome).weight_count for one in candidates])
    errors = np.maximum([one.error for one in candidates], 1e-300)
    front, won = pareto_front(candidates), [one.genome == winner for one in candidates]
    near = errors <= 2 * errors[front].max(initial=0)
    keys = {
        "front": axes.step(sizes[front], errors[front], "o-", where="post", color=EVOLVED)[0],
        "others": axes.scatter(sizes[near], errors[near], s=12, color=MUTED, linewidths=0),
        "winner": axes.scatter(sizes[won], errors[won], s=130, color="none", edgecolors=ACTUAL),
    }
    axes.xaxis.set_major_locator(MaxNLocator(8, integer=True, min_n_ticks=1))
    axes.set(xlabel="weights in the network", ylabel="error (lower is better)")
    log_errors(axes)
    canvas.legend(axes, keys)
    return figure


def log_errors(axes: Axes) -> None:
    """Errors that lie close together get a plain scale, whose labels can tell them apart."""
    low, high = axes.dataLim.intervaly
    if high < 5 * low:
        digits = int(np.clip(2 - np.log10(max(high / low - 1, 1e-9)), 1, 9))
        axes.yaxis.set_major_locator(MaxNLocator(5))
        axes.yaxis.set_major_formatter(f"{{x:.{digits}e}}")
        return
    axes.set_yscale("log")
    # The default labels are typeset as mathematics, which takes longer than all the plots.
    axes.yaxis.set_major_formatter("{x:.0e}")
    axes.yaxis.set_minor_formatter(LogFormatter(minor_thresholds=(1, 0.4)))


def _lags_plot(elite: Sequence[tuple[int, ...]]) -> Figure:
    figure, axes = canvas.new_axes(2.2)
    counts = Counter(lag for lags in elite for lag in lags)
    lags = sorted(counts)
    colours = [EVOLVED if lag in elite[0] else "#c4c4c4" for lag in lags]
    axes.bar([str(lag) for lag in lags], [counts[lag] for lag in lags], 0.6, color=colours)
    axes.tick_params(axis="x", labelrotation=90 if len(lags) > 18 else 0)
    axes.yaxis.set_major_locator(MaxNLocator(4, integer=True))
    axes.set(xlabel="lag", ylabel="networks", xlim=(-1, len(lags)))
    keys = {"in the winner": Patch(color=EVOLVED), "only in other networks": Patch(color="#c4c4c4")}
    canvas.legend(axes, dict(list(keys.items())[: 1 + (len(lags) > len(elite[0]))]))
    return figure


def _phase_plot(record: SearchRecord) -> Figure:
    figure, axes = canvas.new_axes(2.8)
    actual, forecast = record.actual[-31:], record.one_step[-31:]
    x = np.arange(1, actual.size)
    lines = {
        "actual": axes.plot(x, actual[1:], color=ACTUAL, marker=".", linewidth=1.2)[0],
        "previous value": axes.plot(x, actual[:-1], color=PICKED, linestyle="--", linewidth=1.2)[0],
        "winner's forecast": axes.plot(x, forecast[1:], color=EVOLVED, linewidth=1.8)[0],
    }
    axes.xaxis.set_major_locator(MaxNLocator(8, integer=True))
    axes.set(xlabel="the last validation steps, each forecast one step ahead")
    canvas.legend(axes, lines)
    return figure
