"""Ferreira, Vasconcelos and Adeodato: the TAEF method on five series, split 50/25/25."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from runs.harness import markdown
from runs.papers import sources
from runs.papers.experiment import Experiment, Figures, Outcome, Paper, by_model
from runs.papers.forecasts import DEFAULT_ENSEMBLE, default_ensemble
from runs.papers.tables import detail, headline
from taef.ensemble.config import configure
from taef.ensemble.search_alone import assess
from taef.search.fitness import Controls
from taef.series import Series, metrics

IN_PHASE, OUT_OF_PHASE = "TAEF in phase", "TAEF out of phase"
WINNER, WALK = "Default preset's winner", "Random walk"
_PHASE = "phase"
_MEASURES = ("mse", "theil", "pocid")


@dataclass(frozen=True)
class Search(Experiment):
    published_verdict: str

    def run(self, series: Series, seed: int) -> Figures:
        paper = assess(series, configure(preset="paper", seed=seed), Controls())
        default = assess(series, configure(seed=seed), Controls())
        phase, test = paper.evolution.record.phase, paper.sizes[2]
        # The range only puts errors on the paper's [0, 1] scale, as `assess` does.
        span = float(np.ptp(series.values))
        ensemble = default_ensemble(series, test, seed)
        actual, previous = series.values[-test:] / span, series.values[-test - 1 : -1] / span
        return {
            IN_PHASE: paper.plain,
            OUT_OF_PHASE: paper.adjusted,
            WINNER: default.elected,
            DEFAULT_ENSEMBLE: {"mse": ensemble["mse"] / span**2}
            | {name: ensemble[name] for name in ("theil", "pocid")},
            WALK: {
                "mse": metrics.mse(actual, previous),
                "theil": metrics.theil_u(actual, previous, previous),
                "pocid": metrics.pocid(actual, previous),
            },
            _PHASE: {"out": float(phase.verdict == "out"), "adjusted": float(phase.adjusted)},
        }


def _tables(outcomes: Sequence[Outcome]) -> list[str]:
    return [headline(outcomes, IN_PHASE, "mse"), detail(outcomes, _MEASURES), _verdicts(outcomes)]


def _verdicts(outcomes: Sequence[Outcome]) -> str:
    header = ["Series", "Paper's verdict", "Seeds out of phase", "Seeds that elect the adjustment"]
    rows = []
    for outcome in outcomes:
        search, seeds = outcome.experiment, len(outcome.runs)
        assert isinstance(search, Search)
        counts = (sum(outcome.values(_PHASE, event)) for event in ("out", "adjusted"))
        rows.append([search.name, search.published_verdict, *(f"{n:g} of {seeds}" for n in counts)])
    return markdown(header, rows)


def _published(in_phase: tuple[float, ...], out_of_phase: tuple[float, ...]) -> Figures:
    """From tables I to V."""
    return by_model(_MEASURES, {IN_PHASE: in_phase, OUT_OF_PHASE: out_of_phase})


PAPER = Paper(
    "Ferreira, Vasconcelos and Adeodato: TAEF",
    [
        Search(
            "Hénon",
            sources.HENON,
            _published((3.1678e-11, 1.9836e-10, 100.0), (1.0445, 0.9996, 41.51)),
            "in phase",
        ),
        Search(
            "Sunspots",
            sources.SUNSPOTS_TO_1988,
            _published((8.6e-3, 0.3218, 84.29), (0.307, 1.2225, 65.22)),
            "in phase",
        ),
        Search(
            "Dow Jones",
            sources.DOW_JONES,
            _published((8.4183e-4, 1.0006, 47.58), (2.6841e-5, 0.0318, 97.14)),
            "out of phase",
        ),
        Search(
            "Nasdaq",
            sources.NASDAQ,
            _published((2.1449e-5, 1.1441, 52.71), (3.2374e-6, 0.172, 89.63)),
            "out of phase",
        ),
        Search(
            "Petrobras",
            sources.PETROBRAS,
            _published((7.5951e-5, 1.2077, 52.79), (1.9049e-5, 0.3023, 97.68)),
            "out of phase",
        ),
    ],
    _tables,
)
