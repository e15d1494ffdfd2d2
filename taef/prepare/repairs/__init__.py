"""Make a series fit to model: trim it, fill its gaps, and undo what will not happen again."""

from taef.prepare.repairs.explaining import explain_repairs
from taef.prepare.repairs.gaps import fill_gaps
from taef.prepare.repairs.record import Repairs
from taef.prepare.repairs.surprises import Surprise

__all__ = ["Repairs", "Surprise", "explain_repairs", "fill_gaps"]
