"""The flags that statistical offices put after a value or a period: 5.3 b, 44.6#, 2023 (p)."""

import re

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


def is_flag(text: str) -> bool:
    return bool(_FLAG.fullmatch(text))


def without_flag(text: str) -> str:
    match = None if text[-1:].isdecimal() or len(text) > 60 else _FLAGGED.fullmatch(text.strip())
    return match[1] or match[2] if match else text
