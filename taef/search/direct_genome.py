"""What the search chooses for a direct network, and how such a network is trained."""

from dataclasses import dataclass

import numpy as np

from taef.features.direct.design import Design
from taef.learners.learner import Learner
from taef.learners.losses import LOSSES, RATE_LOSSES
from taef.learners.narrow import fit_narrow
from taef.learners.sample import Sample
from taef.learners.trainers import TRAINERS
from taef.learners.wide import BATCH, WideNetwork, trained, untrained
from taef.series.records import require

_ROWS_IN_FULL_BATCHES = 3000
_DECAY_IN_FULL_BATCHES = 10.0  # there it is a penalty, and not a shrinking at each step
_PACE_TO_GO_ON = 0.6


@dataclass(frozen=True)
class DirectGenome:
    """A lag counts back from the origin. A cycle's stands for the target's place in past cycles."""

    lags: tuple[int, ...]
    hidden: int
    trainer: str
    layers: int = 1
    decay: float = 0.005
    dropout: float = 0.0
    history: float = 1.0  # the latest share of the values that it learns from
    power: float = 1.0  # to which the values are raised
    loss: str = "absolute"
    inputs: tuple[str, ...] = ()
    trust: float = 1.0  # the share of its correction to the general network that it keeps

    def __post_init__(self) -> None:
        require(self.lags and min(*self.lags, self.hidden, self.layers) > 0, "a network is empty")
        require(self.trainer in TRAINERS and self.loss in LOSSES, "a gene has an unknown value")

    @property
    def features(self) -> int:
        return len(self.lags) + len(self.inputs)

    @property
    def feature_names(self) -> tuple[str, ...]:
        return *(f"lag {lag}" for lag in self.lags), *self.inputs

    def describe(self) -> str:
        words = [
            f"lag{'s' * (len(self.lags) > 1)} {', '.join(map(str, self.lags))}",
            f"{self.layers} layer{'s' * (self.layers > 1)} of {self.hidden} units",
            TRAINERS[self.trainer].title,
            f"{self.loss} loss" if TRAINERS[self.trainer].step else "",
            f"decay {self.decay:g}",
            f"dropout {self.dropout:g}" if self.dropout else "",
            f"Box-Cox {self.power:g}" if self.power != 1 else "",
            f"{self.trust:.0%} of its correction" if self.trust < 1 else "",
            f"the latest {self.history:.0%}" if self.history < 1 else "",
        ]
        return "; ".join(filter(None, words))

    def train(
        self, design: Design, sample: Sample, batches: int, seed: int, start: Learner | None = None
    ) -> Learner:
        """From `start`, if that is a network of this genome and design."""
        rng = np.random.default_rng(seed)
        ages = sample.ages - sample.ages.min()
        rows = np.flatnonzero(ages <= self.history * ages.max())[: batches * BATCH]
        sample = sample.take(rows).only(design.kept(self.lags, self.inputs))
        if TRAINERS[self.trainer].step is None:
            return fit_narrow(
                sample.take(slice(_ROWS_IN_FULL_BATCHES)),
                rng,
                hidden=self.hidden,
                trainer=self.trainer,
                epochs=min(batches // 20 + 2, 8) * (1 if self.trainer == "lm" else 6),
                decay=self.decay * _DECAY_IN_FULL_BATCHES,
                rate=self.loss in RATE_LOSSES,
            )
        pace = _PACE_TO_GO_ON
        if not isinstance(start, WideNetwork):
            start, pace = untrained(sample, (self.hidden,) * self.layers, self.loss, rng), 1.0
        network = trained(
            start,
            sample,
            rng,
            trainer=self.trainer,
            loss=self.loss,
            batches=batches,
            decay=self.decay,
            dropout=self.dropout,
            top_pace=pace,
        )
        return network.shrunk(self.trust)
