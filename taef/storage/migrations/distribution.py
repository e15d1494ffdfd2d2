"""Before format 4, a forecast's distribution lay in pieces: in the result, and in its ensemble.

Each piece is held as it is read, until the result that has them all puts them together.
"""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from taef.ensemble.ensemble import Ensemble
from taef.ensemble.intervals.calibration import Calibration
from taef.ensemble.intervals.continuous import Continuous
from taef.ensemble.intervals.counts import CountModel, Counts
from taef.ensemble.intervals.distribution import NO_FORECAST, Distribution
from taef.ensemble.new_products.effects import SharedEffects
from taef.ensemble.new_products.member import NewProduct
from taef.ensemble.validation.summary import DatedErrors
from taef.forecast.totals.tabulated import PROBABILITIES, deviations_of
from taef.models.naive import NaiveFit
from taef.prepare.plan import InputPlan
from taef.prepare.value_kind import ANY_VALUE, ValueKind
from taef.series import Series
from taef.series.arrays import Floats
from taef.series.calendars import micros
from taef.series.origins import targets_after
from taef.series.records import fields_of, require
from taef.storage.annotations import build
from taef.storage.migrations.steps import Fields, migration
from taef.storage.retired import Format1Calibration, Format1Ensemble, Format2Ensemble, Format3Kind

_NO_PLAN = InputPlan(())  # marks format 1


@dataclass(frozen=True)
class _Spread:
    deviations: Floats
    freedom: float
    skew: float
    shape: Floats | None = None

    @property
    def fixed(self) -> Format1Calibration:
        return Format1Calibration(None, None, 0.0, self.deviations, self.freedom, self.skew)

    def around(self, forecast: Floats) -> Continuous:
        students = self.fixed.around(forecast)
        return students if self.shape is None else replace(students, shape=self.shape[:, None])


@dataclass(frozen=True)
class _Counts:
    pack: float
    dispersion: float
    rate_doubt: float = 0.5  # all that format 2 knew
    doubts: Floats | None = None

    @property
    def model(self) -> CountModel:
        return CountModel(self.pack, self.dispersion, self.rate_doubt)

    def around(self, forecast: Floats) -> Counts:
        return Counts(forecast, self.model, 0 * forecast if self.doubts is None else self.doubts)


@dataclass(frozen=True)
class _Mixed:
    steady: Any
    counts: _Counts
    share: float


@dataclass(frozen=True)
class _Blend:
    pretrained: Continuous
    others: Floats


@dataclass(frozen=True)
class _Newcomer:
    start: int
    spread: _Counts
    like: tuple[str, ...]
    peers: int

    def fitted(self, series: Series) -> NewProduct:
        """No fit was kept. Its traits match no product, so any other forecast fits it anew."""
        first = int(series.calendar.ticks(series.times[:1])[0]) + self.start
        blank = 0.0, self.spread.model, np.ones(1), NaiveFit(1, step=0.0), SharedEffects()
        return NewProduct(first, self.like, self.peers, "", *blank)


@dataclass(frozen=True)
class _WithSpread(Calibration):
    """Carries an ensemble's spread to its result."""

    spread: Any = None

    def __post_init__(self) -> None:
        pass


_PIECES = {
    "spread": _Spread,
    "counts": _Counts,
    "mixed-spread": _Mixed,
    "partly-counts": _Mixed,
    "blend": _Blend,
    "newcomer": _Newcomer,
}
for _tag, _piece in _PIECES.items():
    migration(_tag, until=3)(lambda fields, piece=_piece: build(piece, fields))  # type: ignore[misc]


@migration("quantile-forecast", until=3)
def _quantiles(fields: Fields) -> Continuous:
    return Continuous.through(*_arrays(fields, "levels", "values"))


@migration("ensemble", until=3)
def _calibration(fields: Fields) -> Fields:
    old, spread = fields.get("errors"), fields.pop("spread")
    if isinstance(old, _Mixed):
        errors = _WithSpread(old.steady, old.counts.model, old.share, spread)
    elif isinstance(old, _Counts):
        errors = _WithSpread(None, old.model, 1.0, spread)
    else:
        errors = _WithSpread(old, None, 0.0, spread)
    return fields | {"errors": errors, "kind": ANY_VALUE, "plan": fields.get("plan") or _NO_PLAN}


@migration("result", until=3)
def _one_distribution(fields: Fields) -> Fields:
    [forecast] = _arrays(fields, "forecast")
    limits = {"floor": fields.pop("floor"), "ceiling": fields.pop("ceiling", math.inf)}
    ensemble, blend = fields["ensemble"], fields.pop("blend", None)
    newcomer: Any = fields.pop("newcomer", None)
    require(isinstance(ensemble, Ensemble | None), "an ensemble is none")
    require(isinstance(newcomer, _Newcomer | None), "a new product is none")
    require(isinstance(blend, _Blend | None), "a blend is none")
    if not (ensemble or newcomer):
        return fields | {"distribution": NO_FORECAST}

    spread = ensemble.errors.spread if ensemble else newcomer.spread
    pieces = _weighted(spread)
    known = all(isinstance(piece, _Spread | _Counts) for _, piece in pieces)
    require(known and (ensemble or not blend), "a forecast has no spread")
    if isinstance(counts := pieces[-1][1], _Counts):
        kind = build(ValueKind, limits | {"pack": counts.pack})
    else:
        values = fields["series"].values[fields["series"].present]
        kind = build(Format3Kind, limits | {"pack": float(not (values % 1).any())})
    centre = blend.others if blend and not isinstance(spread, _Counts) else forecast
    distribution = Distribution(centre, kind, tuple((w, one.around(centre)) for w, one in pieces))
    if blend and not distribution.counts:
        require(ensemble.pretrained, "a stray blend")
        weight = ensemble.pretrained.weight
        parts = (weight, blend.pretrained), (1 - weight, distribution)
        distribution = Distribution(forecast, kind, parts)
    if ensemble:
        ensemble = _finished(ensemble, fields["series"], distribution)
        fields["ensemble"] = ensemble.answered(blend and blend.pretrained)
    else:
        fields["new_product"] = newcomer.fitted(fields["series"])
    return fields | {"distribution": distribution}


def _finished(read: Any, series: Series, distribution: Distribution) -> Ensemble:
    models = fields_of(read.errors)
    spread = models.pop("spread")
    fixed = isinstance(spread, _Spread) and models["steady"] is None
    errors = spread.fixed if fixed else build(Calibration, models)
    families = all(member.family for member in read.members)
    cls = Format1Ensemble if read.plan is _NO_PLAN else Ensemble if families else Format2Ensemble
    ensemble = build(cls, fields_of(read) | {"errors": errors, "kind": distribution.kind})
    if ensemble.held_out.dated.origins.size or not ensemble.held_out.origins.size:
        return ensemble
    dated = _dated(ensemble, ensemble.modelled(series), distribution)
    return replace(ensemble, held_out=replace(ensemble.held_out, dated=dated))


def _dated(ensemble: Ensemble, series: Series, distribution: Distribution) -> DatedErrors:
    """Formats 1 and 2 kept fewer forecasts, and the latest deviations must stand in for theirs."""
    origins, paths = ensemble.held_out.origins, ensemble.held_out.paths
    observed = ensemble.repairs.observed(series.values)
    within = origins.ndim == 1 and origins.min() >= 0 and origins.max() < observed.size
    require(within and paths.ndim == 2 and distribution.forecast.size, "a stray held-out forecast")
    actual = targets_after(observed, origins, paths.shape[1])
    latest = deviations_of(distribution.quantile(PROBABILITIES).T)
    sizes = latest[np.minimum(np.arange(paths.shape[1]), latest.size - 1)]
    times = micros(series.times)[origins + ensemble.repairs.start]
    return DatedErrors(origins, times, paths, actual, np.tile(sizes, (origins.size, 1)))


def _weighted(piece: Any) -> list[tuple[float, Any]]:
    if isinstance(piece, _Mixed):
        return [(1 - piece.share, piece.steady), (piece.share, piece.counts)]
    return [(1.0, piece)]


def _arrays(fields: Fields, *names: str) -> list[Floats]:
    arrays = [fields.pop(name) for name in names]
    require(all(getattr(each, "dtype", None) == np.float64 for each in arrays), "no numbers")
    return arrays
