"""How a child's taps differ from its parent's: one is added, dropped, shifted or smoothed."""

import bisect
from collections.abc import Sequence
from random import Random

import numpy as np

from taef.features.tap_scan import Scan, Signal
from taef.features.taps import SERIES, Tap
from taef.search.recursive.network import Network, Prepared
from taef.search.recursive.views import Preparations
from taef.series.arrays import Floats

ROWS_SCANNED = 6000  # the latest
_SIGNALS_TRIED = 3  # for each tap that is added
_MOVES = {"add": 5, "drop": 3, "move": 3, "replace": 2}


class TapMutation:
    def __init__(
        self, views: Preparations, signals: Sequence[Signal], memories: Sequence[float], rng: Random
    ) -> None:
        self._views, self._memories, self._rng = views, memories, rng
        self._signals = {(signal.input, signal.column): signal for signal in signals}
        self._rows = slice(max(views.y.size - ROWS_SCANNED, 0), views.y.size)
        self._constant = np.ones(views.y.size)[self._rows]
        self._scans: dict[tuple[int, Signal], Scan] = {}
        self._columns: dict[tuple[int, Tap], Floats] = {}

    def mutated(self, taps: Sequence[Tap], parent: Network) -> list[Tap]:
        [move], taps = self._rng.choices(list(_MOVES), list(_MOVES.values())), list(taps)
        if move == "add" or (move == "drop" and len(taps) == 1):
            return [*taps, self._missed(parent)]
        gone = taps.pop(self._rng.randrange(len(taps)))
        if move == "drop":
            return taps
        return [*taps, self._moved(gone) if move == "move" else self._missed(parent)]

    def _moved(self, tap: Tap) -> Tap:
        """To a delay or a memory nearby."""
        signal, rng = self._signals.get((tap.input, tap.column)), self._rng
        if signal is None or len(signal.delays) == 1:
            return tap
        step = rng.choice((-1, 1)) * rng.choice((1, 1, 2, 4))
        if rng.random() < 0.5:
            return signal.tap(max(tap.delay + step, signal.delays[0]), tap.memory)
        place = bisect.bisect_left(self._memories, tap.memory) + step
        return signal.tap(tap.delay, self._memories[min(max(place, 0), len(self._memories) - 1)])

    def _missed(self, parent: Network) -> Tap:
        """Of a few signals drawn at random, the tap that best explains the parent's errors."""
        genome, view = parent.genome, self._views.of_genome(parent.genome)
        errors = view.residuals(parent, view.table(genome))[self._rows]
        limit = 5 * np.abs(errors).mean()
        errors = np.clip(errors, -limit, limit)
        columns = [self._constant, *(self._column(view, tap) for tap in genome.all_taps)]
        signals, found = list(self._signals.values()), []
        # The signals that a network already reads are the likeliest to have more to tell.
        read = [
            self._signals[key]
            for tap in genome.all_taps
            if (key := (tap.input, tap.column)) in self._signals
        ]
        drawn = [
            *self._rng.choices(signals, k=_SIGNALS_TRIED - 1),
            self._rng.choice(read or signals),
        ]
        for signal in dict.fromkeys(drawn):
            scan = self._scan(view, signal)
            shares = scan.explained(errors, columns)[1]
            scan.forget(errors)
            if shares.any():
                found.append((shares.max(), scan.tap_at(int(shares.argmax()))))
        return max(found)[1] if found else genome.all_taps[0]

    def _scan(self, view: Prepared, signal: Signal) -> Scan:
        if (key := (id(view), signal)) not in self._scans:
            values = signal_values(view, signal)[self._rows]
            self._scans[key] = Scan([signal], values[None], self._memories)
        return self._scans[key]

    def _column(self, view: Prepared, tap: Tap) -> Floats:
        return self._columns.setdefault((id(view), tap), view.column(tap)[self._rows])


def signal_values(view: Prepared, signal: Signal) -> Floats:
    """As a network with this view would see it, with no delay."""
    return view.innovations if signal.input == SERIES else view.column(signal.tap(0))[: view.y.size]
