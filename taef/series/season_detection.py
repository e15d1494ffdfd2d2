"""Find the seasons of a series that has no dates to tell them."""

import numpy as np
from numpy.typing import ArrayLike

from taef.series.arrays import Floats

_RECENT = 20_000  # points looked at
_MIN_CYCLES = 3
_MIN_Z = 4.5  # high, since the lengths tried were picked for looking seasonal
_MIN_Z_EXPECTED = 2.0  # for the week that goes with a day
_MIN_Z_FAINT = 8.0  # for a few loose repeats, which a random walk often shows
_MIN_SHARE = 0.05  # of the variance around the trend
_MIN_PHASE_KEPT = 0.6
_STEPS_IN_A_DAY = (24, 48, 96, 144, 288)


def detect_seasons(values: ArrayLike) -> tuple[int, ...]:
    """Up to two season lengths, the second a multiple of the first.

    A season repeats at least three times and keeps its phase from the first half of the series
    to the second. Cycles that drift, as sunspots do, are not seasons.
    """
    y = _standardised(np.asarray(values, dtype=np.float64)[-_RECENT:])
    if y is None:
        return ()
    strengths = {length: _strength(y, length) for length in _candidates(y)}
    if not any(strengths.values()):
        return ()
    best = max(strengths, key=strengths.__getitem__)
    # Any multiple of a season repeats too. Two or three bumps within a cycle are its shape, so
    # they must explain nearly all of it to count as the season; a day within a week need not.
    season = min(
        length
        for length, strength in strengths.items()
        if (best % length == 0 or best > 4 * length)
        and strength >= (0.75 if best <= 4 * length else 0.3) * strengths[best]
    )
    near = [n for n in range(season - season // 10, season + season // 10 + 1) if _strength(y, n)]
    season = min(near, key=lambda length: _cycles(y, length).var(axis=0, ddof=1).mean())
    return _with_multiples(y, season, list(strengths))


def _with_multiples(y: Floats, season: int, candidates: list[int]) -> tuple[int, ...]:
    """If what the season leaves repeats too, a small multiple replaces it; a large one joins it."""
    profile = _cycles(y, season).mean(axis=0)
    rest = y - np.resize(profile[::-1], len(y))[::-1]
    if rest.std() < 0.02 * y.std():
        return (season,)
    if season in _STEPS_IN_A_DAY and _strength(rest, 7 * season, expected=True):
        return season, 7 * season
    for length in candidates:
        if length > season and length % season == 0 and _strength(rest, length):
            return (season, length) if length > 4 * season else (length,)
    return (season,)


def _standardised(values: Floats) -> Floats | None:
    """Gaps bridged, the straight trend removed, outliers clipped; None if nothing is left."""
    known = np.flatnonzero(np.isfinite(values))
    if len(known) < 12 or not values[known].any():
        return None
    steps = np.arange(known[0], known[-1] + 1)
    y = np.interp(steps, known, values[known] / np.abs(values[known]).max())
    low, high = np.quantile(y, [0.02, 0.98])
    if high > low:
        y = y.clip(2 * low - high, 2 * high - low)
    size = np.abs(y).max()
    y = y - np.polyval(np.polyfit(steps, y, 1), steps)
    return y / y.std() if y.std() > 1e-10 * size else None


def _candidates(y: Floats) -> list[int]:
    """Lags at the highest peaks of autocorrelation; differencing bares those under a trend."""
    longest = len(y) // _MIN_CYCLES
    lags: set[int] = set()
    for x in (y, np.diff(y)):
        power = np.abs(np.fft.rfft(x - x.mean(), 2 * len(y))) ** 2
        acf = np.fft.irfft(power)[: longest + 2]
        peaks = 2 + np.flatnonzero((acf[2:-1] > acf[1:-2]) & (acf[2:-1] >= acf[3:]))
        highest = peaks[np.argsort(-acf[peaks])[:4]].tolist()
        lags.update(highest)
        for lag in highest[:1]:
            # Noise can shift the peak a little, or lift a multiple of the season above it.
            lags.update(range(lag - 2, lag + 3), (lag // n for n in range(2, 8) if lag % n == 0))
    return sorted(lag for lag in lags if 2 <= lag <= longest)


def _cycles(y: Floats, length: int) -> Floats:
    """The series less its moving average, a whole cycle to a row."""
    sums = np.concatenate([[0.0], np.cumsum(y)])
    means = (sums[length:] - sums[:-length]) / length
    rest = y - np.interp(np.arange(len(y)), np.arange(len(means)) + (length - 1) / 2, means)
    used = len(y) // length * length
    return rest[-used:].reshape(-1, length)


def _strength(y: Floats, length: int, expected: bool = False) -> float:
    """The variance that repeats with this length, or 0 if it is no season."""
    if len(y) < _MIN_CYCLES * length:
        return 0.0
    cycles = _cycles(y, length)
    cycles = cycles - cycles.mean(axis=1, keepdims=True)
    if cycles.var() < 1e-12:
        return 0.0
    spectra = np.fft.rfft(cycles, axis=1)[:, 1:]
    power = np.abs(spectra.mean(axis=0)) ** 2
    # Three turns of a 9.7-step cycle fit in 29 steps, but that does not make 29 a season.
    strongest = int(power.argmax()) + 1
    if not expected and length % strongest and power.max() > 0.6 * power.sum() and length > 7:
        return 0.0
    half = len(cycles) // 2
    far = (cycles[:half].mean(axis=0) * cycles[half:].mean(axis=0)).mean()
    near = (cycles[1:] * cycles[:-1]).mean()
    # A day's shape changes with the weather, which must not pass for a drifting phase.
    kept = _MIN_PHASE_KEPT / 2 if length in _STEPS_IN_A_DAY else _MIN_PHASE_KEPT
    steady = far >= _MIN_SHARE * cycles.var() and far >= kept * near
    faint = len(cycles) < 8 and far < cycles.var() / 2
    least_z = _MIN_Z_EXPECTED if expected else _MIN_Z_FAINT if faint else _MIN_Z
    return float(far) if steady and _z_score(spectra) >= least_z else 0.0


def _z_score(spectra: np.ndarray) -> float:
    """Evidence that the cycles share a shape: an F test per harmonic, pooled as Fisher did.

    Testing each harmonic against its own spread makes the result hold for noise of any colour.
    """
    spread = spectra.var(axis=0) + 1e-12 * (np.abs(spectra) ** 2).mean()
    surprise = (len(spectra) - 1) * np.log1p(np.abs(spectra.mean(axis=0)) ** 2 / spread)
    # A smooth season lives in its first harmonics, a spiky one in all of them.
    counts = np.unique(np.minimum([1, 4, 16, len(surprise)], len(surprise)))
    means = np.cumsum(surprise)[counts - 1] / counts
    return float(((np.cbrt(means) - 1 + 1 / (9 * counts)) * 3 * np.sqrt(counts)).max())
