"""What an input says of a row's target."""

from dataclasses import dataclass

import numpy as np

from taef.features.direct.rows import Rows, trailing_mean
from taef.features.inputs import Input, Kind
from taef.features.taps import Tap
from taef.series.arrays import Floats
from taef.series.records import require

_MONTHS = 12
_FAR = 5.0  # standard deviations


@dataclass(frozen=True)
class InputFeatures:
    """The same features of one input for every series that a model serves."""

    name: str
    kind: Kind
    flags: bool
    labels: tuple[str, ...] = ()
    centre: float = 0.0
    spread: float = 1.0
    lead: int = 1  # of a past input: by how many steps it runs ahead of the series
    seasonal: bool = False  # of a pool's calendar input: whether it spans the shortest cycle
    taps: tuple[Tap, ...] = ()  # the delays and memories at which it was found to act

    def __post_init__(self) -> None:
        require(self.spread > 0 and self.lead > 0, "an input's spread or lead is not positive")

    def features(self, rows: Rows, given: Input | None) -> Floats:
        """As (features, rows)."""
        columns = self._columns(given, int(rows.targets.max()) + 2)
        if self.kind == "calendar":
            return self._of_calendar(rows, columns[:, rows.targets])
        x = (columns[0] - self.centre) / self.spread
        tapped = [feature for tap in self.taps for feature in self._of_tap(rows, x, tap)]
        if self.kind == "past":
            return np.array([*self._of_past(rows, x), *tapped])
        return np.vstack([*self._of_known(rows, x), *tapped, columns[1:, rows.targets]])

    def _of_tap(self, rows: Rows, x: Floats, tap: Tap) -> list[Floats]:
        """What it reads at the target, and how far that is from what it has lately read."""
        tapped, last_cycle = tap.of(x), rows.seasonal_times[rows.cycle][0]
        # Of a past input, the latest reading that is known stands in for later ones.
        known = rows.origins - 1 + tap.delay if self.kind == "past" else rows.targets
        now, sums = tapped[np.minimum(rows.targets, known)], rows.recent_sums(tapped)
        others = (
            trailing_mean(sums, rows.origins, 1),
            trailing_mean(sums, rows.origins, rows.window),
            np.where(last_cycle >= 0, tapped[np.maximum(last_cycle, 0)], now),
        )
        unit = np.sqrt(tap.gain / (2 - tap.gain)) ** 0.5  # an average varies less than its values
        return list(
            np.clip(np.array([now, *(now - other for other in others)]) / unit, -_FAR, _FAR)
        )

    def _columns(self, one: Input | None, steps: int) -> Floats:
        """A series of a pool may lack an input, or one of its categories."""
        if one is None:
            return np.full((max(len(self.labels), 1), steps), self.centre)
        if one.labels == self.labels:
            return one.columns
        places, never = dict(zip(one.labels, one.columns, strict=False)), 0 * one.columns[0]
        return np.array([places.get(label, never) for label in self.labels] or [never])

    def _of_calendar(self, rows: Rows, columns: Floats) -> Floats:
        """A new series has no earlier cycle, so it needs the whole of its pool's season."""
        if not self.seasonal:
            return columns
        season = columns
        if self.name.startswith("time of year") and rows.cycle <= _MONTHS:
            season = np.rint(columns[0] * rows.cycle - 0.25) == np.arange(rows.cycle)[:, None]
        return np.vstack([columns, season * (rows.seasonal_times[rows.cycle][0] < 0)])

    def _of_known(self, rows: Rows, x: Floats) -> list[Floats]:
        sums, now, targets = rows.recent_sums(x), x[rows.targets], rows.targets
        unit = 1.0 if self.flags else _recent_spread(x, rows)
        others = [
            x[np.maximum(targets - 1, 0)],
            x[targets + 1],
            trailing_mean(sums, rows.origins, rows.window),
            trailing_mean(sums, rows.origins, 1),
            trailing_mean(sums, targets, max(rows.cycle // 4, 2)),
            trailing_mean(sums, targets + 1, rows.cycle),
            *(
                np.where(times[0] >= 0, x[np.maximum(times[0], 0)], now)
                for times in rows.seasonal_times.values()
            ),
        ]
        changes = np.clip((now - np.array(others)) / unit, -_FAR, _FAR)
        level = np.clip(now, -_FAR, _FAR)
        return [
            level,
            *([] if self.flags else [np.abs(level)]),
            *changes,
            *_local_effect(rows, x, unit),
        ]

    def _of_past(self, rows: Rows, x: Floats) -> list[Floats]:
        sums, last = rows.recent_sums(x), rows.origins - 1
        usual = trailing_mean(sums, rows.origins, 2 * rows.window)
        leading = rows.targets - self.lead
        latest = x[np.maximum(last - np.arange(2)[:, None], 0)]
        last_cycle = rows.seasonal_times[rows.cycle][0]
        values = [
            *latest,
            trailing_mean(sums, rows.origins, max(rows.cycle, 4)),
            np.where(last_cycle >= 0, x[np.maximum(last_cycle, 0)], usual),
            np.where((leading >= 0) & (leading <= last), x[np.clip(leading, 0, last)], usual),
            x[np.maximum(rows.seasonal_times[rows.cycle][:4] - self.lead, 0)].mean(axis=0),
        ]
        unit = 1.0 if self.flags else _recent_spread(x, rows)
        return list(np.clip((np.array(values) - usual) / unit, -_FAR, _FAR))


def _recent_spread(x: Floats, rows: Rows) -> Floats:
    """Over the series' own recent past, since a price may be 5 in one series and 500 in another."""
    count, x = 16 * rows.window, x - x[0]
    mean = trailing_mean(rows.recent_sums(x), rows.origins, count)
    variance = trailing_mean(rows.recent_sums(x * x), rows.origins, count) - mean**2
    return np.where(variance > 1e-10, np.sqrt(np.abs(variance)), 1.0)


def _local_effect(rows: Rows, x: Floats, unit: Floats | float) -> list[Floats]:
    """How far the input lies from the values behind the anchor, and what that meant lately.

    The slope is fitted row by row, so a pooled model learns each series' own response.
    """
    stride = rows.cycle if rows.cycle <= 2 * rows.horizon and len(rows.cycles) > 1 else 1
    count = 8 * rows.window
    moves, responses = (
        x[stride : rows.y.size] - x[: rows.y.size][:-stride],
        rows.y[stride:] - rows.y[:-stride],
    )
    ends = np.maximum(rows.origins - stride, 0)
    starts = np.maximum(ends - count, 0)
    products, squares = (rows.recent_sums(moves * other) for other in (responses, moves))
    slope = (products[ends] - products[starts]) / (squares[ends] - squares[starts] + unit**2 / 2)
    times = rows.seasonal_times[rows.cycle][:4]
    lately = trailing_mean(rows.recent_sums(x), rows.origins, rows.window)
    behind_anchor = np.where(times >= 0, x[np.maximum(times, 0)], lately).mean(axis=0)
    gaps = x[rows.targets] - np.array([behind_anchor, lately])
    return [np.clip(gaps[0] / unit, -_FAR, _FAR), *np.arcsinh(slope * gaps / rows.scale)]
