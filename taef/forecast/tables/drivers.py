"""Which inputs mattered, and when they act, as data frames."""

from collections.abc import Iterable, Sequence
from math import nan

import pandas as pd

from taef.ensemble.result import Result
from taef.forecast.explanation import Response

_INPUT = {"unique_id": object, "input": object}
_SUMMARY = dict.fromkeys(["delay", "total_effect", "total_lo-80", "total_hi-80"], float)
_DRIVERS = _INPUT | {"kind": object, "kept": bool, "error_saved": float} | _SUMMARY
_RESPONSES = _INPUT | {"delay": int, "effect": float, "lo-80": float, "hi-80": float}


def drivers_frame(results: Iterable[Result], found: Iterable[Sequence[Response]]) -> pd.DataFrame:
    """Within each series, the most useful input first. `found` holds each result's responses."""
    rows = [
        (result.series.id, one.name, one.kind, one.kept, one.saves, *_summary(one.name, responses))
        for result, responses in zip(results, found, strict=True)
        if result.ensemble
        for one in sorted(result.ensemble.drivers, key=lambda one: (not one.kept, -one.saves))
    ]
    return pd.DataFrame(rows, columns=list(_DRIVERS)).astype(_DRIVERS)


def responses_frame(results: Iterable[Result], found: Iterable[Sequence[Response]]) -> pd.DataFrame:
    rows = [
        (result.series.id, response.name, delay, effect, effect - margin, effect + margin)
        for result, responses in zip(results, found, strict=True)
        for response in responses
        for delay, (effect, margin) in enumerate(zip(response.effect, response.margin, strict=True))
    ]
    return pd.DataFrame(rows, columns=list(_RESPONSES)).astype(_RESPONSES)


def _summary(name: str, responses: Sequence[Response]) -> tuple[float, float, float, float]:
    """Of a column of categories, that with the largest effect."""
    clear = [response for response in responses if response.input == name and response.clear]
    one = max(clear, key=lambda response: abs(response.total), default=None)
    # The peak and the sum of one that has not faded tell only how long it was followed.
    if one is None or one.lasts:
        return nan, nan, nan, nan
    return one.peak, one.total, one.total - one.total_margin, one.total + one.total_margin
