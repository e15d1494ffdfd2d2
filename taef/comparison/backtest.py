"""A rolling-origin backtest of one series: its folds, joined and scored."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import tzinfo

import numpy as np

from taef.comparison.folds import Fold
from taef.comparison.forecasts import ELITE, ENSEMBLE, ModelForecasts
from taef.comparison.intervals import IntervalScores, score_intervals
from taef.comparison.scores import Score, score_models
from taef.ensemble.result import Result
from taef.ensemble.validation.isolation import Failure
from taef.search.record import SearchRecord
from taef.series import Series
from taef.series.arrays import Floats, Ints
from taef.series.calendars import zone_of
from taef.series.notes import Note, statuses
from taef.series.origins import latest_apart, spread_origins
from taef.series.wall_clock import on_wall_clock

_VALUES_DRAWN = 240


@dataclass(frozen=True)
class Backtest:
    """A skipped series has notes, and nothing else."""

    series: Series  # on the wall clock of `zone`, if its own clock changes
    notes: tuple[Note, ...]
    zone: tzinfo | None = None
    scores: tuple[Score, ...] = ()
    best: str = ""  # the hand-picked model with the lowest test MSE
    test: int = 0
    horizon: int = 0
    fits: int = 0
    training: Result | None = None  # the last fit
    kept_origins: Ints | None = None  # all, unless their forecasts would take too much room
    kept: dict[str, Floats] = field(default_factory=dict)
    drawn_origins: Ints | None = None  # the latest whose forecasts do not overlap
    drawn: dict[str, Floats] = field(default_factory=dict)
    intervals: IntervalScores | None = None  # of the ensemble, without any pretrained member

    @property
    def origins(self) -> int:
        """How many were scored."""
        return self.test - self.horizon + 1

    @property
    def searches(self) -> Sequence[SearchRecord]:
        """Those of the last fit."""
        return self.training.ensemble.searches if self.training and self.training.ensemble else ()


def skipped(series: Series, reason: str) -> Backtest:
    return Backtest(series, (Note("skipped", reason),))


def join_folds(series: Series, folds: Sequence[Fold], rows_kept: int) -> Backtest:
    """Every origin is scored. Of each model's forecasts, about `rows_kept` at most are kept."""
    first, split = folds[0], folds[0].split
    models = _joined_models(folds)
    actual = np.vstack([fold.actual for fold in folds])
    scores, best = score_models(models, actual, first.history, first.season)
    forecasts = {m.name: m.forecasts for m in models if not isinstance(m.forecasts, Failure)}
    origins = split.start + np.arange(len(actual))
    kept = spread_origins(np.arange(len(actual)), max(rows_kept // split.horizon, 1))
    drawn = latest_apart(origins, split.horizon, _VALUES_DRAWN)
    quantiles = [fold.quantiles for fold in folds if fold.quantiles]
    whole = len(quantiles) == len(folds)
    return Backtest(
        on_wall_clock(series),
        notes=_joined_notes(folds),
        zone=zone_of(series.times),
        scores=tuple(scores),
        best=best,
        test=split.end - split.start,
        horizon=split.horizon,
        fits=len(folds),
        training=folds[-1].training,
        kept_origins=origins[kept],
        kept={name: paths[kept] for name, paths in forecasts.items()},
        drawn_origins=origins[drawn],
        drawn={n: paths[drawn] for n, paths in forecasts.items() if n in (ENSEMBLE, ELITE, best)},
        intervals=score_intervals(quantiles, first.history, first.season) if whole else None,
    )


def _joined_models(folds: Sequence[Fold]) -> list[ModelForecasts]:
    """A model is scored only if it forecast from every origin, as its rivals did."""
    latest = {name: model for fold in folds for name, model in fold.models.items()}
    joined = []
    for name, model in latest.items():
        parts = [fold.models[name] for fold in folds if name in fold.models]
        paths = [part.forecasts for part in parts if not isinstance(part.forecasts, Failure)]
        failures = (part.forecasts for part in parts if isinstance(part.forecasts, Failure))
        absent = Failure(f"took part in only {len(parts):,} of the {len(folds):,} fits")
        forecasts = np.vstack(paths) if len(paths) == len(folds) else next(failures, absent)
        seconds = sum(part.seconds for part in parts) / len(parts)
        joined.append(replace(model, forecasts=forecasts, seconds=seconds))
    return joined


def _joined_notes(folds: Sequence[Fold]) -> tuple[Note, ...]:
    """For each status, what the latest fit that had it says."""
    notes: tuple[Note, ...] = ()
    for fold in reversed(folds):
        told = statuses(notes)
        notes += tuple(note for note in fold.training.notes if note.status not in told)
    return notes
