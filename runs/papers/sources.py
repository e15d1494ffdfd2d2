"""The papers' series, as the papers saw them."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal

import numpy as np

import taef
from taef.errors import InputError
from taef.reading import BUNDLED
from taef.series import Series

_LOGARITHMS = {"ln": np.log, "log10": np.log10}


@dataclass(frozen=True)
class Source:
    """A bundled series or a file, and how many of its first values the experiment takes."""

    name: str
    length: int
    logarithm: Literal["ln", "log10"] | None = None

    def load(self, folder: Path) -> Series:
        place = self.name if self.name in BUNDLED else self._find(folder)
        series = taef.read(place).series[0]
        observed = np.isfinite(series.values)
        if not observed.all():
            # The papers count trading days, so a holiday is no step at all.
            series = taef.read({self.name: series.values[observed]}).series[0]
        if series.values.size < self.length:
            raise InputError(
                f"{place} has {series.values.size:,} values, and the experiment needs "
                f"{self.length:,}. docs/papers.md lists the files."
            )
        values = series.values[: self.length]
        if self.logarithm:
            if values.min() <= 0:
                raise InputError(f"{place} has a value of zero or less, which has no logarithm.")
            values = _LOGARITHMS[self.logarithm](values)
        return replace(series, values=values, times=series.times[: self.length])

    def _find(self, folder: Path) -> Path:
        file = f"{self.name}.csv"
        for path in folder / "series" / file, folder / file:
            if path.is_file():
                return path
        raise InputError(
            f"There is no {file} in {folder} or {folder / 'series'}. "
            "docs/papers.md lists the files that --data must hold."
        )


LYNX = Source("lynx", 114, "log10")
SUNSPOTS_TO_1987 = Source("sunspots", 288)
SUNSPOTS_TO_1988 = Source("sunspots", 289)
AIRLINE = Source("airline", 144)
HENON = Source("henon", 10_000)
DOW_JONES = Source("djia_1998_2003", 1420)
NASDAQ = Source("nasdaq_1971_2004", 8424)
PETROBRAS = Source("petrobras_petr4_1995_2003", 2116)
SP500 = Source("sp500_2004_2007", 1006, "ln")
USD_INR = Source("usd_inr_2009_2011", 556)
RUSSIAN_INCOME = Source("russia_real_income_monthly", 313)
RUSSIAN_WAGE = Source("russia_real_wage_monthly", 296)
