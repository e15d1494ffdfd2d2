"""What taef says of planted responses: their peaks and totals, useless inputs, and what-ifs."""

import warnings
from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd

import taef
from runs.driven.planted import HORIZON, USELESS, Planted, fitted, planted
from taef.series.arrays import Floats

SHAPES = "fading", "bell", "dip", "two speeds", "curved"
_CURVES: list[Callable[[Floats], Floats]] = [  # of the input, from 0 at its least to 1 at its most
    lambda share: np.sqrt(np.maximum(share, 0) + 0.05),
    lambda share: np.tanh(2 * share),
    lambda share: share**2,
]


def shaped(number: int) -> tuple[Planted, Callable[[Floats], Floats]]:
    """A planted system with its response reshaped, and what any values of its input add to it."""
    case, rng = planted(number), np.random.default_rng([32, number])
    shape, x = SHAPES[number % len(SHAPES)], case.frame["x"].to_numpy()
    ages = np.arange(case.response.size) - case.delay
    fading, curve = np.abs(case.response), _CURVES[rng.integers(len(_CURVES))]
    if shape == "bell":
        width = rng.uniform(0.8, 2.5)
        response = np.exp(-(((ages - np.ceil(2 * width)) / width) ** 2) / 2) * (ages >= 0)
    elif shape == "dip":  # a promotion sells some of what would have sold later
        later = rng.uniform(0.4, 0.7) ** np.maximum(ages, 0) * (ages > 0)
        response = (ages == 0) - rng.uniform(0.2, 0.5) * later / later.sum()
    else:
        response = fading + (shape == "two speeds") * rng.uniform(0.2, 0.5) * (ages == 0)
    least, span = x[: case.length].min(), np.ptp(x[: case.length])

    def bent(values: Floats) -> Floats:
        return curve((values - least) / span) if shape == "curved" else values

    def passed(values: Floats, through: Floats, mean: float) -> Floats:
        return np.convolve(values - mean, through)[: values.size]

    response *= np.sign(case.response.sum()) * 10 / passed(bent(x), response, bent(x).mean()).std()

    def effect(values: Floats) -> Floats:
        return passed(bent(values), response, bent(x).mean())

    y = 100 + case.cycle + case.noise + effect(x)
    return replace(case, frame=case.frame.assign(y=y), response=response), effect


def measures(number: int, seed: int) -> dict[str, float | str]:
    # A large what-if may take a planted series below zero.
    return measured(number, fitted(shaped(number)[0], seed, allow_negative=True))


def measured(number: int, model: taef.Forecaster) -> dict[str, float | str]:
    (case, effect), shape = shaped(number), SHAPES[number % len(SHAPES)]
    drivers = model.drivers().set_index("input")
    found, total = drivers.loc["x"], case.response.sum()
    row: dict[str, float | str] = {
        "shape": shape,
        "peak": found["delay"] - np.abs(case.response).argmax(),
        "total": found["total_effect"] / total,
        "held": found["total_lo-80"] <= total <= found["total_hi-80"],
        "useless": drivers.loc[case.known[1:], "kept"].mean(),
    }
    x = case.frame["x"].to_numpy()[: case.length]
    usual, true_usual = _what_if(model, case, effect, x.mean())
    levels = {"sustained": x.mean() + 1.5 * x.std(), "beyond": x.max() + np.ptp(x) / 2}
    for name, level in levels.items():
        said, truth = _what_if(model, case, effect, level)
        change = (said["forecast"] - usual["forecast"]).sum()
        row[name] = change / (truth - true_usual).sum()
        # The season is left out of both.
        true_end = usual["forecast"].iloc[-1] + (truth - true_usual)[-1]
        row[f"{name} held"] = said["lo-95"].iloc[-1] <= true_end <= said["hi-95"].iloc[-1]
    return row


def _what_if(
    model: taef.Forecaster, case: Planted, effect: Callable[[Floats], Floats], level: float
) -> tuple[pd.DataFrame, Floats]:
    """The input stays at that level for a horizon beyond its delay."""
    steps = case.delay + HORIZON
    future = case.frame[case.length :][:steps].drop(columns="y").assign(x=level)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", taef.ForecastWarning)  # that this future is unlike the past
        said = model.predict(steps, level=95, future=future)
    values = np.append(case.frame["x"][: case.length], future["x"])
    return said, effect(values)[case.length :]


def summary(rows: pd.DataFrame) -> list[tuple[str, int, int]]:
    """Each measure, with the cases that pass it and those that it is taken on."""
    straight, curved = rows[rows["shape"] != "curved"], rows[rows["shape"] == "curved"]

    def near(ratios: pd.Series) -> pd.Series:
        return (ratios - 1).abs() <= 0.1

    passes = {
        "Peak exact, and total within 10%": (straight["peak"] == 0) & near(straight["total"]),
        "Peak exact, of a curved response": curved["peak"] == 0,
        "Total inside its 80% range": straight["held"],
        "Sustained what-if within 10%": near(straight["sustained"]),
        "What-if beyond the values seen within 10%": near(straight["beyond"]),
        "The same of a curved response, inside the 95% range": curved["beyond held"],
    }
    useless = (
        "Useless inputs reported as drivers",
        round(rows["useless"].sum() * USELESS),
        len(rows) * USELESS,
    )
    return [*((name, int(passed.sum()), passed.size) for name, passed in passes.items()), useless]
