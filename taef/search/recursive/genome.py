"""What the search chooses for a recursive network."""

import functools
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Self

from taef.features.taps import SERIES, Tap
from taef.learners import mlp
from taef.learners.trainers import title_of
from taef.series.records import require

_LEVELS = ("range", "mean", "smoothed", "difference")
_SEASONALS = ("none", "fixed", "smoothed", "difference")


@dataclass(frozen=True)
class Genome:
    """The first three fields are the paper's genome; the defaults of the rest are its network."""

    lags: tuple[int, ...]
    hidden: int
    trainer: str
    power: float = 1.0  # Box-Cox: 1 leaves the series alone, 0 takes logs
    level: str = "range"  # see `preparation`
    seasonal: str = "none"
    decay: float = 0.0
    skip: bool = False
    damping: float = 1.0
    inputs: tuple[str, ...] = ()  # those whose effects are taken out before the network sees it
    taps: tuple[Tap, ...] = ()  # what it sees besides the plain lags of the series
    corrected: bool = False  # whether its runs are corrected by its latest one-step errors

    def __post_init__(self) -> None:
        require(self.lags and min(*self.lags, self.hidden) >= 1, "a network is empty")
        known = self.level in _LEVELS and self.seasonal in _SEASONALS
        require(known, "a gene has an unknown value")

    @property
    def features(self) -> int:
        return len(self.lags) + len(self.taps)

    @property
    def all_taps(self) -> tuple[Tap, ...]:
        """A tap for each feature, in the order of the weights."""
        return (*map(_lag, self.lags), *self.taps)

    def tapping(self, taps: Iterable[Tap]) -> Self:
        """With those in the place of `all_taps`. If none is a plain lag, its furthest one stays."""
        taps = sorted(set(taps))
        lags = [tap for tap in taps if tap.input == SERIES and not tap.memory]
        others = tuple(tap for tap in taps if tap.input != SERIES or tap.memory)
        return replace(self, lags=tuple(tap.delay for tap in lags) or self.lags[-1:], taps=others)

    @property
    def input_names(self) -> tuple[str, ...]:
        tapped = (tap.input for tap in self.taps if tap.input != SERIES)
        return tuple(dict.fromkeys((*self.inputs, *tapped)))

    @property
    def weight_count(self) -> int:
        return mlp.weight_count(self.features, self.hidden, self.skip)

    @property
    def feature_names(self) -> tuple[str, ...]:
        return tuple(tap.name for tap in self.all_taps)

    @property
    def recipe(self) -> tuple[float, str, str]:
        """The genes that prepare the series."""
        return self.power, self.level, self.seasonal

    def describe(self) -> str:
        parts = [
            f"lag{'s' * (len(self.lags) > 1)} {', '.join(map(str, self.lags))}",
            f"{self.hidden} hidden unit{'s' * (self.hidden > 1)}",
            title_of(self.trainer),
        ]
        return "; ".join([*parts, *self.extras()])

    def extras(self) -> list[str]:
        """In words, whatever goes beyond the paper's network."""
        names, late = self.input_names, [tap.name for tap in self.taps if not tap.plain]
        words = [
            f"input{'s' * (len(names) > 1)} {', '.join(names)}" if names else "",
            f"tap{'s' * (len(late) > 1)} {', '.join(late)}" if late else "",
            {1.0: "", 0.0: "logs"}.get(self.power, f"Box-Cox {self.power:g}"),
            {"smoothed": "smoothed level", "difference": "differenced"}.get(self.level, ""),
            {"none": "", "difference": "seasonal difference"}.get(
                self.seasonal, f"{self.seasonal} season"
            ),
            f"decay {self.decay:g}" if self.decay else "",
            "linear skip" if self.skip else "",
            f"damping {self.damping:g}" if self.damping < 1 else "",
            "error correction" if self.corrected else "",
        ]
        return [word for word in words if word]


@functools.cache
def _lag(steps: int) -> Tap:
    return Tap(SERIES, steps)
