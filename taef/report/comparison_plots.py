"""A comparison's evidence, drawn: ranks over series, errors over seeds, and what breeding gave."""

from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from taef.comparison.backtest import Backtest
from taef.comparison.findings import Findings
from taef.comparison.forecasts import ENSEMBLE
from taef.comparison.ranking import Friedman
from taef.comparison.repeats import CONTROLS, FIRST, GENETIC, NETWORKS, RANDOM, Runs
from taef.comparison.scores import SIGNIFICANCE
from taef.errors import InputError
from taef.report import canvas
from taef.report.canvas import ACTUAL, EVOLVED, KIND_COLOURS, MUTED, PICKED
from taef.report.pictures import Picture, picture
from taef.report.plots import plot_backtest
from taef.report.search_plots import SEARCH_KINDS, log_errors
from taef.report.words import label

_KINDS = ("forecast", "errors", *SEARCH_KINDS, "breeding", "ranks", "seeds")
_COLOURS = {GENETIC: EVOLVED, RANDOM: PICKED, FIRST: MUTED}
_NAMES = {GENETIC: "breeding", **CONTROLS}


def plot_findings(findings: Findings, kind: str, picked: Callable[[], Backtest]) -> Figure:
    """`picked` gives the series, for the kinds that show only one."""
    canvas.check_kind(kind, _KINDS)
    if kind == "ranks":
        if len(findings.tested) < 2:
            raise InputError("Ranks are over series, and only one was tested. Compare several.")
        return _ranks_plot(findings)
    if kind == "seeds":
        if findings.by_seed is None:
            raise InputError("The test was not repeated. Pass --seeds or --control.")
        return _seeds_plot(findings.by_seed)
    if kind != "breeding":
        return plot_backtest(picked(), kind)
    runs, id_ = findings.runs or {}, picked().series.id
    if not _has_curves(runs, id_):
        raise InputError(f"Series {id_!r} has no random search to show. Pass `control=True`.")
    return canvas.titled(_breeding_plot(runs, id_), id_)


def pictures_over_all(findings: Findings, deadline: float) -> list[Picture]:
    pictures = []
    if len(findings.tested) > 1:
        caption = (
            "Mean ranks by test MSE. A bar joins models that Friedman's test, with Holm's "
            "correction, cannot tell apart at 5%."
        )
        pictures.append(picture(caption, partial(_ranks_plot, findings), deadline))
    if findings.by_seed is not None:
        caption = "The test error under each seed, as a mean over the series."
        pictures.append(picture(caption, partial(_seeds_plot, findings.by_seed), deadline))
    return pictures


def pictures_of_breeding(runs: Runs, id_: str, deadline: float) -> list[Picture]:
    caption = "The least validation cost so far, with a line for each seed. It is no test error."
    draw = partial(_breeding_plot, runs, id_)
    return [picture(caption, draw, deadline)] if _has_curves(runs, id_) else []


def _has_curves(runs: Runs, id_: str) -> bool:
    return any(at.search == FIRST and by_id[id_].costs.size for at, by_id in runs.items())


def _ranks_plot(findings: Findings) -> Figure:
    """Demšar's diagram: the better half is named on the left, and the rest on the right."""
    test, kinds = findings.friedman, findings.ranks.set_index("model")["kind"]
    ranks, groups, count = test.ranks, _alike(test), test.ranks.size
    half, first_name = (count + 1) // 2, 1 + len(groups) / 2
    figure, axes = canvas.new_axes(1 + 0.27 * (first_name + half))
    for place, (model, rank) in enumerate(ranks.items()):
        left = place < half
        depth, edge = (
            first_name + (place if left else count - 1 - place),
            0.8 if left else count + 0.2,
        )
        colour = KIND_COLOURS.get(kinds[model], MUTED)
        axes.plot([rank, rank, edge], [0, depth, depth], color=colour, linewidth=1.2, clip_on=False)
        name, side = f" {label(str(model), 22)} ({rank:.2f}) ", "right" if left else "left"
        axes.text(edge, depth, name, ha=side, va="center", fontsize=9, parse_math=False)
    for row, ends in enumerate(groups):
        span = ranks.iloc[list(ends)] + np.array([-0.04, 0.04])
        axes.plot(span, [0.5 + row / 2] * 2, color=ACTUAL, linewidth=3, clip_on=False)
    axes.set(xlim=(1, max(count, 2)), ylim=(first_name + half - 0.5, 0), yticks=[])
    untested = ", not tested" * bool(np.isnan(test.p_value))
    axes.set_title(f"mean rank over {len(findings.tested):,} series{untested}", fontsize=10)
    axes.xaxis.set(major_locator=MaxNLocator(12, integer=True), ticks_position="top")
    axes.spines[["left", "bottom"]].set_visible(False)
    axes.spines["top"].set_visible(True)
    return figure


def _alike(test: Friedman) -> list[tuple[int, int]]:
    """The first and last place of each longest run of models that cannot be told apart."""
    if np.isnan(test.p_value):
        return []
    differ = (test.pairs.to_numpy() < SIGNIFICANCE) & (test.p_value < SIGNIFICANCE)
    runs: dict[int, int] = {}
    for first, row in enumerate(differ):
        runs.setdefault(int(np.flatnonzero(~row)[-1]), first)
    return [(first, last) for last, first in runs.items() if first < last]


def _seeds_plot(rows: pd.DataFrame) -> Figure:
    measure = "mase" if np.isfinite(rows["mase"]).all() else "mae"
    errors = rows.groupby(["model", "search", "seed"])[measure].mean()
    shown = [(m, s) for m in (ENSEMBLE, NETWORKS) for s in _NAMES if (m, s) in errors.index]
    figure, axes = canvas.new_axes(0.9 + 0.35 * len(shown))
    for place, (model, search) in enumerate(shown):
        values = errors[model, search]
        axes.scatter(values, [place] * values.size, color=_COLOURS[search], alpha=0.6, linewidths=0)
    axes.set_yticks(range(len(shown)), [f"{model}, {_NAMES[search]}" for model, search in shown])
    axes.xaxis.set_major_locator(MaxNLocator(5))
    axes.set(xlabel=f"test {measure.upper()}, a dot for each seed", ylim=(len(shown) - 0.5, -0.5))
    return figure


def _breeding_plot(runs: Runs, id_: str) -> Figure:
    figure, axes = canvas.new_axes(3.0)
    keys = {}
    for repeat, by_id in runs.items():
        costs, colour = np.maximum(by_id[id_].costs, 1e-300), _COLOURS[repeat.search]
        x = np.arange(1, costs.size + 1)
        if repeat.search == FIRST:
            [line] = axes.plot(x[-1:], costs[-1:], "o", color=colour, zorder=3)
        else:
            [line] = axes.step(x, costs, where="post", color=colour, alpha=0.8)
        keys[_NAMES[repeat.search]] = line
    axes.xaxis.set_major_locator(MaxNLocator(8, integer=True))
    axes.set(xlabel="networks trained", ylabel="least cost so far")
    log_errors(axes)
    canvas.legend(axes, keys)
    return figure
