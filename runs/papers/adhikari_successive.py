"""Adhikari and Agrawal: a nonlinear combination, with weights averaged over successive windows."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

import ensembles
from runs.papers import sources
from runs.papers.experiment import Experiment, Figures, Outcome, Paper, by_model
from runs.papers.forecasts import DEFAULT_ENSEMBLE, default_ensemble, errors, one_step
from runs.papers.tables import detail, headline
from taef.features.task import Task
from taef.models.registry import parse_member
from taef.series import Series
from taef.series.arrays import Floats

_MEASURES = ("mse", "mae", "arv_adhikari")
_PROPOSED = "nonlinear_successive"


@dataclass(frozen=True)
class Windows:
    """`count` validation windows of `size` values follow the first `base`. The rest is the test."""

    base: int
    size: int
    count: int

    @property
    def end(self) -> int:
        return self.base + self.count * self.size

    def spans(self) -> list[tuple[int, int]]:
        return [(start, start + self.size) for start in range(self.base, self.end, self.size)]


@dataclass(frozen=True)
class SuccessiveValidation(Experiment):
    members: tuple[str, ...]
    windows: Windows

    def run(self, series: Series, seed: int) -> Figures:
        actual = series.values[self.windows.end :]
        figures = errors(actual, self.forecasts(series, seed))
        return figures | {DEFAULT_ENSEMBLE: default_ensemble(series, actual.size, seed)}

    def forecasts(self, series: Series, seed: int) -> dict[str, Floats]:
        y, task, windows = series.values, Task(seed=seed), self.windows
        members = [parse_member(text) for text in self.members]
        validation = np.vstack([one_step(members, y, *span, task) for span in windows.spans()])
        test = one_step(members, y, windows.end, y.size, task)
        combiners = {
            "mean": ensembles.get("mean"),
            _PROPOSED: ensembles.get(_PROPOSED, window=windows.size, shrinkage=0),
            f"{_PROPOSED}, shrunk": ensembles.get(_PROPOSED, window=windows.size),
        }
        return dict(zip(self.members, test.T, strict=True)) | {
            name: combiner.fit(validation, y[windows.base : windows.end]).predict(test)
            for name, combiner in combiners.items()
        }


def _experiment(
    name: str, source: sources.Source, windows: Windows, table_2: dict[str, tuple[float, ...]]
) -> SuccessiveValidation:
    """The table's first three rows name the members."""
    members = tuple(table_2)[:3]
    return SuccessiveValidation(name, source, by_model(_MEASURES, table_2), members, windows)


def _tables(outcomes: Sequence[Outcome]) -> list[str]:
    return [headline(outcomes, _PROPOSED, "mse"), detail(outcomes, _MEASURES)]


SUNSPOTS = _experiment(
    "Sunspots",
    sources.SUNSPOTS_TO_1987,
    Windows(base=41, size=20, count=9),
    {
        "arima(9,0,0)": (483.5, 17.63, 0.216),
        "mlp(7,5)": (494.9, 15.58, 0.308),
        "elman(7,24)": (492.7, 14.71, 0.280),
        "mean": (384.3, 13.59, 0.218),
        _PROPOSED: (274.7, 12.50, 0.120),
    },
)
SP500 = _experiment(
    "S&P 500, ln",
    sources.SP500,
    Windows(base=200, size=50, count=12),
    {
        "random_walk": (28.27e-5, 12.68e-3, 0.344),
        "mlp(8,6)": (21.58e-5, 12.33e-3, 0.378),
        "elman(8,24)": (24.61e-5, 13.27e-3, 0.397),
        "mean": (15.69e-5, 10.43e-3, 0.271),
        _PROPOSED: (13.59e-5, 9.368e-3, 0.230),
    },
)
USD_INR = _experiment(
    "USD/INR",
    sources.USD_INR,
    # The paper's 681 values hold a base of 165 and 10 windows. Our 556 keep its window and test.
    Windows(base=160, size=40, count=7),
    {
        "random_walk": (0.105, 0.255, 0.188),
        "mlp(6,6)": (0.032, 0.140, 0.070),
        "elman(6,24)": (0.030, 0.137, 0.064),
        "mean": (0.029, 0.134, 0.064),
        _PROPOSED: (0.028, 0.133, 0.053),
    },
)
PAPER = Paper("Adhikari and Agrawal: successive validation", [SUNSPOTS, SP500, USD_INR], _tables)
