"""What the inputs that are known ahead add to a series, or multiply it by."""

import functools
import itertools
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from taef.features.inputs import LOG, Input, Inputs, Kind
from taef.features.screening import History, Term, fit_terms, terms_of
from taef.series.arrays import Floats
from taef.series.records import require

_SEASONS_OWN = ("hour", "weekday")  # the members' own seasons cover these
_RARE = 0.05  # of the steps
_FEW_OCCASIONS = 6
_REACH = 0.5  # how far beyond those seen a total effect may lie, in units of their range


@dataclass(frozen=True, eq=False)
class Effects:
    columns: tuple[tuple[str, int], ...]  # an input's name, and one of its columns
    centres: Floats
    slopes: Floats
    multiplicative: bool
    low: float  # the total effect is held within these
    high: float

    def __post_init__(self) -> None:
        shape = (len(self.columns),)
        require(self.centres.shape == self.slopes.shape == shape, "the effects do not match")

    @classmethod
    def of(
        cls, terms: Sequence[Term], slopes: Floats, *, multiplicative: bool, reach: float
    ) -> Self:
        """A total effect may lie `reach` times the range of those seen beyond them."""
        x = np.array([term.values for term in terms])
        columns = tuple((term.source.name, int(term.column)) for term in terms)
        centres = x.mean(axis=1)
        limits = limits_of(slopes @ (x - centres[:, None]), reach)
        return cls(columns, centres, slopes, multiplicative, *limits)

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(name for name, _ in self.columns))

    def of_rare_flags(self, inputs: Inputs, length: int) -> "Effects | None":
        """Of inputs that come too seldom to be learnt from rows: holidays, or one campaign."""
        seldom = {name for name, column in self.columns if _is_rare(inputs[name], column, length)}
        rare = [
            _is_rare(inputs[name], column, length) or (name in seldom and inputs[name].flags)
            for name, column in self.columns
        ]
        if not any(rare):
            return None
        columns, slopes = tuple(itertools.compress(self.columns, rare)), self.slopes[rare]
        most = slopes * [inputs[name].term(column)[:length].max() for name, column in columns]
        return replace(
            self,
            columns=columns,
            centres=np.zeros(slopes.size),
            slopes=slopes,
            low=float(most[most < 0].sum()),
            high=float(most[most > 0].sum()),
        )

    def elasticity(self, name: str, mean: float) -> float:
        """0 unless the input acts by its log alone. `mean` is that of the series."""
        if mean <= 0 or [column for other, column in self.columns if other == name] != [LOG]:
            return 0.0
        return float(self.slopes[self.columns.index((name, LOG))]) / (
            1 if self.multiplicative else mean
        )

    def removed(self, y: Floats, inputs: Inputs) -> Floats:
        total = self._total(inputs)[: y.size]
        # A closed step holds another's value, whose effects were that step's.
        return inputs.as_if_open(y / np.exp(total) if self.multiplicative else y - total)

    def restored(self, forecasts: Floats, times: np.ndarray, inputs: Inputs) -> Floats:
        total = self._total(inputs)[times]
        return forecasts * np.exp(total) if self.multiplicative else forecasts + total

    def _total(self, inputs: Inputs) -> Floats:
        values = np.array([inputs[name].term(column) for name, column in self.columns])
        return np.clip(self.slopes @ (values - self.centres[:, None]), self.low, self.high)


def limits_of(totals: Floats, reach: float = _REACH) -> tuple[float, float]:
    room = reach * float(np.ptp(totals))
    return float(totals.min()) - room, float(totals.max()) + room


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
    return _estimate(y.tobytes(), inputs, kinds, seasons)


@functools.lru_cache(maxsize=8)  # several members ask in turn
def _estimate(
    values: bytes, inputs: Inputs, kinds: tuple[Kind, ...], seasons: tuple[int, ...]
) -> Effects | None:
    y = np.frombuffer(values)
    terms = list(terms_of(_candidates(inputs, kinds), y.size))
    fitted = fit_terms(History(y, inputs, inputs.when_open(y)), terms, seasons)
    if fitted is None or not fitted.selection.chosen.size:
        return None
    logs, chosen, _ = fitted.selection
    slopes, _ = fitted.regression.slopes(logs, chosen, np.arange(chosen.size))
    slopes, terms = slopes / (fitted.typical if logs else 1), [fitted.terms[at] for at in chosen]
    return Effects.of(terms, slopes, multiplicative=bool(logs), reach=_REACH)


def _candidates(inputs: Inputs, kinds: tuple[Kind, ...]) -> list[Input]:
    """Calendar inputs count for weeks or finer steps, which alone have a day of the month.

    For longer steps, a season holds all that a calendar tells.
    """
    fine = any(source.name.startswith("day of month") for source in inputs.of_kind("calendar"))
    return [
        source
        for source in inputs.of_kind(*kinds)
        if source.kind != "calendar" or (fine and not source.name.startswith(_SEASONS_OWN))
    ]
