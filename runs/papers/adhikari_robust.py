"""Adhikari and Agrawal: a nonlinear combination, weighed on one validation period."""

from collections.abc import Sequence
from dataclasses import dataclass

import ensembles
from runs.papers import sources
from runs.papers.experiment import Experiment, Figures, Outcome, Paper, by_model
from runs.papers.forecasts import DEFAULT_ENSEMBLE, default_ensemble, errors, one_step
from runs.papers.tables import detail, headline
from taef.features.task import Task
from taef.models.registry import parse_member
from taef.series import Series
from taef.series.arrays import Floats

_MEASURES = ("mse", "mape", "arv_adhikari")


@dataclass(frozen=True)
class OneValidation(Experiment):
    members: tuple[str, ...]
    test: int  # also the length of the validation period, which comes just before it

    def run(self, series: Series, seed: int) -> Figures:
        figures = errors(series.values[-self.test :], self.forecasts(series, seed))
        return figures | {DEFAULT_ENSEMBLE: default_ensemble(series, self.test, seed)}

    def forecasts(self, series: Series, seed: int) -> dict[str, Floats]:
        y, task = series.values, Task(series.calendar.seasons, seed=seed)
        members, split = [parse_member(text) for text in self.members], y.size - self.test
        validation = one_step(members, y, split - self.test, split, task)
        test = one_step(members, y, split, y.size, task)
        combiners = {
            "mean": ensembles.get("mean"),
            "median": ensembles.get("median"),
            "inverse_mape": ensembles.get("inverse_mape"),
            "nonlinear": ensembles.get("nonlinear", shrinkage=0),
            "nonlinear, shrunk": ensembles.get("nonlinear"),
        }
        return dict(zip(self.members, test.T, strict=True)) | {
            name: combiner.fit(validation, y[split - self.test : split]).predict(test)
            for name, combiner in combiners.items()
        }


def _experiment(
    name: str, source: sources.Source, test: int, table_ii: dict[str, tuple[float, ...]]
) -> OneValidation:
    """The table's first three rows name the members."""
    return OneValidation(name, source, by_model(_MEASURES, table_ii), tuple(table_ii)[:3], test)


def _tables(outcomes: Sequence[Outcome]) -> list[str]:
    return [headline(outcomes, "nonlinear", "mse"), detail(outcomes, _MEASURES)]


# The paper gives no lags for its SVM, so it takes those of the network.
LYNX = _experiment(
    "Lynx, log10",
    sources.LYNX,
    14,
    {
        "arima(12,0,0)": (0.012849, 3.277425, 0.070715),
        "svr(7)": (0.052676, 5.811812, 0.279036),
        "mlp(7,5)": (0.013675, 2.912820, 0.098152),
        "mean": (0.013812, 2.807244, 0.086445),
        "median": (0.013004, 2.742802, 0.083436),
        "inverse_mape": (0.013142, 2.714213, 0.082196),
        "nonlinear": (0.008523, 2.691642, 0.059014),
    },
)
SUNSPOTS = _experiment(
    "Sunspots",
    sources.SUNSPOTS_TO_1987,
    67,
    {
        "arima(9,0,0)": (483.4907, 60.03853, 0.216361),
        "svr(4)": (792.9613, 40.43313, 0.715230),
        "mlp(4,4)": (341.0395, 35.88591, 0.163557),
        "mean": (379.6589, 32.74193, 0.251363),
        "median": (331.5190, 33.42647, 0.206604),
        "inverse_mape": (311.0158, 31.84739, 0.170267),
        "nonlinear": (275.7206, 30.01823, 0.149325),
    },
)
AIRLINE = _experiment(
    "Airline",
    sources.AIRLINE,
    12,
    {
        "sarima(0,1,1,0,1,1,12)": (411.77, 3.709594, 0.076589),
        "svr(12)": (176.89, 2.336608, 0.029238),
        "seasonal_mlp(1)": (196.01, 2.577642, 0.033675),
        "mean": (190.99, 2.373179, 0.033634),
        "median": (201.84, 2.480301, 0.035741),
        "inverse_mape": (186.12, 2.369855, 0.032665),
        "nonlinear": (160.17, 2.317835, 0.029592),
    },
)
PAPER = Paper("Adhikari and Agrawal: one validation period", [LYNX, SUNSPOTS, AIRLINE], _tables)
