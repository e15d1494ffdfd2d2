"""Exponential smoothing: every usual form is fitted, and they are averaged by AICc.

The recursion is compiled here, since one statsmodels fit of one form costs more than this whole
family. The tests hold it to statsmodels' results.
"""

import itertools
import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.optimize import leastsq

from taef.arrays import Floats, Ints
from taef.models.member import Fit, Member, Task, require_length
from taef.networks.compiled import kernel
from taef.series.season_profiles import seasonal_component, seasonal_profiles, usable_seasons
from taef.storable import storable

_MIN_WEIGHT = 0.1  # beside 1 for the best form
# Akaike's weights divide by 2. Every form is wrong, and a broader average forecasts better.
_TEMPERATURE = 10.0
# Positions in a parameter vector.
_LEVEL, _ALPHA, _SLOPE, _BETA, _PHI, _GAMMA = range(6)


class Form(NamedTuple):
    error: str  # A or M
    trend: str  # N, A or Ad
    season: str  # N, A or M


@storable("ets-form")
@dataclass(frozen=True)
class FormFit:
    label: str
    values: Floats  # first level, alpha, first slope, beta, phi, gamma
    profile: Floats
    multiplicative: bool
    estimated: int
    aicc: float

    def forecast(self, y: Floats, origins: Ints, horizon: int) -> Floats:
        forecasts = np.empty((origins.size, horizon))
        _smooth(y, self.values, self.profile, self.multiplicative, origins, forecasts)
        return forecasts


@dataclass(frozen=True)
class ETS(Member):
    """Exponential smoothing, with error, trend and season weighted by AICc."""

    name = "ets"

    def _fit(self, y: Floats, task: Task) -> Fit:
        require_length(y, 5)
        periods = usable_seasons(task.seasons, y.size)
        # A day fits into a week, so one weekly profile holds both. A week does not fit a year.
        periods = tuple(period for period in periods if period % periods[0] == 0)
        positive = y.min() > 0
        profiles = {"N": np.zeros(1)}
        if periods:
            profiles["A"] = seasonal_component(seasonal_profiles(y, periods), periods[-1])
        if periods and positive:
            logs = seasonal_profiles(np.log(y), periods)
            profiles["M"] = np.exp(seasonal_component(logs, periods[-1]))
        forms = itertools.product("AM" if positive else "A", ("N", "Ad", "A"), profiles)
        fits = [
            fit_form(y, form, profiles[form.season])
            for form in map(Form._make, forms)
            if (form.error, form.season) != ("A", "M")  # its variance is unbounded
        ]
        fits.sort(key=lambda fit: fit.aicc)
        weights = np.exp([(fits[0].aicc - fit.aicc) / _TEMPERATURE for fit in fits])
        weights = weights[weights >= _MIN_WEIGHT]
        return ETSFit(tuple(fits[: weights.size]), weights / weights.sum())


@storable("ets")
@dataclass(frozen=True)
class ETSFit(Fit):
    forms: tuple[FormFit, ...]
    weights: Floats

    @property
    def description(self) -> str:
        others = f", averaged with {len(self.forms) - 1} more" if len(self.forms) > 1 else ""
        return f"ETS({self.forms[0].label}){others}"

    @property
    def parameters(self) -> int:
        return self.forms[0].estimated

    def forecast(self, y: Floats, origins: Ints, horizon: int) -> Floats:
        forecasts = np.array([form.forecast(y, origins, horizon) for form in self.forms])
        return (self.weights[:, None, None] * forecasts).sum(axis=0)


def fit_form(y: Floats, form: Form, profile: Floats) -> FormFit:
    """Maximum likelihood, given the first seasonal profile."""
    multiplicative = form.season == "M"
    head = y[: max(10, min(profile.size, 24))]
    season = np.resize(profile, head.size)
    head = head / season if multiplicative else head - season
    slope = 0.0 if form.trend == "N" else float(head[-1] - head[0]) / (head.size - 1)
    level = head.mean() - slope * (head.size + 1) / 2
    free = [_LEVEL, _ALPHA]
    free += [_SLOPE, _BETA] * (form.trend != "N") + [_PHI] * (form.trend == "Ad")
    free += [_GAMMA] * (form.season != "N")
    estimated = len(free) + profile.size
    arguments = y, np.array(free), profile, multiplicative, form.error == "M"
    if y.size < len(free) + 3:
        return FormFit("", np.zeros(6), profile, multiplicative, estimated, math.inf)

    best, least = np.zeros(len(free)), math.inf
    for alpha in (-0.7, 0.7):  # the likelihood often has a smooth and a jumpy optimum
        start = np.array([level, alpha, slope, -0.9, 0.5, -0.9])[free]
        found, _, report, *_ = leastsq(
            _errors, start, arguments, full_output=True, ftol=1e-4, maxfev=200, factor=1.0
        )
        if (squares := float(report["fvec"] @ report["fvec"])) < least:
            best, least = found, squares
    spare = max(y.size - estimated - 1, 0.5)
    aicc = y.size * math.log(least + 1e-24) + 2 * estimated * y.size / spare
    values = _constrain(best, arguments[1])
    return FormFit(",".join(form), values, profile, multiplicative, estimated, aicc)


@kernel
def _constrain(point: Floats, free: Ints) -> Floats:
    """Map the optimiser's unbounded point into the usual region, through a sine."""
    values = np.zeros(6)
    values[_PHI] = 1.0
    for i in range(free.size):
        share = 0.5 + 0.4999 * math.sin(point[i])
        if free[i] == _ALPHA:
            values[_ALPHA] = share
        elif free[i] == _BETA:
            values[_BETA] = share * values[_ALPHA]
        elif free[i] == _PHI:
            values[_PHI] = 0.8 + 0.18 * share
        elif free[i] == _GAMMA:
            values[_GAMMA] = share * (1.0 - values[_ALPHA])
        else:
            values[free[i]] = point[i]
    return values


@kernel
def _errors(
    point: Floats, y: Floats, free: Ints, profile: Floats, multiplicative: bool, relative: bool
) -> Floats:
    """Errors whose sum of squares ranks parameters as the likelihood does."""
    origins, forecasts = np.empty(0, np.int64), np.empty((0, 0))
    errors = _smooth(y, _constrain(point, free), profile, multiplicative, origins, forecasts)
    if relative:
        logs = 0.0
        for t in range(y.size):
            fitted = max(y[t] - errors[t], 1e-12)
            errors[t] /= fitted
            logs += math.log(fitted)
        typical = math.exp(logs / y.size)
        for t in range(y.size):
            errors[t] *= typical
    return errors


@kernel
def _smooth(
    y: Floats, values: Floats, profile: Floats, multiplicative: bool, origins: Ints, out: Floats
) -> Floats:
    """Return the one-step errors, and write the forecasts from each origin into `out`."""
    level, slope, phi = values[_LEVEL], values[_SLOPE], values[_PHI]
    seasons, errors = profile.copy(), np.empty(y.size)
    row = position = 0
    for t in range(y.size + 1):
        if row < origins.size and origins[row] == t:
            ahead, damped = level, slope
            for step in range(out.shape[1]):
                damped *= phi
                ahead += damped
                season = seasons[(position + step) % seasons.size]
                out[row, step] = ahead * season if multiplicative else ahead + season
            row += 1
        if t == y.size:
            break
        slope *= phi
        level += slope
        season = seasons[position]
        errors[t] = shock = y[t] - (level * season if multiplicative else level + season)
        if multiplicative:
            moved = season + values[_GAMMA] * shock / max(level, 1e-12)
            seasons[position] = min(max(moved, 1e-3), 1e3)  # later data may reach zero
            shock /= season
        else:
            seasons[position] += values[_GAMMA] * shock
        level += values[_ALPHA] * shock
        slope += values[_BETA] * shock
        position = position + 1 if position + 1 < seasons.size else 0
    return errors
