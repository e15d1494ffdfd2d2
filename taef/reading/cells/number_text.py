"""Numbers as people write them: decimal commas, thousands marks, currency and percent signs."""

import math
import re
from collections import Counter
from collections.abc import Iterable

_MISSING = {
    *("", ".", "..", "...", "\u2026", "-", "--", "---", "\u2013", "\u2014", "?", ":", "*", "x"),
    *("na", "n/a", "n.a.", "n.a", "nan", "nat", "<na>", "nd", "n.d.", "n/d", "k.a.", "\\n"),
    *("null", "none", "nil", "missing", "no data", "(blank)", "(na)", "**", "***"),
    *("[x]", "[c]", "[z]", "[u]", "(d)", "(s)", "(x)"),  # withheld or not applicable
    *("#n/a", "#na", "#nv", "#div/0!", "#value!", "#ref!", "#num!", "#null!", "#name?"),
}
_CURRENCY = (
    r"(?:[A-Z]{0,2}[$\u00a2-\u00a5\u20a0-\u20bf]|z\u0142|K\u010d|kr\.?|Rs\.?"
    r"|USD|EUR|GBP|JPY|CHF|CAD|AUD|NZD|CNY|INR|BRL|RUB|SEK|NOK|DKK|PLN|MXN|ZAR)"
)
_UNIT = r"[\u00b0\u00ba] ?[CF]?|% ?RH|kWh?|mm|cm|hPa|mbar|ppm"
_SIGN = r"[-+\u2212\u2013]"
_DRESSED = re.compile(
    rf"'?(?P<before>(?:{_CURRENCY}\s*)?(?:\(|{_SIGN}|<)?\s*(?:{_CURRENCY}\s*)?)"
    r"(?P<digits>[.,]?\d(?:[\d.,'\u2019\s]*\d)?)(?P<exponent>[eE][-+]?\d+)?"
    rf"\s*(?P<scale>[kKMB])?\s*(?:%|{_CURRENCY}|{_UNIT})?(?P<after>[-)]?)"
)
_FULL_WIDTH = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}
_SCALES = {"k": "e3", "K": "e3", "M": "e6", "B": "e9"}
# Groups of three, or of two before the last, as in India.
_WELL_GROUPED = {
    decimal: re.compile(
        rf"(?:\d*|[1-9]\d{{0,2}}(?:[{group}'\u2019\s]\d{{3}})+|[1-9]\d?(?:,\d\d)+,\d{{3}}(?!,))"
        rf"(?:[{decimal}]\d+)?"
    )
    for decimal, group in (".,", ",.")
}
_NOT_DIGIT = {decimal: re.compile(rf"[^\d{decimal}]") for decimal in ".,"}
# Statistical offices put flags after a value or a period: 5.3 b, 44.6#, 2023 (p).
# The letters are Eurostat's and Statistics Canada's. "m" and "bn" are sizes, not flags.
_LETTERS = r"(?!bn)[bcdefinprsuz]{1,3}|[EPR]"
_WORDS = r"(?i:provisional|preliminary|revised|estimated?)"
_SYMBOLS = r"[#*\u2020\u2021\u00b9\u00b2\u00b3\u2070\u2074-\u2079]+"
_BRACKETED = rf"[(\[](?:[a-zA-Z]{{1,2}}|{_WORDS}|(?i:note) ?\d+)[)\]]"
_FLAG = re.compile(rf"{_LETTERS}|{_WORDS}|{_SYMBOLS}|{_BRACKETED}")
# A letter straight after a whole number, as in 12e, is likelier to be part of a label.
_FLAGGED = re.compile(
    rf"(.*[\d%:])\s*(?:{_SYMBOLS}|{_BRACKETED}|(?<=\s)(?:{_LETTERS}|{_WORDS}))"
    r"|(.*\d\.\d+)[eprEPR]"
)


def is_missing(text: str) -> bool:
    return without_flag(text).strip().lower() in _MISSING


def parse_number(text: str, decimal: str) -> float | None:
    """The number in `text`, NaN for a missing-value mark, and None for anything else."""
    if "_" not in text and (decimal == "." or "." not in text):
        try:
            return float(text if decimal == "." else text.replace(",", "."))
        except ValueError:
            pass  # not plain, so look closer
    text = without_flag(text)
    if is_missing(text):
        return math.nan
    text = text.translate(_FULL_WIDTH)
    match = _DRESSED.fullmatch(text.strip())
    if not match or not _WELL_GROUPED[decimal].fullmatch(match["digits"]):
        return None
    before, after = match["before"], match["after"]
    digits = _NOT_DIGIT[decimal].sub("", match["digits"]).replace(",", ".")
    if ("(" in before) != (after == ")") or digits.count(".") > 1:
        return None
    number = float(digits + (match["exponent"] or _SCALES.get(match["scale"], "")))
    if "<" in before:
        return number / 2  # the usual stand-in for a value below the reporting limit
    return -number if after or re.search("[-\u2212\u2013]", before) else number


def is_number(text: str) -> bool:
    return parse_number(text, ".") is not None or parse_number(text, ",") is not None


def evident_decimal(cells: Iterable[str]) -> str | None:
    """The decimal mark shown by cells that can be read in only one way, if there are any."""
    votes: Counter[str] = Counter()
    for cell in cells:
        possible = [mark for mark in ".," if parse_number(cell, mark) is not None]
        if len(possible) == 1:
            votes[possible[0]] += 1
    return votes.most_common(1)[0][0] if votes else None


def is_flag(text: str) -> bool:
    return bool(_FLAG.fullmatch(text))


def without_flag(text: str) -> str:
    match = None if text[-1:].isdecimal() or len(text) > 60 else _FLAGGED.fullmatch(text.strip())
    return match[1] or match[2] if match else text
