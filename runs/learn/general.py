"""Train the general network: first without the everyday tasks, and then on with any of them."""

from collections.abc import Mapping

import numpy as np

from runs.learn.corpus import Rows, joined
from taef.learners.sample import Sample
from taef.learners.wide import WideNetwork, trained, untrained

# Chosen by the error on the everyday tasks' early windows, with all of them left out.
_WIDTHS, _DECAY = (96, 96, 96), 0.0003
_FIRST_BATCHES, _LATER_BATCHES = 120_000, 14_000


def train(sources: Mapping[str, Rows], start: WideNetwork | None = None) -> WideNetwork:
    rng = np.random.default_rng(0)
    features, targets, weights = joined(sources.values())
    groups = np.zeros(features.shape[1], np.int64)
    sample = Sample(features, targets, weights / weights.mean(), np.zeros(targets.size), groups)
    some = sample.take(rng.integers(targets.size, size=50_000))
    some = some._replace(features=some.features.astype(np.float32))
    return trained(
        start or untrained(some, _WIDTHS, "absolute", rng),
        sample,
        rng,
        trainer="adam",
        loss="absolute",
        batches=_LATER_BATCHES if start else _FIRST_BATCHES,
        decay=_DECAY,
        dropout=0.0,
        top_pace=0.4 if start else 0.8,
    )
