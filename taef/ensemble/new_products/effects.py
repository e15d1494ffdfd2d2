"""What the known columns do to demand across many series, and so would do to a new one's."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import compress
from typing import Self

import numpy as np

from taef.features.effects import Effects
from taef.features.inputs import Input, Inputs
from taef.features.poisson import believed_slopes
from taef.features.screening import Term
from taef.series import Covariate, Series
from taef.series.arrays import Floats, Ints

_SERIES_SAMPLED, _MOST_STEPS, _MOST_CATEGORIES = 40, 200, 20


@dataclass(frozen=True)
class Column:
    """A known column, or one of its categories, as numbers."""

    name: str
    category: str | None = None
    relative: bool = False  # like a price: it sets series apart, and acts by its log within one
    usual: float = 0.0  # its mean over the series, which stands in for a blank

    def of(self, series: Series, ticks: Ints) -> Floats:
        """NaN where it is not given."""
        covariate = _covariate_of(series, self.name)
        if covariate is None:
            return np.full(ticks.size, np.nan)
        values = at_ticks(series, covariate.values, ticks)
        if self.category is not None:
            codes = np.flatnonzero(np.isin(covariate.categories, self.category))
            return np.isin(values, codes).astype(float)
        if not self.relative:
            return values
        return np.log(np.where(values > 0, values, np.nan) / _typical(series, self.name))

    def input(self, values: Floats) -> Input:
        """As a flag, unless it is a number whose unit must be divided out."""
        centred = np.nan_to_num(values - self.usual)
        plain = not self.relative and np.unique(centred).size > 3
        return Input(self.key, "known", centred[None], flags=not plain)

    @property
    def key(self) -> str:
        return repr((self.name, self.category))


@dataclass(frozen=True)
class SharedEffects:
    columns: tuple[Column, ...] = ()
    clear: Effects | None = None  # of those columns that have one

    @classmethod
    def of(cls, series: Sequence[Series], demand: Floats, ticks: Ints) -> Self:
        """`demand` is as (series, ticks), with NaN for what says nothing."""
        stride, ticks = len(series) // _SERIES_SAMPLED + 1, ticks[-_MOST_STEPS:]
        series, demand = series[::stride], demand[::stride, -_MOST_STEPS:]
        columns, terms, real = [], [], np.isfinite(demand)
        for column in _columns(series):
            x = np.array([column.of(each, ticks) for each in series])[real]
            columns.append(
                replace(column, usual=float(np.nansum(x) / max(np.isfinite(x).sum(), 1)))
            )
            source = columns[-1].input(x)
            terms.append(Term(source, 0, source.columns[0]))
        if not terms:
            return cls()
        y = (demand / np.maximum(np.nanmean(demand, axis=1, keepdims=True), 1e-300))[real]
        slopes = believed_slopes(y, terms, np.arange(y.size), np.nonzero(real)[0])
        clear = list(compress(terms, slopes))
        effects = Effects.of(clear, slopes[slopes != 0], multiplicative=True) if clear else None
        return cls(tuple(columns), effects)

    def factors(self, series: Series, ticks: Ints) -> Floats:
        """By which a series' known columns multiply its demand."""
        if not self.clear:
            return np.ones(ticks.size)
        acting = (column for column in self.columns if column.key in self.clear.names)
        inputs = Inputs(tuple(column.input(column.of(series, ticks)) for column in acting))
        return np.exp(self.clear.total(inputs))

    def prices(self, series: Series) -> list[float]:
        """Its usual value of each column that sets series apart."""
        return [_typical(series, column.name) for column in self.columns if column.relative]

    def traits(self, series: Series) -> str:
        return repr((series.static, self.prices(series)))


def at_ticks(series: Series, values: Floats, ticks: Ints) -> Floats:
    """One of the series' columns at those steps of its calendar, and NaN beyond its rows."""
    places = ticks - series.calendar.ticks(series.times[:1])[0]
    inside = (places >= 0) & (places < values.size)
    return np.where(inside, values[places * inside], np.nan)


def _covariate_of(series: Series, name: str) -> Covariate | None:
    return next((covariate for covariate in series.covariates if covariate.name == name), None)


def _typical(series: Series, name: str) -> float:
    """The median of a number's latest positive values, or NaN."""
    covariate = _covariate_of(series, name)
    values = covariate.values[covariate.values > 0] if covariate else np.empty(0)
    return float(np.median(values[-_MOST_STEPS:])) if values.size else np.nan


def _columns(series: Sequence[Series]) -> tuple[Column, ...]:
    columns = []
    for name in [covariate.name for covariate in series[0].covariates if covariate.known]:
        given = [covariate for each in series if (covariate := _covariate_of(each, name))]
        if categories := Counter(label for covariate in given for label in covariate.categories):
            columns += [
                Column(name, label) for label, _ in categories.most_common(_MOST_CATEGORIES)
            ]
        else:
            columns.append(Column(name, relative=_sets_apart([each.values for each in given])))
    return tuple(columns)


def _sets_apart(numbers: list[Floats]) -> bool:
    """Whether a positive number differs more between the series than within them."""
    given = [values[np.isfinite(values)] for values in numbers]
    if not any(values.size for values in given) or np.mean(np.concatenate(given) > 0) < 0.95:
        return False
    logs = [np.log(values[values > 0]) for values in given if (values > 0).any()]
    return bool(np.var([each.mean() for each in logs]) > np.mean([each.var() for each in logs]))
