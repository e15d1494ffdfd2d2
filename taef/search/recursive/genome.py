"""What the search chooses for a recursive network."""

from dataclasses import dataclass

from taef.learners import mlp
from taef.learners.trainers import TRAINERS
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
    inputs: tuple[str, ...] = ()  # by name, what the network sees besides its lags

    def __post_init__(self) -> None:
        require(self.lags and min(self.lags) >= 1 and self.hidden >= 1, "a network is empty")
        known = self.trainer in TRAINERS and self.level in _LEVELS and self.seasonal in _SEASONALS
        require(known, "a gene has an unknown value")

    @property
    def features(self) -> int:
        return len(self.lags) + len(self.inputs)

    @property
    def weight_count(self) -> int:
        return mlp.weight_count(self.features, self.hidden, self.skip)

    @property
    def feature_names(self) -> tuple[str, ...]:
        return (*(f"lag {lag}" for lag in self.lags), *self.inputs)

    @property
    def recipe(self) -> tuple[float, str, str]:
        """The genes that prepare the series."""
        return self.power, self.level, self.seasonal

    def describe(self) -> str:
        parts = [
            f"lag{'s' * (len(self.lags) > 1)} {', '.join(map(str, self.lags))}",
            f"{self.hidden} hidden unit{'s' * (self.hidden > 1)}",
            TRAINERS[self.trainer].title,
        ]
        return "; ".join([*parts, *self.extras()])

    def extras(self) -> list[str]:
        """In words, whatever goes beyond the paper's network."""
        words = [
            f"input{'s' * (len(self.inputs) > 1)} {', '.join(self.inputs)}" if self.inputs else "",
            {1.0: "", 0.0: "logs"}.get(self.power, f"Box-Cox {self.power:g}"),
            {"smoothed": "smoothed level", "difference": "differenced"}.get(self.level, ""),
            {"none": "", "difference": "seasonal difference"}.get(
                self.seasonal, f"{self.seasonal} season"
            ),
            f"decay {self.decay:g}" if self.decay else "",
            "linear skip" if self.skip else "",
            f"damping {self.damping:g}" if self.damping < 1 else "",
        ]
        return [word for word in words if word]
