"""Runs of zeros that say nothing of demand: before a launch, and while out of stock."""

import math

import numpy as np

from taef.prepare.repairs.spans import Span, is_one_off, spans_of
from taef.series.arrays import Floats

_LAUNCH_CHANCE = 0.03  # lax, since little is lost by starting at the first sale
_STOCK_OUT_CHANCE = 1e-3
_SHORTEST_STOCK_OUT = 3
_OFF_SEASON = 1 / 8  # of a cycle: a shorter run that was seen once is not taken for one
_MOST_STOCK_OUTS = 5  # more are the series' habit


def zeros_before_launch(y: Floats) -> int:
    """How many steps precede the first sale, if they hold more zeros than luck would give."""
    sales = np.flatnonzero(np.abs(y) > 0)
    if sales.size < 2 or not sales[0]:  # one sale shows no rate
        return 0
    run, later = int((y[: sales[0]] == 0).sum()), y[sales[0] + 1 :]
    zero = later[~np.isnan(later)] == 0
    longest = max((stop - first for first, stop in spans_of(zero)), default=0)
    chance = _chance_of_a_run(run, int(zero.sum()), zero.size)
    return int(sales[0]) if run > longest and chance < _LAUNCH_CHANCE else 0


def find_stock_outs(demand: Floats, cycles: tuple[int, ...], holidays: np.ndarray) -> list[Span]:
    """Runs after which sales resumed, which dwarf the ordinary runs and are too long for luck.

    `demand` is NaN at the closed steps, and `holidays` marks the steps that may explain a zero.
    """
    times = np.flatnonzero(~np.isnan(demand))
    zero = demand[times] == 0
    if zero.sum() < _SHORTEST_STOCK_OUT or (demand < 0).any():
        return []
    runs = [run for run in spans_of(zero) if run[0] and run[1] < times.size]
    runs.sort(key=lambda run: run[1] - run[0])
    lengths, sales = np.array([stop - first for first, stop in runs], int), int((~zero).sum())
    for at in range(max(len(runs) - _MOST_STOCK_OUTS, 0), len(runs)):
        ordinary = int(lengths[:at].sum())
        if lengths[at] < max(_SHORTEST_STOCK_OUT, 2 * lengths[:at].max(initial=0) + 1):
            continue
        if sales * _chance_of_a_run(lengths[at], ordinary, ordinary + sales) < _STOCK_OUT_CHANCE:
            spans = sorted(
                (int(times[first]), int(times[stop - 1]) + 1) for first, stop in runs[at:]
            )
            cycle = max(cycles, default=demand.size + 1)
            return [
                span
                for span in spans
                if holidays[slice(*span)].mean() < 0.3
                and is_one_off(
                    span, demand == 0, cycle, if_unknown=span[1] - span[0] < _OFF_SEASON * cycle
                )
            ]
    return []


def _chance_of_a_run(run: int, zeros: int, values: int) -> float:
    """That so many more values are all zero, by Laplace's rule of succession."""
    ways = math.lgamma(zeros + run + 1) - math.lgamma(zeros + 1)
    return math.exp(ways - math.lgamma(values + run + 2) + math.lgamma(values + 2))
