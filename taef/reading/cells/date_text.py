"""One date or time of day as people write it. `dates.py` settles what needs a whole column."""

import re
from typing import NamedTuple

from taef.reading.cells.number_text import without_flag
from taef.series.calendars import HOUR, MINUTE, SECOND

# English, German, French, Spanish, Portuguese, Italian and Dutch.
_MONTH_WORDS = (
    "january januar jänner janvier enero janeiro gennaio januari",
    "february februar février febrero fevereiro febbraio februari",
    "march märz maerz mrz mars marzo março maart mrt",
    "april avril abril aprile",
    "may mai mayo maio maggio mei",
    "june juni juin junio junho giugno",
    "july juli juillet julio julho luglio",
    "august août agosto augustus",
    "september septembre septiembre setembro settembre",
    "october oktober octobre octubre outubro ottobre",
    "november novembre noviembre novembro",
    "december dezember décembre diciembre dezembro dicembre",
)
MONTHS = {
    word[:length]: number
    for number, words in enumerate(_MONTH_WORDS, 1)
    for word in words.split()
    for length in (3, 4, len(word))
    if word[:length] != "jui"  # juin or juillet
}
# Climate records name three months by their initials, and date them by the middle one.
SEASONS = {"djfmamjjasondj"[month - 1 : month + 2]: month for month in range(1, 13)}
PARTS_OF_A_YEAR = MONTHS | SEASONS
_FILLER = re.compile(
    r"(mon|tues?|wed(nes)?|thu(rs?)?|fri|sat(ur)?|sun)(day)?|st|nd|rd|th|of|de|at|t|[年月日]"
)
_TOKEN = re.compile(r"\d+|[^\W\d_]+")
_DATE_CHARACTERS = re.compile(r"'?\w[\w\s,./'-]{2,40}")
_MONTHS_IN = {"m": 1, "q": 3, "h": 6, "s": 6}
_PERIOD_WORDS = {"qtr": "q", "quarter": "q", "week": "w", "wk": "w", "kw": "w"}
_ZONE_HOURS = {"z": 0, "utc": 0, "gmt": 0, "bst": 1, "cet": 1, "cest": 2, "eet": 2, "eest": 3}
_ZONE_HOURS |= {"est": -5, "edt": -4, "cst": -6, "cdt": -5, "mst": -7, "mdt": -6}
_ZONE_HOURS |= {"pst": -8, "pdt": -7, "jst": 9, "aest": 10, "aedt": 11}
_CLOCK = re.compile(
    r"[T\s]*(\d\d?):(\d\d)(?::(\d\d)(?:[.,](\d+))?)?\s*(?:([ap])\.?m\.?)?"
    rf"\s*({'|'.join(_ZONE_HOURS)})?\s*(?:([-+])(\d\d?):?(\d\d)?)?\s*(?:utc)?",
    re.IGNORECASE,
)
_BARE_STAMP = re.compile(r"(\d{8})[T :_](\d\d)(\d\d)(\d\d)?(Z?)")
# A dash with no spaces may belong to a date or an offset, unless a whole date follows it.
_SPAN = re.compile(
    r"\s*(.+?)(?:\s(?:[-\u2013\u2014]|to)\s|[-/\u2013](?=\d{4}-\d\d-\d\d|\d\d[./]\d\d[./]\d{4}))"
    r"\s*(.+?)(?:\s*\([A-Z/]+\))?\s*"
)


class Day(NamedTuple):
    """Three numbers as (year, month, day), unless `form` is UNORDERED: then as written."""

    form: str
    a: int
    b: int
    c: int


UNORDERED = "all digits"
WEEKS = "numbered weeks"  # the numbers are a year and a week
# How many months the periods last that offices stack with finer ones.
MONTHS_COVERED = {"years": 12, "periods like 2020Q1": 3}
MONTHS_COVERED |= {"periods like 2020H1": 6, "periods like 2020S1": 6}


def start_of(text: str) -> str:
    """The start of a span written as "start - end". Any other text comes back as it is."""
    match = _SPAN.fullmatch(text) if len(text) < 90 else None
    if match and all(_is_moment(end) or _CLOCK.fullmatch(end) for end in match.groups()):
        return match[1]
    return text


def split_stamp(text: str) -> tuple[str, str]:
    """The date and the time of day, which is empty if there is none."""
    if text[:8].isdecimal() and (bare := _BARE_STAMP.fullmatch(text)):
        return bare[1], f"{bare[2]}:{bare[3]}:{bare[4] or '00'}{bare[5]}"
    cut = text.find(":") - 2
    if cut > 0 and text[-5:-4] == " " and text[-4:].isdecimal():  # Wed Mar 01 14:30:00 2023
        return text[:cut] + text[-5:], text[cut:-5]
    return (text[:cut], text[cut:]) if cut > 0 else (text, "")


def parse_day(text: str) -> Day | None:
    """The parts of something shaped like a date. Whether that day exists is checked later."""
    text = re.sub(r"\s*\[\w+\]$", "", without_flag(text).strip().lower())  # as in "1960 [YR1960]"
    if not _DATE_CHARACTERS.fullmatch(text):
        return None
    tokens = [_PERIOD_WORDS.get(t, t) for t in _TOKEN.findall(text) if not _FILLER.fullmatch(t)]
    digits = [token for token in tokens if token.isdecimal()]
    words = [token for token in tokens if not token.isdecimal()]
    if len(words) > 1 or not digits or max(map(len, digits)) > 8:
        return None
    if not words:
        return _all_digits(digits)
    if words == ["fy"] and [len(part) for part in digits] == [4]:
        return _all_digits(digits)
    if words[0] in MONTHS:
        return _named_month(MONTHS[words[0]], digits)
    return _numbered_period(words[0], digits)


def parse_clock(text: str) -> tuple[int, int | None] | None:
    """The time of day and, if given, its offset from UTC, both in microseconds."""
    match = _CLOCK.fullmatch(start_of(text).strip())
    if not match:
        return None
    hours, minutes, seconds, fraction, half, zone, sign, off_hours, off_minutes = match.groups("")
    hour = int(hours) % 12 + 12 * (half in "pP") if half else int(hours)
    if hour > 24 or int(minutes) > 59 or int(seconds or 0) > 60 or int(off_hours or 0) > 24:
        return None
    time = hour * HOUR + int(minutes) * MINUTE + int(seconds or 0) * SECOND
    offset = int(off_hours or 0) * HOUR + int(off_minutes or 0) * MINUTE
    time += int(fraction[:6].ljust(6, "0"))
    if sign:
        return time, -offset if sign == "-" else offset
    return time, _ZONE_HOURS[zone.lower()] * HOUR if zone else None


def is_date(text: str) -> bool:
    return _is_moment(start_of(text))


def _is_moment(text: str) -> bool:
    day, clock = split_stamp(text)
    return parse_day(day) is not None and (not clock or parse_clock(clock) is not None)


def _all_digits(digits: list[str]) -> Day | None:
    numbers = [int(part) for part in digits]
    match [len(part) for part in digits]:
        case [4, 1 | 2, 1 | 2]:
            return Day("year-month-day", *numbers)
        case [1 | 2, 1 | 2, 2 | 4]:
            return Day(UNORDERED, *numbers)
        case [4, 1 | 2]:
            return Day("year-month", numbers[0], numbers[1], 1)
        case [1 | 2, 4]:
            return Day("month-year", numbers[1], numbers[0], 1)
        case [4]:
            return Day("years", numbers[0], 1, 1)
        case [6] if numbers[0] % 100 == 13:  # an annual figure among monthly ones
            return Day("years", numbers[0] // 100, 1, 1)
        case [6]:
            return Day("YYYYMM", numbers[0] // 100, numbers[0] % 100, 1)
        case [8]:
            return Day("YYYYMMDD", numbers[0] // 10_000, numbers[0] // 100 % 100, numbers[0] % 100)
    return None


def _named_month(month: int, digits: list[str]) -> Day | None:
    numbers = [int(part) for part in digits]
    match [len(part) for part in digits]:
        case [2 | 4]:
            return Day("month name and year", numbers[0], month, 1)
        case [4, 1 | 2]:
            return Day("dates with month names", numbers[0], month, numbers[1])
        case [1 | 2, 2 | 4]:
            return Day("dates with month names", numbers[1], month, numbers[0])
    return None


def _numbered_period(letter: str, digits: list[str]) -> Day | None:
    """Such as 2020Q1, Q1 2020, 2020M03 and 2020-W05."""
    numbers = [int(part) for part in sorted(digits, key=len, reverse=True)]
    lengths = sorted(map(len, digits), reverse=True)
    if lengths not in ([4, 1], [4, 2]) and (letter, lengths) != ("q", [2, 1]):
        return None
    year, count = numbers
    if (letter, count) == ("m", 13):
        return Day("years", year, 1, 1)
    if letter in _MONTHS_IN:
        month = (count - 1) * _MONTHS_IN[letter] + 1
        return Day(f"periods like 2020{letter.upper()}1", year, month, 1)
    return Day(WEEKS, year, count, 1) if letter == "w" else None
