"""Exponential smoothing: the usual forms are fitted, and averaged by AICc.

The recursion is taef's own, since one statsmodels fit of one form costs more than this whole
family. The tests hold it to statsmodels' results.
"""

import itertools
import math
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np

from taef.features.task import Task
from taef.models.ets_recursion import ALPHA, BETA, GAMMA, LEVEL, PHI, SLOPE, most_likely, smooth
from taef.models.holdout import Holdout
from taef.models.member import Fit, Member, require_length
from taef.series.arrays import Floats, Ints
from taef.series.records import require
from taef.series.season_profiles import seasonal_component, seasonal_profiles, usable_seasons

_MIN_WEIGHT = 0.1  # beside 1 for the best form
# Akaike's weights divide by 2. Every form is wrong, and a broader average forecasts better.
_TEMPERATURE = 10.0
_FEWEST_FOR_EVERY_FORM = 9  # values
_MOST_VALUES, _CYCLES_TO_LEARN = 2000, 12  # the latest settle a form's few parameters


class Form(NamedTuple):
    error: str  # A or M
    trend: str  # N, A or Ad
    season: str  # N, A or M


@dataclass(frozen=True)
class FormFit:
    label: str
    values: Floats  # first level, alpha, first slope, beta, phi, gamma
    profile: Floats
    multiplicative: bool
    estimated: int
    aicc: float

    def __post_init__(self) -> None:
        shaped = self.values.shape == (6,) and self.profile.ndim == 1 and self.profile.size
        require(shaped, "an ETS form lacks its values or its profile")

    def forecast(self, y: Floats, origins: Ints, horizon: int) -> Floats:
        forecasts = np.empty((origins.size, horizon))
        smooth(y, self.values, self.profile, self.multiplicative, origins, forecasts)
        return forecasts


@dataclass(frozen=True)
class ETS(Member):
    """Exponential smoothing, with error, trend and season weighted by AICc."""

    name = "ets"
    family = "ets"
    regressors = ("known", "holiday", "calendar")
    trends: ClassVar[tuple[str, ...]] = ("N", "Ad", "A")

    def fit_twice(self, holdout: Holdout) -> tuple[Fit, Fit]:
        """The early fit only has to show how well the family does, and a few forms show that."""
        if not _FEWEST_FOR_EVERY_FORM <= holdout.cut < holdout.y.size:
            return super().fit_twice(holdout)
        return _DampedETS().fit_on(holdout, holdout.cut), self.fit_on(holdout, holdout.y.size)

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
        # Additive errors under a multiplicative season have no bounded variance.
        errors = {season: "MA"[: 1 + (season != "M")] if positive else "A" for season in profiles}
        # One form shows whether a kind of season has any chance, which spares fitting the others.
        probes = {each: Form(errors[each][0], "Ad", each) for each in profiles}
        probed = {form: fit_form(y, form, profiles[form.season]) for form in probes.values()}
        limit = min(fit.aicc for fit in probed.values()) - _TEMPERATURE * math.log(_MIN_WEIGHT)
        fits = [
            probed.get(form) or fit_form(y, form, profiles[season], probed[probe])
            for season, probe in probes.items()
            if not limit < probed[probe].aicc < math.inf
            for form in map(Form._make, itertools.product(errors[season], self.trends, season))
        ]
        fits.sort(key=lambda fit: fit.aicc)
        weights = np.exp([(fits[0].aicc - fit.aicc) / _TEMPERATURE for fit in fits])
        weights = weights[weights >= _MIN_WEIGHT]
        return ETSFit(tuple(fits[: weights.size]), weights / weights.sum())


class _DampedETS(ETS):
    trends = ("Ad",)


@dataclass(frozen=True)
class ETSFit(Fit):
    forms: tuple[FormFit, ...]
    weights: Floats

    def __post_init__(self) -> None:
        require(self.forms and self.weights.shape == (len(self.forms),), "ETS forms lack weights")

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


def fit_form(y: Floats, form: Form, profile: Floats, like: FormFit | None = None) -> FormFit:
    """Maximum likelihood, given the first seasonal profile and perhaps a related fit."""
    multiplicative = form.season == "M"
    free = [LEVEL, ALPHA]
    free += [SLOPE, BETA] * (form.trend != "N") + [PHI] * (form.trend == "Ad")
    free += [GAMMA] * (form.season != "N")
    estimated = len(free) + profile.size
    if y.size < len(free) + 3:
        return FormFit("", np.zeros(6), profile, multiplicative, estimated, math.inf)
    # Whole cycles are passed over, so that the profile stays in step.
    skipped = max(y.size - max(_MOST_VALUES, _CYCLES_TO_LEARN * profile.size), 0)
    skipped -= skipped % profile.size
    y = y[skipped:]
    head = y[: max(10, min(profile.size, 24))]
    season = profile[np.arange(head.size) % profile.size]
    head = head / season if multiplicative else head - season
    slope = 0.0 if form.trend == "N" else float(head[-1] - head[0]) / (head.size - 1)
    level = float(head.sum()) / head.size - slope * (head.size + 1) / 2
    places, relative = np.array(free), form.error == "M"
    # The likelihood often has a smooth and a jumpy optimum. Related forms prefer the same one.
    alphas = [math.copysign(0.7, like.values[ALPHA] - 0.5)] if like else [-0.7, 0.7]
    starts = (np.array([level, alpha, slope, -0.9, 0.5, -0.9])[places] for alpha in alphas)
    optima = (most_likely(start, y, places, profile, multiplicative, relative) for start in starts)
    least, values = min(optima, key=lambda optimum: optimum[0])
    if form.trend == "A":  # a line that hardly bends must still meet those values
        values[LEVEL] -= skipped * values[SLOPE]
    spare = max(y.size - estimated - 1, 0.5)
    aicc = y.size * math.log(least + 1e-24) + 2 * estimated * y.size / spare
    return FormFit(",".join(form), values, profile, multiplicative, estimated, aicc)
