"""How a file holds the ensemble, its weights and its errors."""

from taef.ensemble.ensemble import Ensemble, FittedMember
from taef.ensemble.intervals.calibration import Calibration
from taef.ensemble.intervals.continuous import Continuous
from taef.ensemble.intervals.counts import CountModel, Counts
from taef.ensemble.intervals.distribution import Distribution
from taef.ensemble.intervals.error_model import ErrorModel
from taef.ensemble.intervals.noise import Noise
from taef.ensemble.new_products.effects import Column, SharedEffects
from taef.ensemble.new_products.member import NewProduct
from taef.ensemble.pretrained.member import PretrainedMember
from taef.ensemble.result import Result
from taef.ensemble.search_alone import Evolution
from taef.ensemble.validation.combination import Combination
from taef.ensemble.validation.drivers import Driver
from taef.ensemble.validation.held_out import MemberFailure
from taef.ensemble.validation.simple_rules import SimpleRule
from taef.ensemble.validation.summary import DatedErrors, HeldOut
from taef.prepare.value_kind import ValueKind
from taef.storage.layout.declaration import stored
from taef.storage.migrations.intervals import UnboundedErrorModel, UnweightedNoise
from taef.storage.retired import Format1Calibration, Format1Ensemble, Format2Ensemble, Format3Kind

# What a line of the file holds beside its series: a Forecaster's fit, or a TAEF's.
RESULT = stored("result", Result, "notes distribution ensemble new_product awaited")
EVOLUTION = stored("evolution", Evolution, "winner scale record candidates repairs plan notes")
_ENSEMBLE = (
    "seasons repairs length members failures combination held_out searches plan errors kind "
    "zeros drivers pretrained adapted_to"
)
_ERROR_MODEL = (
    "noise persistence length shift_at steps skew shape intercept slopes growth "
    "first_slopes measured by_place by_band least_band"
)

LAYOUTS = (
    stored("entry", FittedMember, "name kind fit rmse mase family pooled error"),
    stored("ensemble", Ensemble, _ENSEMBLE),
    stored("format-1-ensemble", Format1Ensemble, _ENSEMBLE),
    stored("format-2-ensemble", Format2Ensemble, _ENSEMBLE),
    stored("calibration", Calibration, "steady counts sparsity"),
    stored(
        "format-1-calibration", Format1Calibration, "steady counts sparsity by_step freedom skew"
    ),
    stored("count-model", CountModel, "pack dispersion rate_deviation"),
    stored("error-model", ErrorModel, _ERROR_MODEL),
    stored("unbounded-error-model", UnboundedErrorModel, _ERROR_MODEL),
    stored("noise", Noise, "unit base power places usual least"),
    stored("unweighted-noise", UnweightedNoise, "unit base power places usual least"),
    stored("value-kind", ValueKind, "floor ceiling pack never_falls at_capacity"),
    stored("format-3-kind", Format3Kind, "floor ceiling pack never_falls at_capacity"),
    stored("distribution", Distribution, "forecast kind parts alternatives"),
    stored("continuous", Continuous, "centre deviations shape levels skew freedom"),
    stored("counts", Counts, "centre model untested"),
    stored("new-product", NewProduct, "first like peers traits level counts shares course effects"),
    stored("effects-on-peers", SharedEffects, "columns clear"),
    stored("column-of-peers", Column, "name category relative usual"),
    stored(
        "pretrained",
        PretrainedMember,
        "source revision weight origins paths rmse mase error_ratio answer",
    ),
    stored("combination", Combination, "combiner unit"),
    stored("driver", Driver, "name kind kept saves"),
    stored("dropout", MemberFailure, "name kind reason"),
    stored("simple-rule", SimpleRule, "name period"),
    stored("held-out-errors", DatedErrors, "origins times paths actual deviations"),
    stored(
        "held-out", HeldOut, "rmse mase naive_rmse values origins paths rule member_paths dated"
    ),
)
