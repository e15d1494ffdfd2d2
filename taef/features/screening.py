"""Which inputs show their use to a series or a pool, and at which delays and memories."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from taef.features.inputs import LOG, Input, Inputs
from taef.features.regression import MOST_ROWS, Regression, Selection, without_season
from taef.features.tap_scan import Regressand, Scan, Signal, select_taps, signals_of
from taef.features.taps import Tap, delay_limit, memories_for, usual_max_delay
from taef.series.arrays import Floats

_SERIES_SAMPLED, _SERIES_SCANNED = 40, 8
_FEWEST_SCANNED, _ROWS_SCANNED = 20, 4000
_SIGNALS_AT_ONCE, _MOST_TAPS = 40, 6
_MOST_TERMS = 500  # in one regression, whose memory would otherwise grow with their square
CYCLES_TO_LEARN = 1.5  # of a calendar input
_CHARGE = 4.0  # on a squared t, besides what the best of so many gains by luck
_BEND = -2  # beside `LOG`: the squared distance from the mean


class History(NamedTuple):
    """A series to learn from."""

    y: Floats
    inputs: Inputs
    observed: Floats  # NaN where y is not to be learnt

    def head(self, steps: int) -> "History":
        return History(self.y[:steps], self.inputs, self.observed[:steps])


class Term(NamedTuple):
    """One row of a regression: a column of an input or a curve of a number, through a tap."""

    source: Input
    column: int
    values: Floats
    charge: float = 0.0  # beyond the usual
    delay: int = 0
    memory: float = 0.0

    @property
    def tap(self) -> Tap:
        return Tap(self.source.name, self.delay, self.memory, self.column)


def useful_inputs(
    histories: Sequence[History], seasons: tuple[int, ...], taps: Sequence[Tap] | None = None
) -> tuple[str, ...]:
    """The inputs that explain what the level, the trend, the season and each other do not.

    In a pool, their evidence is averaged over a sample of the series, so that a weak effect that
    many share passes. A part of the calendar that one of the `seasons` repeats never does.
    """
    taps = likely_taps(histories, seasons) if taps is None else taps
    margins: dict[str, list[float]] = defaultdict(list)
    for history in _sample(histories, _SERIES_SAMPLED):
        size = history.y.size
        seen = [season for season in seasons if 2 * season <= size]
        offered = [s for s in history.inputs if s.kind != "calendar" or round(s.cycle) not in seen]
        terms = [*terms_of(offered, size, bends=True), *tapped_terms(offered, taps, size)]
        if fitted := fit_terms(history, terms, seasons):
            for name, margin in fitted.margins().items():
                margins[name].append(margin)
    # By luck a margin is near 0, and the mean of many is nearer. One alone must pass 1.
    return tuple(name for name, found in margins.items() if sum(found) > math.sqrt(len(found)))


def likely_taps(histories: Sequence[History], seasons: tuple[int, ...]) -> list[Tap]:
    """The delays and memories at which covariates seem to act, the likeliest first.

    A slow response shows best in the values, and any response of a wandering series in its changes.
    """
    sample = [
        each for each in _sample(histories, _SERIES_SCANNED) if each.y.size >= _FEWEST_SCANNED
    ]
    sources = {s.name: s for each in sample for s in each.inputs.of_kind("known", "past")}
    if not sources:
        return []
    longest = max(each.y.size for each in sample)
    max_delay = longest_delay(sample[0].inputs, longest)
    sample = [each for each in sample if each.y.size >= 2 * max_delay]
    signals = [signal for source in sources.values() for signal in signals_of(source, max_delay)]
    memories, taps = memories_for(min(longest, _ROWS_SCANNED)), Counter[Tap]()
    for start in range(0, len(signals), _SIGNALS_AT_ONCE):
        some = signals[start : start + _SIGNALS_AT_ONCE]
        pairs = [_regressands(each, some, memories, seasons) for each in sample]
        for series in zip(*pairs, strict=True):
            taps.update({tap: math.ceil(x) for tap, x in select_taps(series, _MOST_TAPS).items()})
    return [tap for tap, _ in taps.most_common() if not tap.plain]


def longest_delay(inputs: Inputs, length: int) -> int:
    """That is searched in a history of this length."""
    return delay_limit(inputs.max_delay, length) * (length >= _FEWEST_SCANNED)


def _regressands(
    history: History, signals: list[Signal], memories: tuple[float, ...], seasons: tuple[int, ...]
) -> tuple[Regressand, Regressand]:
    """Of the values, and of their changes. A series of a pool may lack a signal."""
    size = history.y.size
    table = np.zeros((len(signals) + 1, size))
    for row, signal in zip(table, signals, strict=False):
        if (source := history.inputs.get(signal.input)) and signal.column < len(source.columns):
            row[:] = history.inputs.as_if_open(source.columns[signal.column, :size])
    table[-1] = history.y
    table = table[:, -_ROWS_SCANNED:]
    table = without_season(table - table.mean(axis=1, keepdims=True), seasons)
    steps = table.shape[1]
    given = np.ones(steps), np.linspace(-1, 1, steps)
    changes = np.diff(table, prepend=table[:, :1])
    return (
        Regressand(Scan(signals, table[:-1], memories), table[-1], given),
        Regressand(Scan(signals, changes[:-1], memories), changes[-1], given[:1]),
    )


def tapped_terms(inputs: Iterable[Input], taps: Iterable[Tap], size: int) -> Iterator[Term]:
    """Each was the best of many, and is charged for that."""
    sources, luck = {s.name: s for s in inputs}, 2 * math.log(usual_max_delay(size))
    for tap in taps:
        if (source := sources.get(tap.input)) and tap.column < len(source.columns):
            values = source.columns[tap.column, :size]
            if np.ptp(values):
                tapped = tap.of(values - values.mean()) + values.mean()
                charge = luck + _CHARGE * (tap.memory > 0)
                yield Term(source, tap.column, tapped, charge, tap.delay, tap.memory)


def terms_of(inputs: Iterable[Input], size: int, *, bends: bool = False) -> Iterator[Term]:
    """Those that the first `size` steps can teach."""
    for source in inputs:
        if size < CYCLES_TO_LEARN * source.cycle:
            continue
        columns = source.columns[:, :size]
        varied = np.flatnonzero(np.ptp(columns[:, -MOST_ROWS:], axis=1))
        plain = partial(_plain_term, source)
        if not source.is_number:
            yield from (plain(at, columns[at]) for at in varied[varied >= source.counter].tolist())
        elif varied.size:
            # Where the data cannot tell, a positive number is taken to act in proportion.
            positive = columns.min() > 0
            yield plain(0, columns[0], _CHARGE * positive)
            if positive:
                yield plain(LOG, source.term(LOG)[:size])
            if bends:
                yield plain(_BEND, (columns[0] - columns.mean()) ** 2, 2 * _CHARGE)


def _plain_term(source: Input, column: int, values: Floats, charge: float = 0.0) -> Term:
    """At the soonest that the input may be read."""
    tap = Tap(source.name, int(source.kind == "past"), column=column)
    return Term(source, column, tap.of(values), charge, tap.delay)


class FittedTerms(NamedTuple):
    terms: list[Term]
    charges: Floats
    regression: Regression
    selection: Selection
    typical: float  # the series' geometric mean, by which the second target's logs are multiplied

    def margins(self) -> dict[str, float]:
        """For each input, its best term's evidence: about 0 by luck, and over 1 if it is chosen."""
        names = np.array([term.source.name for term in self.terms])
        margins = {}
        for name in dict.fromkeys(names.tolist()):
            of_input = names == name
            luck = 1 + math.log(of_input.sum())
            beyond = (self.selection.evidence[of_input] - luck) / (self.charges[of_input] - luck)
            margins[name] = float(beyond.max())
        return margins


def fit_terms(history: History, terms: list[Term], seasons: tuple[int, ...]) -> FittedTerms | None:
    """Choose among them, for the values or for their logs. None if there is nothing to learn."""
    y = history.y[-MOST_ROWS:]
    if not terms or y.size < 3 or not np.ptp(y):
        return None
    charge = _CHARGE + 2 * math.log(len(terms))
    if len(terms) > _MOST_TERMS:
        terms = sorted(terms, key=lambda term: -_likeness(term.values[-y.size :], y))[:_MOST_TERMS]
    # In units of the geometric mean, the errors of the logs compare with those of the values.
    typical = math.exp(np.log(y).mean()) if y.min() > np.median(y) / 20 > 0 else 0.0
    targets = np.array([y, *([typical * np.log(y)] if typical else [])])
    columns = np.array([history.inputs.as_if_open(term.values)[-y.size :] for term in terms])
    regression = Regression(targets, columns, np.isfinite(history.observed), seasons)
    keys = [(term.source.name, term.tap.plain) for term in terms]
    wanders = [term.source.is_number or term.tap.memory > 0 for term in terms]
    owners = np.where(wanders, [keys.index(key) for key in keys], -1)
    charges = charge + np.array([term.charge for term in terms])
    return FittedTerms(terms, charges, regression, regression.select(charges, owners), typical)


def _sample(histories: Sequence[History], most: int) -> Sequence[History]:
    return histories[:: (len(histories) - 1) // most + 1]


def _likeness(values: Floats, y: Floats) -> float:
    moves = np.diff(values)
    return float(abs(moves @ np.diff(y)) / np.linalg.norm(moves))
