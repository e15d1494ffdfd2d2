"""How much work each preset spends on members that forecast directly."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Effort:
    rows: int = 50_000  # drawn from one series
    pooled_rows: int = 80_000  # drawn from all the series of a pool
    genomes: int = 20  # at most: a shorter series can tell fewer apart
    elite: int = 4
    trees: int = 100


EFFORTS = {
    "fast": Effort(rows=15_000, pooled_rows=30_000, genomes=6, elite=2, trees=50),
    "default": Effort(),
    "best": Effort(rows=100_000, pooled_rows=200_000, genomes=60, elite=8, trees=300),
}
