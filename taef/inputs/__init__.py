"""What a member may know besides the series: its calendar, holidays and covariates, as numbers."""

from taef.inputs.inputs import NO_INPUTS, Input, Inputs

__all__ = ["NO_INPUTS", "Input", "Inputs"]
