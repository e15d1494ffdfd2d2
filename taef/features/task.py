"""What a member is given beside the values."""

from dataclasses import dataclass, field

from taef.features.inputs import NO_INPUTS, Inputs


@dataclass(frozen=True)
class Task:
    seasons: tuple[int, ...] = ()
    horizon: int = 1
    seed: int = 0
    inputs: Inputs = field(default=NO_INPUTS, compare=False, repr=False)
