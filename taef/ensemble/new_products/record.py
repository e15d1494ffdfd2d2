"""What stands behind the forecast of a product that has no values yet."""

from dataclasses import dataclass


@dataclass(frozen=True)
class NewProduct:
    start: int  # the first step forecast, counted from the series' first row: it may be negative
    like: tuple[str, ...]  # the ids of the series most like it
    peers: int  # how many series it learnt from
