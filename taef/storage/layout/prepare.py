"""How a file holds repairs, closures and the plan of inputs."""

from taef.prepare.closures import Closure
from taef.prepare.plan import InputPlan
from taef.prepare.repairs.gap_effects import GapEffects
from taef.prepare.repairs.record import Repairs
from taef.prepare.repairs.surprises import Surprise
from taef.prepare.zeros import Zeros
from taef.storage.layout.declaration import stored

LAYOUTS = (
    stored("closure", Closure, "name column value until keeps_cycle"),
    stored("input-plan", InputPlan, "cycles covariates region holidays closures record"),
    stored("gap-effects", GapEffects, "effects unit"),
    stored(
        "repairs",
        Repairs,
        "start season outliers shift_at shift_by shift_factor shocks ignored surprises "
        "gap_effects stock_outs smoothed",
    ),
    stored("surprise", Surprise, "at lower upper borne_out_at"),
    stored("zeros", Zeros, "closed stop_after may_resume"),
)
