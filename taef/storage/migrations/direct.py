"""Direct members in earlier formats."""

from dataclasses import dataclass

import numpy as np

from taef.features.direct.design import Design
from taef.features.direct.rows import RECENT_VALUES, Rows, bounded, running_sums, trailing_mean
from taef.features.general.power import raised
from taef.features.shared_work import Once, unshared
from taef.models.direct import DirectFit
from taef.series.arrays import Floats, Ints
from taef.series.records import fields_of, require
from taef.storage.annotations import build
from taef.storage.migrations.rates import RateDesign, RateInputFeatures
from taef.storage.migrations.steps import Fields, migration

_MEMORY = 0.8  # from one cycle to the next


@dataclass(frozen=True)
class UnanchoredDesign(Design):
    """Format 2 corrected a seasonal naive forecast, since it had no general network."""

    general: None  # type: ignore[assignment]

    def rows(
        self, y: Floats, origins: Ints, steps: Ints, precision: type = float, once: Once = unshared
    ) -> Rows:
        return _UnanchoredRows(raised(y, self.power), origins, steps, self.cycles, self.horizon)


class _UnanchoredRows(Rows):
    def groups(self) -> list[Floats]:
        first = self.step_features(), *self._recent_values()[:, None], self._recent_means()
        return list(map(bounded, (*first, *map(self.cycle_features, self.cycles))))

    def _recent_values(self) -> Floats:
        return self._at(np.maximum(self.origins - 1 - np.arange(RECENT_VALUES)[:, None], 0))

    def _recent_means(self) -> list[Floats]:
        counts = (3, 6, self.cycle, 2 * self.window, 4 * self.window, 16 * self.window)
        means = [self.relative(self.mean(self.origins, count)) for count in counts]
        before = self.relative(self.mean(np.maximum(self.origins - self.window, 1), self.window))
        ahead = np.minimum(self.steps + 1, self.horizon) / self.horizon
        return [
            *means,
            before,
            before * ahead,
            means[-2] * ahead,
            *self._seasonally_adjusted(),
        ]

    def _seasonally_adjusted(self) -> list[Floats]:
        """Levels and slopes without the shortest season, carried on to the target."""
        profile = _running_profile(
            self.y - self.mean(np.arange(self.y.size) + 1, self.cycle), self.cycle
        )
        last_cycle = self.seasonal_times[self.cycle][0]
        season = np.where(last_cycle >= 0, profile[np.maximum(last_cycle, 0)], 0)
        sums = running_sums(self.y - np.append(np.zeros(self.cycle), profile)[: self.y.size])
        counts = 1, 3, max(self.window // 2, 2), self.window
        levels = [self.relative(trailing_mean(sums, self.origins, n) + season) for n in counts]
        now = self.mean(self.origins, self.cycle)
        drifts = []
        for span in 2 * self.window, self.y.size:
            then = np.minimum(np.maximum(self.origins - span, self.cycle), self.origins)
            slope = (now - self.mean(then, self.cycle)) / np.maximum(self.origins - then, 1)
            drifts.append(
                self.relative(self.level + slope * np.minimum(self.steps + 1, self.horizon))
            )
        return [*levels, *drifts]


def _running_profile(deviations: Floats, cycle: int) -> Floats:
    """At each time, a fading mean of the deviations at its place in the cycle, up to its own."""
    from scipy.signal import lfilter  # slow to import

    cycles = np.append(deviations, np.zeros(-deviations.size % cycle)).reshape(-1, cycle)
    sums = lfilter([1 - _MEMORY], [1, -_MEMORY], cycles, axis=0)
    weights = 1 - _MEMORY ** np.arange(1, len(cycles) + 1)
    return (sums / weights[:, None]).ravel()[: deviations.size]


@migration("design", until=3)
def _rate_or_unanchored(fields: Fields) -> Design:
    fields = {"attributes": (), "general": None, "unlearnt": (), "rate": False} | fields
    if fields["rate"]:
        inputs = tuple(RateInputFeatures(**fields_of(each)) for each in fields["inputs"])
        return build(RateDesign, fields | {"inputs": inputs})
    return build(Design if fields["general"] else UnanchoredDesign, fields)


@migration("direct", until=2)
def _recent_values_apart(fields: Fields) -> DirectFit:
    """Format 2 kept or dropped the recent values and their means as one group."""
    kept = fields["kept"]
    require(kept.ndim == 1 and kept.size > 1, "the groups kept do not match")
    return build(DirectFit, fields | {"kept": np.insert(kept, 1, [kept[1]] * RECENT_VALUES)})
