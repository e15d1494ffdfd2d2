"""Khairalla, Xu-Ning and AL-Jallad: four linear weightings of ARIMA, SVR and a network."""

from collections.abc import Sequence
from dataclasses import dataclass

import ensembles
from ensembles.base import LinearCombiner
from runs.harness import markdown
from runs.papers import sources
from runs.papers.experiment import Experiment, Figures, Outcome, Paper, by_model
from runs.papers.forecasts import DEFAULT_ENSEMBLE, default_ensemble, errors, one_step
from runs.papers.tables import detail, headline
from taef.features.task import Task
from taef.models.registry import parse_member
from taef.series import Series
from taef.series.arrays import Floats

_MEASURES = ("mse", "mape")
_MEMBERS = ("arima", "svr", "mlp(trainer=backprop)")
_WEIGHTINGS = ("mean", "vaco", "inverse_mse", "rank")


@dataclass(frozen=True)
class Weightings(Experiment):
    test: int  # also the length of the validation period, which comes just before it
    members: tuple[str, ...] = _MEMBERS

    def run(self, series: Series, seed: int) -> Figures:
        forecasts, weights = self.forecasts_and_weights(series, seed)
        figures = errors(series.values[-self.test :], forecasts)
        for name, shares in weights.items():
            figures[name] |= dict(zip(self.members, shares.tolist(), strict=True))
        return figures | {DEFAULT_ENSEMBLE: default_ensemble(series, self.test, seed)}

    def forecasts_and_weights(
        self, series: Series, seed: int
    ) -> tuple[dict[str, Floats], dict[str, Floats]]:
        y, task = series.values, Task(seed=seed)
        split = y.size - self.test
        start = split - self.test
        # Sizes are settled once, so that the weights describe the models they are applied to.
        members = [parse_member(text).choose(y[:start], task)[0] for text in self.members]
        validation = one_step(members, y, start, split, task)
        test = one_step(members, y, split, y.size, task)
        forecasts, weights = dict(zip(self.members, test.T, strict=True)), {}
        for name in _WEIGHTINGS:
            combiner = ensembles.get(name).fit(validation, y[start:split])
            assert isinstance(combiner, LinearCombiner)
            forecasts[name], weights[name] = combiner.predict(test), combiner.weights_
        return forecasts, weights


def _tables(outcomes: Sequence[Outcome]) -> list[str]:
    return [
        headline(outcomes, "vaco", "mse"),
        detail(outcomes, _MEASURES),
        *map(_weights, outcomes),
    ]


def _weights(outcome: Outcome) -> str:
    header = [
        "Weights",
        *(f"{member}, {side}" for member in _MEMBERS for side in ("paper", "ours")),
    ]
    sides = outcome.published, outcome.median
    rows = (
        [name, *(f"{side(name, member):.2f}" for member in _MEMBERS for side in sides)]
        for name in _WEIGHTINGS
    )
    return markdown(header, rows)


# Tables I to III, on the euro in Sudanese pounds. They print MAPE as a fraction.
_PUBLISHED = by_model(
    _MEASURES,
    {"arima": (0.0199, 1.47), "svr": (0.0167, 0.78), "mlp(trainer=backprop)": (0.0204, 1.30)},
) | by_model(
    (*_MEASURES, *_MEMBERS),
    {
        "mean": (0.0195, 1.50, 0.33, 0.33, 0.33),
        "vaco": (0.0155, 0.95, 0.31, 0.39, 0.30),
        "inverse_mse": (0.0159, 0.99, 0.31, 0.39, 0.30),
        "rank": (1.5407, 17.88, 0.27, 0.55, 0.18),
    },
)
# The paper states no split, so the test is the one Adhikari and Agrawal use on this series.
USD_INR = Weightings("USD/INR (paper: EUR/SDG)", sources.USD_INR, _PUBLISHED, test=116)
PAPER = Paper("Khairalla, Xu-Ning and AL-Jallad: linear weights", [USD_INR], _tables)
