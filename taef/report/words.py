"""Numbers and names as people read them, in the page and the terminal alike."""

import math
import re
from collections.abc import Callable, Sequence

from taef.forecast.totals import ALL
from taef.report.printable import printable

_LONGEST_LABEL = 80
_MOST_DIGITS = 14
_NUMBER = re.compile(r"\d[\d.,]*(e[+-]?\d+)?")
# Beyond these, a number is easier to read with an exponent.
_SMALLEST_PLAIN, _LARGEST_PLAIN = 1e-3, 1e12


def number(value: float, digits: int = 4) -> str:
    """To so many significant digits, but with all of its whole part."""
    if math.isnan(value):
        return "undefined"
    if 10**digits - 0.5 <= abs(value) < _LARGEST_PLAIN:
        return f"{value:,.0f}"
    return f"{value:z,.{digits}g}"


def digits_to_tell(size: float, step: float) -> int:
    """The significant digits that show a change of `step` in numbers of about `size`."""
    if not (0 < size < math.inf and 0 < step < math.inf):
        return 0
    return min(math.floor(math.log10(size)) - math.floor(math.log10(step)) + 2, _MOST_DIGITS)


def notation(size: float, width: float) -> Callable[[float], str]:
    """Writes numbers of about `size` alike, with the digits to tell those `width` apart."""
    digits = 2 if width > size else max(digits_to_tell(size, width), 3)
    plain = _SMALLEST_PLAIN <= size < _LARGEST_PLAIN
    decimals = max(digits - 1 - math.floor(math.log10(size)), 0) if plain else 0
    style = f"z,.{decimals}f" if plain else f".{digits - 1}e"
    return lambda value: format(value, style) if value else "0"


def percent(share: float) -> str:
    """Rounding never turns a little into nothing."""
    return "under 1%" if 0 < share < 0.005 else f"{share:,.0%}"


def gap(ratio: float) -> str:
    """How one error compares with another."""
    if ratio < 1:
        return f"{percent(min(1 - ratio, 0.99))} smaller"
    if ratio < 1.5:
        return f"{percent(ratio - 1)} larger" if ratio > 1 else "the same"
    return f"{number(ratio, 2)} times as large" if ratio < 1000 else "far larger"


def listed(items: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(items[:-1]), items[-1]]))


def name_of(id_: str, longest: int = _LONGEST_LABEL) -> str:
    """A total's id, such as `North/*`, in words."""
    keys = id_.split("/")
    if ALL not in keys:
        return label(id_, longest)
    kept = " ".join(key for key in keys if key != ALL)
    return f"{label(kept, longest)} total" if kept else "Grand total"


def label(text: str, longest: int = _LONGEST_LABEL) -> str:
    """Users' text, safe to show. If it must be shortened, no number is cut in two."""
    text = printable(text)
    if len(text) <= longest:
        return text
    end = longest - 3
    split = (found.start() for found in _NUMBER.finditer(text) if found.start() < end < found.end())
    return text[: next(split, 0) or end] + "..."
