"""How a file holds inputs, their effects and the general network."""

from taef.features.covariates import Encoding
from taef.features.direct.attributes import AttributeFeatures
from taef.features.direct.design import Design
from taef.features.direct.input_features import InputFeatures
from taef.features.effects import Effects
from taef.features.general.network import GeneralNetwork
from taef.features.holidays import HolidayRecord
from taef.features.taps import Tap
from taef.storage.layout.declaration import stored
from taef.storage.migrations.direct import UnanchoredDesign
from taef.storage.migrations.inputs import UncountedEncoding, UndatedPlan
from taef.storage.migrations.rates import RateDesign, RateInputFeatures

_ENCODING = (
    "name known low high flag categories occasions seen elasticity mean persistence memories room"
)
_DESIGN = "cycles horizon inputs power attributes general unlearnt rate"
_INPUT_FEATURES = "name kind flags labels centre spread lead seasonal taps"

LAYOUTS = (
    stored("encoding", Encoding, _ENCODING),
    stored("uncounted-encoding", UncountedEncoding, _ENCODING),
    stored(
        "undated-plan", UndatedPlan, "cycles covariates region holidays closures record max_delay"
    ),
    stored("attribute-features", AttributeFeatures, "name labels deciles"),
    stored("design", Design, _DESIGN),
    stored("unanchored-design", UnanchoredDesign, _DESIGN),
    stored("rate-design", RateDesign, _DESIGN),
    stored("input-features", InputFeatures, _INPUT_FEATURES),
    stored("rate-input-features", RateInputFeatures, _INPUT_FEATURES),
    stored("effects", Effects, "taps centres slopes multiplicative low high"),
    stored("tap", Tap, "input delay memory column"),
    stored("general-network", GeneralNetwork, "key network"),
    stored("holiday-record", HolidayRecord, "weekend dates"),
)
