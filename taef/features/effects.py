"""What the inputs that are known ahead add to a series, or multiply it by."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from taef.features.inputs import LOG, Input, Inputs, Kind
from taef.features.poisson import poisson_terms
from taef.features.regression import Regression
from taef.features.screening import History, Term, fit_terms, likely_taps, tapped_terms, terms_of
from taef.features.taps import Tap
from taef.series.arrays import Floats
from taef.series.records import require
from taef.series.scaling import Scale

AHEAD: tuple[Kind, ...] = ("known", "holiday", "calendar")
_SEASONAL = ("hour", "weekday")  # the members' seasons cover these
_RARE = 0.05  # of the steps
_FEW_OCCASIONS = 6
# How far beyond those seen a total effect may lie, in units of their range.
_MARGIN, _MARGIN_OF_A_RATE = 0.5, 0.25


@dataclass(frozen=True, eq=False)
class Effects:
    """A linear predictor, whose link is the log or else the identity, in the series' units."""

    taps: tuple[Tap, ...]
    centres: Floats
    slopes: Floats
    multiplicative: bool  # whether the link is the log
    low: float  # the total of the effects that act at once is held within these
    high: float

    def __post_init__(self) -> None:
        shape = (len(self.taps),)
        require(self.centres.shape == self.slopes.shape == shape, "the effects do not match")

    @classmethod
    def of(
        cls, terms: Sequence[Term], slopes: Floats, *, multiplicative: bool, margin: float = _MARGIN
    ) -> Self:
        x = np.array([term.values for term in terms])
        centres = np.array([t.source.term(t.tap.column)[: x.shape[1]].mean() for t in terms])
        # What builds up is no surer to stop at the edge of what was seen than to go on.
        instant = np.array([term.tap.plain for term in terms])
        totals = (slopes * instant) @ (x - centres[:, None])
        room = margin * float(np.ptp(totals))
        low, high = float(totals.min()) - room, float(totals.max()) + room
        return cls(tuple(term.tap for term in terms), centres, slopes, multiplicative, low, high)

    def scaled(self, unit: float) -> Self:
        """For the series multiplied by `unit`."""
        if self.multiplicative:
            return self
        return replace(self, slopes=self.slopes * unit, low=self.low * unit, high=self.high * unit)

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(tap.input for tap in self.taps))

    @property
    def columns(self) -> tuple[tuple[str, int], ...]:
        return tuple((tap.input, tap.column) for tap in self.taps)

    def of_rare_flags(self, inputs: Inputs, length: int) -> "Effects | None":
        """Of inputs that come too seldom to be learnt from rows: holidays, or one campaign."""
        seldom = {name for name, column in self.columns if _is_rare(inputs[name], column, length)}
        rare = [
            _is_rare(inputs[name], column, length) or (name in seldom and inputs[name].flags)
            for name, column in self.columns
        ]
        if not any(rare):
            return None
        taps, slopes = tuple(itertools.compress(self.taps, rare)), self.slopes[rare]
        most = slopes * [inputs[tap.input].term(tap.column)[:length].max() for tap in taps]
        return replace(
            self,
            taps=taps,
            centres=np.zeros(slopes.size),
            slopes=slopes,
            low=float(most[most < 0].sum()),
            high=float(most[most > 0].sum()),
        )

    def adding_to(
        self, x: Floats, real: np.ndarray, inputs: Inputs, seasons: tuple[int, ...]
    ) -> Self:
        """The same taps, with the slopes by which they add to `x`: the series on another scale."""
        columns, every = self._tapped(inputs)[:, : x.size], np.arange(len(self.taps))
        slopes = Regression(x[None], columns, real, seasons).slopes(0, every, every)[0]
        return replace(self, slopes=slopes, multiplicative=False, low=-np.inf, high=np.inf)

    def elasticity(self, name: str, mean: float) -> float:
        """0 unless the input acts by its log alone. `mean` is that of the series."""
        if mean <= 0 or [column for other, column in self.columns if other == name] != [LOG]:
            return 0.0
        return float(self.slopes[self.columns.index((name, LOG))]) / (
            1 if self.multiplicative else mean
        )

    def removed(self, y: Floats, inputs: Inputs) -> Floats:
        total = self.total(inputs)[: y.size]
        # A closed step holds another's value, whose effects were that step's.
        return inputs.as_if_open(y / np.exp(total) if self.multiplicative else y - total)

    def restored(self, forecasts: Floats, times: np.ndarray, inputs: Inputs) -> Floats:
        total = self.total(inputs)[times]
        return forecasts * np.exp(total) if self.multiplicative else forecasts + total

    def total(self, inputs: Inputs) -> Floats:
        return inputs.once(Effects._total, self, inputs)

    def _total(self, inputs: Inputs) -> Floats:
        values, instant = self._tapped(inputs), np.array([tap.plain for tap in self.taps])
        at_once = np.clip((self.slopes * instant) @ values, self.low, self.high)
        return at_once if instant.all() else at_once + (self.slopes * ~instant) @ values

    def _tapped(self, inputs: Inputs) -> Floats:
        pairs = zip(self.taps, self.centres, strict=True)
        return np.array([tap.of(inputs[tap.input].term(tap.column) - at) for tap, at in pairs])


def occasions(flags: np.ndarray) -> int:
    """How many separate times a flag was raised or, if that is more, lowered."""
    return (int(np.count_nonzero(np.diff(flags))) + 1) // 2


def _is_rare(source: Input, column: int, length: int) -> bool:
    values = source.term(column)[:length]
    if source.kind == "holiday":
        return True
    seldom = values.mean() < _RARE or (
        source.kind == "known" and occasions(values) <= _FEW_OCCASIONS
    )
    return bool(seldom and np.isin(values, (0, 1)).all())


def has_candidates(inputs: Inputs, kinds: tuple[Kind, ...]) -> bool:
    return bool(_candidates(inputs, kinds))


def find_effects(
    y: Floats, inputs: Inputs, kinds: tuple[Kind, ...], seasons: tuple[int, ...]
) -> Effects | None:
    """Those of the inputs of these kinds that stand out from chance, if any do."""
    return EffectFinder(y, inputs, seasons).find(y.size, kinds)


class EffectFinder:
    """Of one series. Several members need the same effects, which are worked out once."""

    def __init__(self, y: Floats, inputs: Inputs, seasons: tuple[int, ...]) -> None:
        self.y, self.inputs, self._seasons = y, inputs, seasons
        self._found: dict[tuple[int, tuple[Kind, ...], bool], Effects | None] = {}

    def find(
        self, length: int, kinds: tuple[Kind, ...] = AHEAD, *, rate: bool = False
    ) -> Effects | None:
        """In the first `length` values. A `rate` has Poisson's loss and the log link."""
        if (key := (length, kinds, rate)) not in self._found:
            self._found[key] = self._estimate(self.y[:length], kinds, rate)
        return self._found[key]

    def _estimate(self, y: Floats, kinds: tuple[Kind, ...], rate: bool) -> Effects | None:
        if not (self.inputs.of_kind(*kinds) if rate else has_candidates(self.inputs, kinds)):
            return None
        scale = Scale.of(y)
        if rate:
            return _by_poisson(scale.apply(y), self.inputs.of_kind(*kinds))
        found = _by_least_squares(scale.apply(y), self.inputs, kinds, self._seasons)
        return found and found.scaled(scale.unit)


def _by_poisson(y: Floats, inputs: Inputs) -> Effects | None:
    terms, slopes = poisson_terms(y, inputs)
    if not terms:
        return None
    return Effects.of(terms, slopes, multiplicative=True, margin=_MARGIN_OF_A_RATE)


def _by_least_squares(
    y: Floats, inputs: Inputs, kinds: tuple[Kind, ...], seasons: tuple[int, ...]
) -> Effects | None:
    offered, history = _candidates(inputs, kinds), History(y, inputs, inputs.when_open(y))
    taps = likely_taps([history._replace(inputs=inputs.of_kind(*kinds))], seasons)
    terms = [*terms_of(offered, y.size), *tapped_terms(offered, taps, y.size)]
    fitted = fit_terms(history, terms, seasons)
    if fitted is None or not fitted.selection.chosen.size:
        return None
    logs, chosen, _ = fitted.selection
    slopes, _ = fitted.regression.slopes(logs, chosen, np.arange(chosen.size))
    slopes, terms = slopes / (fitted.typical if logs else 1), [fitted.terms[at] for at in chosen]
    return Effects.of(terms, slopes, multiplicative=bool(logs))


def _candidates(inputs: Inputs, kinds: tuple[Kind, ...]) -> list[Input]:
    """Calendar inputs count for weeks or finer steps, which alone have a day of the month.

    For longer steps, a season holds all that a calendar tells.
    """
    fine = any(source.name.startswith("day of month") for source in inputs.of_kind("calendar"))
    return [
        source
        for source in inputs.of_kind(*kinds)
        if source.kind != "calendar" or (fine and not source.name.startswith(_SEASONAL))
    ]
