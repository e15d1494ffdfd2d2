"""How a file holds the ensemble, its weights and its errors."""

from taef.ensemble.ensemble import Ensemble, FittedMember
from taef.ensemble.intervals.counts import Counts
from taef.ensemble.intervals.error_model import ErrorModel
from taef.ensemble.intervals.noise import Noise
from taef.ensemble.intervals.partly_counts import MixedSpread, PartlyCounts
from taef.ensemble.intervals.spread import Spread
from taef.ensemble.newcomers.newcomer import Newcomer
from taef.ensemble.pretrained.member import Blend, PretrainedMember, QuantileForecast
from taef.ensemble.result import Result
from taef.ensemble.search_alone import Evolution
from taef.ensemble.validation.combination import Combination
from taef.ensemble.validation.drivers import Driver
from taef.ensemble.validation.held_out import MemberFailure
from taef.ensemble.validation.simple_rules import SimpleRule
from taef.ensemble.validation.summary import DatedErrors, HeldOut
from taef.storage.layout.declaration import stored

# What a line of the file holds beside its series: a Forecaster's fit, or a TAEF's.
RESULT = stored("result", Result, "ensemble forecast floor notes ceiling newcomer blend")
EVOLUTION = stored("evolution", Evolution, "winner scale record candidates repairs plan notes")

LAYOUTS = (
    stored("entry", FittedMember, "name kind fit rmse mase family pooled error"),
    stored(
        "ensemble",
        Ensemble,
        "seasons repairs length members failures combination spread held_out searches plan "
        "errors zeros drivers pretrained adapted_to",
    ),
    stored("counts", Counts, "pack dispersion rate_doubt doubts"),
    stored(
        "error-model",
        ErrorModel,
        "noise persistence length shift_at steps skew shape intercept slopes growth "
        "first_slopes measured by_place by_reach widest least_reach",
    ),
    stored("noise", Noise, "unit base power places usual least weighted"),
    stored("mixed-spread", MixedSpread, "steady counts share"),
    stored("partly-counts", PartlyCounts, "steady counts share"),
    stored("spread", Spread, "deviations freedom skew shape"),
    stored("newcomer", Newcomer, "start spread like peers"),
    stored(
        "pretrained", PretrainedMember, "source revision weight origins paths rmse mase error_ratio"
    ),
    stored("quantile-forecast", QuantileForecast, "levels values"),
    stored("blend", Blend, "pretrained others"),
    stored("combination", Combination, "combiner unit"),
    stored("driver", Driver, "name kind kept saves"),
    stored("dropout", MemberFailure, "name kind reason"),
    stored("simple-rule", SimpleRule, "name period"),
    stored("held-out-errors", DatedErrors, "origins times paths actual deviations"),
    stored(
        "held-out", HeldOut, "rmse mase naive_rmse values origins paths rule member_paths dated"
    ),
)
