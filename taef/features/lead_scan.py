"""Which series run ahead of which: every pair at every delay, by a few matrix products.

Each series is reduced to its innovations: what its own past, trend and season do not foretell. One
leads another if its innovations show in the other's later ones. So a trend, a season or a wandering
level that two series share makes no leader.
"""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.fft import irfft, rfft
from scipy.special import stdtrit

from taef.features.regression import without_season
from taef.series.arrays import Floats

FEWEST_PAIRS = 30  # of values, to judge a delay by
_FALSE_ALARMS = 0.02  # the share of series that get a leader by luck
_MOST_LEADERS = 3
_LEAST_UNEXPLAINED = 0.1  # of a follower's variance, since a correlation is only estimated
_MOST_LAGS, _VALUES_PER_LAG, _CYCLES_TO_LEARN = 12, 20, 4
_VALUES_PER_COLUMN = 10  # of the covariates at their lags
_FAR = 2.5  # standard deviations: a few shared upsets must not make a leader


class Lead(NamedTuple):
    row: int  # of the leader
    delay: int
    effect: float  # the standard deviation of what it foretells of a step, in the follower's units


def find_leads(
    table: Floats,
    followers: Sequence[int],
    seasons: tuple[int, ...],
    max_delays: Sequence[int],
    covariates: Sequence[Floats] = (),
) -> list[list[Lead]]:
    """For each of those rows, the clearest first. `table` is (series, steps), with NaN for gaps.

    Each follower may have `covariates`, as (columns, steps). A leader must tell more than they do.
    """
    if table.shape[1] <= FEWEST_PAIRS:
        return [[] for _ in followers]
    rows, sizes = zip(*(innovations(row, seasons) for row in table), strict=True)
    real = np.isfinite(rows).astype(np.float32)
    x = np.nan_to_num(np.array(rows, np.float32))
    follower_rows, longest = list(followers), np.array(max_delays)[:, None]
    y, effects = x[follower_rows], [sizes[row] for row in follower_rows]
    for place, columns in enumerate(covariates):
        if len(columns):
            rest, effects[place] = innovations(table[follower_rows[place]], seasons, columns)
            y[place] = np.nan_to_num(rest)
    moments = [(real[follower_rows], real), (y, x), (y**2, x**2), (real[follower_rows], x**4)]
    rivals = max(int(real.any(axis=1).sum()) - 1, 1)
    inflation = _bartlett(x, follower_rows)
    best, delays, correlations = np.zeros((3, len(follower_rows), len(table)))
    for delay in range(1, min(int(longest.max()), x.shape[1] - FEWEST_PAIRS) + 1):
        pairs, yx, y2x2, x4 = (a[:, delay:] @ b[:, :-delay].T for a, b in moments)
        slopes = yx / np.maximum(pairs, 1)
        # Series that are restless at the same times agree by luck more often.
        variances = np.maximum(y2x2, pairs) * np.maximum(1 - slopes**2, _LEAST_UNEXPLAINED)
        t = np.abs(yx) / np.sqrt(np.maximum(variances * inflation, 1e-6))
        t *= (pairs >= FEWEST_PAIRS) & (delay <= longest)
        found = np.nonzero(t > np.maximum(best, 2))
        chance = _FALSE_ALARMS / (2 * rivals * _tries(delay, longest[found[0], 0]))
        # A leader that seldom moves gives fewer values to judge by than it has.
        clear = t[found] > -stdtrit(pairs[found] ** 2 / x4[found] - 1, chance)
        at = found[0][clear], found[1][clear]
        best[at], delays[at], correlations[at] = t[at], delay, np.abs(slopes[at])
    best[np.arange(len(follower_rows)), follower_rows] = 0
    return [
        [
            Lead(row, int(delays[at, row]), float(correlations[at, row] * effects[at]))
            for row in np.argsort(-best[at], kind="stable")[:_MOST_LEADERS].tolist()
            if best[at, row]
        ]
        for at in range(len(follower_rows))
    ]


def _bartlett(x: np.ndarray, follower_rows: list[int]) -> Floats:
    """By how much a rhythm that is left in both of a pair adds to the variance of their product."""
    steps = x.shape[1]
    sums = irfft(np.abs(rfft(x, 2 * steps)) ** 2)[:, : steps // 2]
    echoes = sums[:, 1:] / np.maximum(sums[:, :1], 1)
    return np.maximum(1 + 2 * echoes[follower_rows] @ echoes.T, 1)


def _tries(delay: int, longest: np.ndarray) -> Floats:
    """Short delays are the commoner, and get more of the allowance for luck."""
    return delay * (np.log(longest) + 1)


def innovations(
    values: Floats, seasons: tuple[int, ...], covariates: Iterable[Floats] = ()
) -> tuple[Floats, float]:
    """Of an autoregression, in units of their size, which is returned too. NaN where unknown."""
    found, present = np.full(values.size, np.nan), np.flatnonzero(np.isfinite(values))
    if present.size <= FEWEST_PAIRS or not (unit := float(np.ptp(values[present]))):
        return found, 0.0
    steps = np.arange(present[0], present[-1] + 1)
    y, real = np.interp(steps, present, values[present] / unit), np.isfinite(values[steps])
    seasons = tuple(season for season in seasons if _CYCLES_TO_LEARN * season <= y.size)
    recent = range(1, min(y.size // _VALUES_PER_LAG + 2, _MOST_LAGS) + 1)
    lags = np.array([0, *sorted({*recent, *seasons, *(season + 1 for season in seasons)})])
    times = np.arange(lags[-1], y.size)
    if (kept := real[times] & real[times - 1]).sum() < FEWEST_PAIRS:
        return found, 0.0
    scales = [y - y.mean()]
    if y.min() >= 0:  # in units of the geometric mean, so that the errors compare
        logs = np.log(y + y.mean() / 20)
        scales.append((logs - logs.mean()) * np.exp(logs.mean()))
    columns = [_centred(column[steps]) for column in covariates]
    given = [column[times - lag] for lag in range(len(recent)) for column in columns]
    given = given[: y.size // _VALUES_PER_COLUMN]
    tables = (np.vstack([x[times - lags[:, None]], *given]) for x in scales)
    fits = (_errors(without_season(table, seasons), kept) for table in tables)
    errors = min(fits, key=np.std)
    if (size := float(errors.std())) < 1e-7:  # it follows a rule
        return found, 0.0
    errors = np.clip(errors, -_FAR * size, _FAR * size)
    found[steps[times[kept]]] = (errors - errors.mean()) / errors.std()
    return found, size * unit


def _centred(values: Floats) -> Floats:
    """In units of their range, with 0 in the gaps."""
    seen = values[np.isfinite(values)]
    spread = np.ptp(seen) if seen.size else 0
    return np.nan_to_num(values - seen.mean()) / spread if spread else np.zeros(values.size)


def _errors(lagged: Floats, kept: np.ndarray) -> Floats:
    """Of the first row at the `kept` steps, from the other rows and a trend."""
    trend = np.linspace(-1, 1, kept.size)
    y, x = lagged[0, kept], np.vstack([lagged[1:], np.ones(kept.size), trend])[:, kept]
    errors: Floats = y - np.linalg.lstsq(x @ x.T, x @ y, rcond=None)[0] @ x
    return errors
