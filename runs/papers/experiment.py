"""What an experiment is, and how its runs over several seeds are gathered."""

import sys
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from runs.harness import in_parallel
from runs.papers.sources import Source
from taef.learners.threads import one_blas_thread
from taef.series import Series

Figures = dict[str, dict[str, float]]  # by model, then by measure


@dataclass(frozen=True)
class Experiment(ABC):
    """One paper's work on one series."""

    name: str
    source: Source
    published: Figures  # as the paper prints them, in the units of our measures

    @abstractmethod
    def run(self, series: Series, seed: int) -> Figures: ...


@dataclass(frozen=True)
class Outcome:
    experiment: Experiment
    runs: Sequence[Figures]  # one per seed

    def published(self, model: str, measure: str) -> float | None:
        return self.experiment.published.get(model, {}).get(measure)

    def values(self, model: str, measure: str) -> list[float]:
        return [run[model][measure] for run in self.runs if measure in run.get(model, {})]

    def median(self, model: str, measure: str) -> float | None:
        """NaN if any seed failed, since leaving that seed out would flatter the model."""
        values = self.values(model, measure)
        return float(np.median(values)) if values else None


@dataclass(frozen=True)
class Paper:
    title: str
    experiments: Sequence[Experiment]
    tables: Callable[[Sequence[Outcome]], list[str]]


def repeat(experiment: Experiment, series: Series, seeds: int, jobs: int) -> Outcome:
    """Run with the seeds 0, 1, 2 and so on."""
    print(f"  {experiment.name}", file=sys.stderr)
    runs = in_parallel(_run, ((experiment, series, seed) for seed in range(seeds)), jobs)
    return Outcome(experiment, runs)


def _run(experiment: Experiment, series: Series, seed: int) -> Figures:
    with one_blas_thread():
        return experiment.run(series, seed)


def by_model(measures: Sequence[str], rows: dict[str, tuple[float, ...]]) -> Figures:
    """Figures from a paper's table, which has a column per measure."""
    return {model: dict(zip(measures, row, strict=True)) for model, row in rows.items()}
