"""A value says little without a known number that drives the series, so it is set aside."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from taef.features.inputs import Inputs
from taef.prepare.repairs.record import Repairs
from taef.prepare.repairs.spans import spans_of
from taef.prepare.repairs.surprises import LATEST
from taef.series import Series

_FEWEST_KNOWN = 24  # steps that must be left
_NOISIER = 2.0  # the steps without the number, beside those with it


def with_blank_inputs(
    told: Repairs, series: Series, inputs: Inputs, moving: list[str], seasons: tuple[int, ...]
) -> Repairs:
    """With those of the `moving` numbers whose blanks leave the series far less clear."""
    size = series.end - told.start
    blanks = {name: _blank(series, [name])[told.start :][:size] for name in moving}
    blanks = {name: at for name, at in blanks.items() if _FEWEST_KNOWN <= (~at).sum() < size}
    if not blanks or (~(unknown := np.any([*blanks.values()], axis=0))).sum() < _FEWEST_KNOWN:
        return told
    trial = replace(told, unknown=spans_of(unknown)).informed_by(inputs, series.values, seasons)
    if not trial.gap_effects:
        return told
    steps = np.abs(np.diff(replace(trial, unknown=()).unexplained(series.values, inputs)))
    real = np.isfinite(steps)
    if not (clear := steps[real & ~unknown[1:] & ~unknown[:-1]]).size:
        return told
    needs = tuple(
        name
        for name, blank in blanks.items()
        if name in trial.gap_effects.names
        and (without := steps[real & (blank[1:] | blank[:-1])]).size
        and np.median(without) > _NOISIER * np.median(clear)
    )
    last_given = np.flatnonzero(~_blank(series, needs)[told.start :][:size])[-1]
    return with_new_blanks(replace(told, needs=needs, unknown=((0, int(last_given)),)), series)


def with_new_blanks(repairs: Repairs, series: Series) -> Repairs:
    """A column that stays blank must not blind the model for good, so only its first blanks do."""
    if not repairs.needs:
        return replace(repairs, unknown=())
    blank = _blank(series, repairs.needs)[repairs.start : series.end]
    allowed = np.zeros(blank.size, bool)
    for first, stop in (
        *repairs.unknown,
        *((first, first + LATEST) for first, _ in spans_of(blank)),
    ):
        allowed[first:stop] = True
    return replace(repairs, unknown=spans_of(blank & allowed))


def _blank(series: Series, names: Collection[str]) -> np.ndarray:
    blank = np.zeros(series.values.size, bool)
    for column in (one for one in series.covariates if one.name in names):
        blank |= ~np.isfinite(column.values)
    return blank
