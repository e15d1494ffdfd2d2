"""What promotions, prices and the calendar multiply a rate of demand by: Poisson regression."""

from collections.abc import Sequence

import numpy as np

from taef.features.inputs import LOG, Input, Inputs
from taef.features.screening import Term, terms_of
from taef.series.arrays import Floats, Ints

_MOST_ROWS, _MOST_TERMS = 1500, 150
_STRETCHES, _SHORTEST_STRETCH = 30, 6
_ROUNDS, _LARGEST_MOVE = 7, 1.0
# Prior standard deviations, in logs. A stretch's is only a start, and is then estimated.
_PRIOR_SD = {"known": 1.5, "holiday": 0.7, "calendar": 0.3, "stretch": 0.5}


def poisson_terms(y: Floats, inputs: Inputs) -> tuple[list[Term], Floats]:
    """Those that stand out from chance, and their slopes, each believed as far as it does."""
    rows = np.flatnonzero(np.isfinite(inputs.when_open(y)))[-_MOST_ROWS:]
    if y.min() < 0 or not (y[rows].any() and np.ptp(y)) or not (terms := _terms(inputs, y.size)):
        return [], np.empty(0)
    length = max(-(-rows.size // _STRETCHES), _SHORTEST_STRETCH)
    stretches = np.arange(rows.size)[::-1] // length
    for _ in range(2):  # the second time without the inputs that the first showed to be idle
        slopes = believed_slopes(y[rows] / y[rows].mean(), terms, rows, stretches)
        terms = [term for term, slope in zip(terms, slopes, strict=True) if slope]
        if slopes.all() or not terms:
            break
    return terms, slopes[slopes != 0]


def _terms(inputs: Inputs, size: int) -> list[Term]:
    """A positive number acts in proportion, and so by its log."""
    # A month's count of working days moves a rate too little to show, so any effect would be luck.
    terms = [term for term in terms_of(inputs, size) if not _counts_days(term.source)]
    logged = {term.source.name for term in terms if term.column == LOG}
    terms = [term for term in terms if term.column == LOG or term.source.name not in logged]
    return terms[:_MOST_TERMS]


def _counts_days(source: Input) -> bool:
    return source.kind == "calendar" and source.name.startswith("weekday") and not source.flags


def believed_slopes(y: Floats, terms: Sequence[Term], rows: Ints, stretches: Ints) -> Floats:
    """Beside a level for each stretch, so that an input gets no credit for a drift in demand."""
    x = np.array([term.values[rows] for term in terms])
    x -= x.mean(axis=1, keepdims=True)
    plain = np.array([term.source.is_number and term.column != LOG for term in terms])
    units = np.where(plain, np.maximum(2 * x.std(axis=1), 1e-300), 1)
    prior_sd = np.array([_PRIOR_SD[term.source.kind] for term in terms])
    slopes, covariance = _poisson_regression(y, x / units[:, None], prior_sd, stretches)
    names = np.array([term.source.name for term in terms])
    for name in set(names.tolist()):
        at = names == name
        # By luck, the evidence is a chi-squared with as many degrees as the data pinned down.
        evidence = slopes[at] @ np.linalg.solve(covariance[np.ix_(at, at)], slopes[at])
        degrees = max(float(np.sum(1 - covariance.diagonal()[at] / prior_sd[at] ** 2)), 1)
        luck = degrees + 2 * np.sqrt(2 * degrees)
        slopes[at] *= (
            (1 - degrees / evidence) * min(evidence / luck - 1, 1) if evidence > luck else 0
        )
    return slopes / units


def _poisson_regression(
    y: Floats, x: Floats, prior_sd: Floats, stretches: Ints
) -> tuple[Floats, Floats]:
    """The slopes and their covariance, by Newton's method, with the scatter that the data show."""
    count, levels = len(x), stretches.max() + 1
    design = np.vstack([x, stretches == np.arange(levels)[:, None], np.ones(y.size)])
    found, drift, scatter = np.zeros(len(design)), _PRIOR_SD["stretch"] ** 2, y.var() + 1e-9
    for _ in range(_ROUNDS):
        rates = np.exp(found @ design)
        precision = np.concatenate([prior_sd**-2.0, np.full(levels, 1 / drift), [1e-6]])
        covariance = np.linalg.inv((design * rates) @ design.T / scatter + np.diag(precision))
        move = covariance @ (design @ (y - rates) / scatter - precision * found)
        found += move / max(np.abs(move @ design).max() / _LARGEST_MOVE, 1)
        pinned = 1 - covariance.diagonal() * precision
        drift = (np.square(found[count:-1]).sum() + drift) / (pinned[count:-1].sum() + 1)
        rates = np.exp(found @ design)
        scatter = np.square(y - rates).sum() / rates.sum() * y.size / max(y.size - pinned.sum(), 1)
        scatter += 1e-9
    return found[:count], covariance[:count, :count]
