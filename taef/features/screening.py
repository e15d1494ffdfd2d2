"""Which inputs show their use to a series or a pool, and how far a past input runs ahead."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from taef.features.inputs import LOG, Input, Inputs
from taef.features.regression import MOST_ROWS, Regression, Selection, innovations
from taef.series.arrays import Floats

_SERIES_SAMPLED = 40
_MOST_TERMS = 500  # in one regression, whose memory would otherwise grow with their square
_CYCLES_TO_LEARN = 1.5  # of a calendar input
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
    """One row of a regression: a column of an input, or a curve of a number."""

    source: Input
    column: int
    values: Floats
    charge: float = 0.0  # beyond the usual


def useful_inputs(
    histories: Sequence[History], seasons: tuple[int, ...], longest_lag: int = 1
) -> tuple[str, ...]:
    """The inputs that explain what the level, the trend, the season and each other do not.

    In a pool, their evidence is averaged over a sample of the series, so that a weak effect that
    many share passes. A part of the calendar that one of the `seasons` repeats never does.
    """
    sample = _sample(histories)
    past = {source.name for history in sample for source in history.inputs.of_kind("past")}
    lags = {name: best_lag(sample, name, seasons, longest_lag) for name in past}
    margins: dict[str, list[float]] = defaultdict(list)
    for history in sample:
        size = history.y.size
        own = [season for season in seasons if 2 * season <= size]
        offered = (s for s in history.inputs if s.kind != "calendar" or round(s.cycle) not in own)
        terms = [
            _delayed(term, lags[term.source.name], longest_lag)
            if term.source.name in lags
            else term
            for term in terms_of(offered, size, bends=True)
        ]
        if fitted := fit_terms(history, terms, seasons):
            for name, margin in fitted.margins().items():
                margins[name].append(margin)
    # By luck a margin is near 0, and the mean of many is nearer. One alone must pass 1.
    return tuple(name for name, found in margins.items() if sum(found) > math.sqrt(len(found)))


def best_lag(
    histories: Sequence[History], name: str, seasons: tuple[int, ...], longest: int
) -> int:
    """The lag at which a past input's innovations best match the series'."""
    strength = np.zeros(longest)
    for history in _sample(histories):
        if (source := history.inputs.get(name)) and (size := history.y.size) > 2:
            table = np.vstack([history.y, source.columns[:, :size]])[:, -MOST_ROWS:]
            table = innovations(table, seasons)
            table /= np.linalg.norm(table, axis=1, keepdims=True) + 1e-300
            for lag in range(1, min(longest, size // 2) + 1):
                strength[lag - 1] += np.square(table[1:, :-lag] @ table[0, lag:]).sum()
    return int(strength.argmax()) + 1


def delayed(values: Floats, lag: int) -> Floats:
    """Along the last axis. The first value stands in for those before it."""
    return values[..., np.maximum(np.arange(values.shape[-1]) - lag, 0)] if lag else values


def terms_of(inputs: Iterable[Input], size: int, *, bends: bool = False) -> Iterator[Term]:
    """Those that the first `size` steps can teach."""
    for source in inputs:
        if size < _CYCLES_TO_LEARN * source.cycle:
            continue
        columns = source.columns[:, :size]
        varied = np.flatnonzero(np.ptp(columns[:, -MOST_ROWS:], axis=1))
        if not source.is_number:
            yield from (Term(source, at, columns[at]) for at in varied[varied >= source.counter])
        elif varied.size:
            # Where the data cannot tell, a positive number is taken to act in proportion.
            positive = columns.min() > 0
            yield Term(source, 0, columns[0], _CHARGE * positive)
            if positive:
                yield Term(source, LOG, source.term(LOG)[:size])
            if bends:
                yield Term(source, _BEND, (columns[0] - columns.mean()) ** 2, 2 * _CHARGE)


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
            own = names == name
            luck = 1 + math.log(own.sum())
            beyond = (self.selection.evidence[own] - luck) / (self.charges[own] - luck)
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
    numbers = {term.source.name: at for at, term in enumerate(terms) if term.source.is_number}
    owners = np.array([numbers.get(term.source.name, -1) for term in terms])
    charges = charge + np.array([term.charge for term in terms])
    return FittedTerms(terms, charges, regression, regression.select(charges, owners), typical)


def _sample(histories: Sequence[History]) -> Sequence[History]:
    return histories[:: (len(histories) - 1) // _SERIES_SAMPLED + 1]


def _delayed(term: Term, lag: int, lags_tried: int) -> Term:
    charge = term.charge + 2 * math.log(lags_tried)
    return term._replace(values=delayed(term.values, lag), charge=charge)


def _likeness(values: Floats, y: Floats) -> float:
    moves = np.diff(values)
    return float(abs(moves @ np.diff(y)) / np.linalg.norm(moves))
