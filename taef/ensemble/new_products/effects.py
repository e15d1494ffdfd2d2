"""What the known columns do to demand across many series, and so would do to a new one's."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from taef.features.direct.rate_effects import believed_slopes
from taef.features.effects import limits_of
from taef.features.inputs import Input
from taef.features.screening import Term
from taef.series import Covariate, Series
from taef.series.arrays import Floats, Ints

_SERIES_SAMPLED, _MOST_STEPS, _MOST_CATEGORIES = 40, 200, 20


class Column(NamedTuple):
    """A known column, or one of its categories, as numbers."""

    name: str
    category: str | None = None
    relative: bool = False  # like a price: it sets series apart, and acts by its log within one

    def of(self, series: Series, ticks: Ints) -> Floats:
        """NaN where it is not given."""
        covariate = covariate_of(series, self.name)
        if covariate is None:
            return np.full(ticks.size, np.nan)
        values = at_ticks(series, covariate.values, ticks)
        if self.category is not None:
            codes = np.flatnonzero(np.isin(covariate.categories, self.category))
            return np.isin(values, codes).astype(float)
        if not self.relative:
            return values
        return np.log(np.where(values > 0, values, np.nan) / typical(series, self.name))


@dataclass(frozen=True)
class SharedEffects:
    columns: tuple[Column, ...]
    centres: Floats
    slopes: Floats
    limits: tuple[float, float] = (0.0, 0.0)

    @classmethod
    def of(cls, series: Sequence[Series], demand: Floats, ticks: Ints) -> Self:
        """`demand` is as (series, ticks), with NaN for what says nothing."""
        stride, ticks = len(series) // _SERIES_SAMPLED + 1, ticks[-_MOST_STEPS:]
        series, demand = series[::stride], demand[::stride, -_MOST_STEPS:]
        columns, real = _columns(series), np.isfinite(demand)
        if not columns:
            return cls((), np.empty(0), np.empty(0))
        x = np.array([[column.of(each, ticks) for each in series] for column in columns])[:, real]
        centres = np.nansum(x, axis=1) / np.maximum(np.isfinite(x).sum(axis=1), 1)
        x = np.nan_to_num(x - centres[:, None])
        y = (demand / np.maximum(np.nanmean(demand, axis=1, keepdims=True), 1e-300))[real]
        terms = [_term(column, values) for column, values in zip(columns, x, strict=True)]
        slopes = believed_slopes(y, terms, np.arange(y.size), np.nonzero(real)[0])
        return cls(columns, centres, slopes, limits_of(slopes @ x))

    def factors(self, series: Series, ticks: Ints) -> Floats:
        """By which the series' known columns multiply its demand. A blank is taken as usual."""
        totals = np.zeros(ticks.size)
        for column, centre, slope in zip(self.columns, self.centres, self.slopes, strict=True):
            if slope:
                totals += slope * np.nan_to_num(column.of(series, ticks) - centre)
        return np.exp(np.clip(totals, *self.limits))


def at_ticks(series: Series, values: Floats, ticks: Ints) -> Floats:
    """One of the series' columns at those steps of its calendar, and NaN beyond its rows."""
    places = ticks - series.calendar.ticks(series.times[:1])[0]
    inside = (places >= 0) & (places < values.size)
    return np.where(inside, values[places * inside], np.nan)


def covariate_of(series: Series, name: str) -> Covariate | None:
    return next((covariate for covariate in series.covariates if covariate.name == name), None)


def typical(series: Series, name: str) -> float:
    """The median of a number's latest positive values, or NaN."""
    covariate = covariate_of(series, name)
    values = covariate.values[covariate.values > 0] if covariate else np.empty(0)
    return float(np.median(values[-_MOST_STEPS:])) if values.size else np.nan


def _columns(series: Sequence[Series]) -> tuple[Column, ...]:
    columns = []
    for name in [covariate.name for covariate in series[0].covariates if covariate.known]:
        given = [covariate for each in series if (covariate := covariate_of(each, name))]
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


def _term(column: Column, values: Floats) -> Term:
    """As a flag, unless it is a number whose unit must be divided out."""
    plain = not column.relative and np.unique(values).size > 3
    return Term(Input(column.name, "known", values[None], flags=not plain), 0, values)
