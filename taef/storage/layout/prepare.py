"""How a file holds repairs, closures and the plan of inputs."""

from taef.prepare.closures import Closure
from taef.prepare.plan import InputPlan
from taef.prepare.repairs.peaks import Peak
from taef.prepare.repairs.record import Repairs
from taef.prepare.repairs.surprises import Surprise
from taef.prepare.zeros import Zeros
from taef.storage.layout.declaration import stored
from taef.storage.migrations.prepare import CarriedRepairs, FadingClosure, FinalZeros, Format3Zeros

_REPAIRS = (
    "start season shift_at shift_by shift_factor shocks ignored surprises gap_effects stock_outs "
    "shared returns peaks needs unknown"
)

LAYOUTS = (
    stored("closure", Closure, "name column value until"),
    stored("fading-closure", FadingClosure, "name column value until"),
    stored("input-plan", InputPlan, "cycles covariates region holidays closures record max_delay"),
    stored("repairs", Repairs, _REPAIRS),
    stored("carried-repairs", CarriedRepairs, _REPAIRS),
    stored("peak", Peak, "first heights period belief"),
    stored("surprise", Surprise, "at lower upper belief next_at borne_out outlier meant"),
    stored("zeros", Zeros, "closed stop_after"),
    stored("format-3-zeros", Format3Zeros, "closed stop_after"),
    stored("final-zeros", FinalZeros, "closed stop_after"),
)
