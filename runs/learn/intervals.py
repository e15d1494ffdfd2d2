"""Learn the intervals' first guess, and how far held-out errors should correct it."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import minimize
from scipy.stats import trim_mean

from ensembles import get
from runs.learn.episodes import Episode
from taef.ensemble.intervals.continuous import TAILS, Continuous
from taef.ensemble.intervals.error_model import AMPLE, FEATURES, ErrorModel, evidence
from taef.ensemble.intervals.forecasts import Forecasts
from taef.ensemble.validation.combination import combine
from taef.ensemble.validation.merging import merge
from taef.learners.learnt import LEARNT
from taef.series.arrays import Floats

_POINTS, _FEWEST = 2000, 100  # of a panel
_PENALTY = 2e-3  # on squares, chosen by leaving sources out
_LEVELS = np.array([0.025, 0.1, 0.2, 0.35, 0.65, 0.8, 0.9, 0.975])


class Merged(NamedTuple):
    """An episode's ensemble: on the held-out values, and on some points of the future."""

    episode: Episode
    held_out: Forecasts
    future: Forecasts
    points: tuple[np.ndarray, ...]
    panel: int

    def model(self, pool_size: float | None = None) -> ErrorModel:
        table = self.episode.table
        prepared = table.prepared
        return ErrorModel.of(
            prepared.learnt,
            self.held_out,
            table.targets,
            prepared.task.seasons,
            prepared.repairs.shift_at,
            pool_size,
        )


def merged(panels: Sequence[Sequence[Episode]]) -> list[Merged]:
    """Under the weights now in force. Sparse demand has a distribution of its own."""
    found, rng = [], np.random.default_rng(0)
    for number, panel in enumerate(panels):
        for episode in (each for each in panel if not each.table.prepared.sparse):
            table, test = episode.table, episode.test
            combination = combine(table, get("auto"), episode.pool)
            said = [tested.held_out for tested in table.members]
            held_out = merge(said, combination, table.prepared, table.origins)
            future = merge(episode.said, combination, test.prepared, test.origins)
            real = rng.permutation(np.argwhere(np.isfinite(test.actual) & ~future.certain))
            points = tuple(real[: _POINTS // len(panel) + 4].T)
            found.append(Merged(episode, held_out, future, points, number))
    return found


class Points(NamedTuple):
    """Future errors in units of their series' scale, and what their size may depend on."""

    misses: Floats
    deviations: Floats  # before what is being learnt
    columns: Floats
    panels: np.ndarray

    def fit(self, shares: Floats) -> Floats:
        """The slopes under which Student's t has the least pinball loss."""
        scores = Continuous(np.zeros(1), np.ones(1)).quantile(_LEVELS)

        def loss(slopes: Floats) -> tuple[float, Floats]:
            quantiles = scores * self.deviations * np.exp(self.columns @ slopes)
            sides = _LEVELS[:, None] - (self.misses < quantiles)
            totals = (
                np.bincount(
                    self.panels, (sides * (self.misses - quantiles)).sum(axis=0), shares.size
                )
                + 1e-300
            )
            by_log = -(sides * quantiles).sum(axis=0) * (shares / totals)[self.panels]
            return shares @ np.log(
                totals
            ) + _PENALTY * slopes @ slopes, by_log @ self.columns + 2 * _PENALTY * slopes

        start = np.zeros(self.columns.shape[1])
        return minimize(loss, start, jac=True, method="L-BFGS-B", options={"maxiter": 60}).x.round(
            3
        )


def _points(ensembles: Sequence[Merged], parts: Sequence[tuple[Floats, Floats]]) -> Points:
    rows = []
    for each, (deviations, columns) in zip(ensembles, parts, strict=True):
        test = each.episode.test
        misses = (test.actual - each.future.paths)[each.points] / test.scale
        columns = np.broadcast_to(columns, (misses.size, columns.shape[-1]))
        rows.append(
            (
                misses,
                deviations[each.points] / test.scale,
                columns,
                np.full(misses.size, each.panel),
            )
        )
    return Points(*map(np.concatenate, zip(*rows, strict=True)))


class FirstGuess:
    """From the noise and the members alone, as if nothing had been held out."""

    def __init__(self, ensembles: Sequence[Merged]) -> None:
        LEARNT["intervals"]["allowance"], parts = {}, []
        for each in ensembles:
            model = each.model()
            noise, features = model.features(each.future)
            self._traits = model.traits(each.future)
            traits = np.tile([*self._traits.values()], (each.points[0].size, 1))
            parts.append((noise * model.noise.unit, np.hstack([traits, features[each.points]])))
        self._points = _points(ensembles, parts)

    def learn(self, shares: Floats) -> dict[str, Any]:
        sizes, slopes = np.split(self._points.fit(shares), [len(self._traits)])
        return {
            "first size": dict(zip(self._traits, sizes.tolist(), strict=True)),
            "first slopes": dict(zip(FEATURES, slopes.tolist(), strict=True)),
        }


class Correction:
    """Under the first guess now in force: the allowance for held-out errors, and the shape."""

    def __init__(self, ensembles: Sequence[Merged]) -> None:
        LEARNT["intervals"]["allowance"] = {}  # which is learnt here
        models = [each.model() for each in ensembles]
        panels, measured = np.array(
            [(e.panel, m.measured) for e, m in zip(ensembles, models, strict=True)]
        ).T
        parts, extras = [], []
        for each, model in zip(ensembles, models, strict=True):
            table, size = each.episode.table, each.points[0].size
            pool_size = measured[panels == each.panel].mean() if each.episode.pool.values else None
            self._known = evidence(model.measured, table.values, table.steps, pool_size)
            parts.append(
                (
                    model.deviations(replace(each.future, untested=0 * each.future.untested)),
                    np.array([*self._known.values()]),
                )
            )
            levels = each.future.paths[each.points] / each.episode.test.scale
            positive = np.full(size, table.prepared.learnt.min() >= 0)
            extras.append((levels, positive, np.full(size, table.values >= AMPLE)))
        self._points = _points(ensembles, parts)
        self._levels, self._positive, self._ample = map(np.concatenate, zip(*extras, strict=True))

    def learn(self, shares: Floats) -> dict[str, Any]:
        points = self._points
        slopes = points.fit(shares)
        deviations = points.deviations * np.exp(points.columns @ slopes)

        def loss(skew: float) -> float:
            spreads = (Continuous(self._levels, deviations, skew=each) for each in (skew, 0.0))
            skewed, even = (spread.quantile(_LEVELS) for spread in spreads)
            quantiles = np.where(self._positive, skewed, even)
            gaps = self._levels + points.misses - quantiles
            losses = ((_LEVELS[:, None] - (gaps < 0)) * gaps).sum(axis=0)
            return shares @ np.log(np.bincount(points.panels, losses, shares.size) + 1e-300)

        scores = np.abs(points.misses) / np.maximum(deviations, 1e-300)
        return {
            "allowance": dict(zip(self._known, slopes.tolist(), strict=True)),
            "shape": {
                name: _upper_quantiles(scores[rows], points.panels[rows], shares)
                for name, rows in (("few", ~self._ample), ("ample", self._ample))
            },
            "skew": min((0.1, 0.2, 0.3, 0.4, 0.5), key=loss),
        }


def _upper_quantiles(scores: Floats, panels: np.ndarray, shares: Floats) -> list[float]:
    """Those of the typical panel, since one epidemic would otherwise set the tails for all."""
    counted = np.flatnonzero(np.bincount(panels, minlength=shares.size) * (shares > 0) >= _FEWEST)
    quantiles = [np.quantile(scores[panels == panel], 1 - 2 * TAILS[::-1]) for panel in counted]
    return np.exp(trim_mean(np.log(quantiles), 0.1)).round(3).tolist()
