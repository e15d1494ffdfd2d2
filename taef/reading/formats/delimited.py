"""Turn the bytes of a text file into a grid of cells."""

import csv
import io
import re
from collections import Counter
from functools import partial
from itertools import pairwise

import chardet
import numpy as np
import pandas as pd

from taef.errors import InputError
from taef.reading.cells.number_text import is_flag
from taef.reading.cells.table import kind_of

SEPARATORS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas", " ": "spaces"}
_NO_SEPARATOR = "\x1f"  # a character that files do not hold
_UNICODE = ["ascii", "utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"]
# What Windows saves tables in. A table has so few words that more candidates only mislead.
_CODE_PAGES = [*(f"cp{number}" for number in range(1250, 1258)), "cp932", "gb18030"]


def decode(raw: bytes, encoding: str | None, usual: str | None) -> tuple[str, str]:
    """The text, with plain line ends, and the encoding used. `usual` is a model's code page."""
    encoding = encoding or _guessed_encoding(raw, usual)
    try:
        text = raw.decode(encoding)
    except LookupError:
        raise InputError(f"--encoding {encoding!r} is not known. Try utf-8 or cp1252.") from None
    except UnicodeError:
        raise InputError(f"This is not {encoding} text. Pass the right --encoding.") from None
    text = text.replace("\ufeff", "").rstrip("\x00\x1a")
    control = re.search(r"[\x00-\x08\x0e-\x1a]", text[:10_000])
    if (at := control.start() if control else text.find("\x00")) >= 0:
        line = text.count("\n", 0, at) + 1
        raise InputError(f"It holds binary data (line {line}). Save it as CSV, Excel or Parquet.")
    if "\r" in text:  # a line end converted twice is \r\r\n, and must not become a blank line
        text = text.replace("\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return text, encoding


def _guessed_encoding(raw: bytes, usual: str | None) -> str:
    candidates = _UNICODE + ([usual] if usual else _CODE_PAGES)
    guess = chardet.detect(
        raw,
        max_bytes=len(raw) + 1,
        include_encodings=candidates,
        no_match_encoding=usual or "cp1252",
        compat_names=False,
    )
    return guess["encoding"] or "latin-1"  # no text at all, as the check for binary data will say


def split_cells(text: str, decimal: str | None) -> tuple[np.ndarray, str | None]:
    """A row of strings for each line, and the separator, if there is more than one column."""
    separator = _choose_separator(_sample_lines(text), decimal)
    if separator == " ":
        text = "\n".join(single_spaced(text.split("\n")))
    if '""' in text:
        # A lone pair of quotes is a missing value; a line with nothing on it is no row at all.
        text = re.sub(r'(?m)^""$', "NA", text)
    content = text.encode()
    width, lines = _extent(content, separator)
    if width * lines > 20 * len(text) + 1_000_000:
        raise InputError("A few lines are far wider than the rest. Remove or shorten them.")
    # The first line tells the parser how wide the widest row can be.
    content = f"{separator.join('x' * width)}\n".encode() + content
    try:
        frame = pd.read_csv(
            io.BytesIO(content),
            sep=separator,
            header=None,
            dtype=object,
            na_filter=False,
            skip_blank_lines=False,
            skipinitialspace=True,
        )
    except pd.errors.ParserError:
        odd = next((n for n, line in enumerate(content.split(b"\n")) if line.count(b'"') % 2), 1)
        raise InputError(f"A quote on line {odd} is never closed. Close or remove it.") from None
    return frame.to_numpy()[1:], None if separator == _NO_SEPARATOR else separator


def _sample_lines(text: str) -> list[str]:
    """The first few, and forty from all over. A list of every line would take too much memory."""
    content = text.encode()
    ends = np.append(np.flatnonzero(np.frombuffer(content, np.uint8) == ord("\n")), len(content))
    chosen = [*range(min(len(ends), 10)), *range(10, len(ends), max(len(ends) // 40, 1))]
    lines = [content[ends[at - 1] + 1 if at else 0 : ends[at]].decode() for at in chosen]
    lines = [line for line in lines if line.strip()]
    return [line for line in lines if line[0] != "#"] or lines


def _extent(content: bytes, separator: str) -> tuple[int, int]:
    """The most fields on a line, and the number of lines."""
    others = bytes(set(range(256)) - {ord(separator), ord("\n")})
    marks = np.frombuffer(content.translate(None, others) + b"\n", np.uint8)
    fields = np.diff(np.flatnonzero(marks == ord("\n")), prepend=-1)
    return int(fields.max()), len(fields)


def _choose_separator(lines: list[str], decimal: str | None) -> str:
    """The separator under which the most text reads as numbers and dates."""
    lines = [line[:2000] for line in lines]
    split = partial(csv.reader, skipinitialspace=True)
    rows = {
        separator: [next(split([line.strip(" ")], delimiter=separator)) for line in lines]
        for separator in [_NO_SEPARATOR, *SEPARATORS]
        if separator == _NO_SEPARATOR or any(separator in line for line in lines)
    }
    scores = {
        separator: sum(
            sum(map(str.isalnum, cell))
            for row in rows[separator]
            # Spaces also cut numbers out of titles, which must not count.
            if separator != " " or len(row) == np.median([len(row) for row in rows[" "]])
            for cell in row
            # A lone column must hold numbers, though "2020,Jan,5" could pass for a date.
            if kind_of(cell) == "number"
            or (separator != _NO_SEPARATOR and kind_of(cell) in ("date", "clock"))
        )
        for separator in rows
    }
    # Any mark that most lines share is likelier than spaces, which also occur inside cells.
    if any(sum(mark in line for line in lines) > 0.6 * len(lines) for mark in "\t;|,"):
        scores.pop(" ", None)
    unsplit = scores.pop(_NO_SEPARATOR)
    best = max(scores, key=scores.__getitem__, default=None)
    if best is None or scores[best] < 0.9 * unsplit:
        return _NO_SEPARATOR
    if scores[best] > 1.5 * unsplit or _is_several_columns(rows[best], best, decimal):
        return best
    return _NO_SEPARATOR


def _is_several_columns(rows: list[list[str]], separator: str, decimal: str | None) -> bool:
    """Lines such as "1,5" or "1 500" are either two numbers or one."""
    numeric = [row for row in rows if kind_of(separator.join(row)) == "number"]
    if not numeric:
        return separator != " " and any(len(row) > 1 for row in rows)
    if {len(row) for row in numeric} == {1} or (separator == decimal):
        return False
    header = rows[rows.index(numeric[0]) - 1] if rows[0] != numeric[0] else None
    if separator == "," and header:
        return len(header) > 1
    if len({len(row) for row in numeric}) > 1 or not all(row[0].isdecimal() for row in numeric):
        return False
    counts_up = all(int(b[0]) - int(a[0]) == 1 for a, b in pairwise(numeric[:9]))
    if separator == "," and not counts_up and decimal is None:
        raise InputError(
            f"{','.join(numeric[0])!r} could be one number or two. "
            "Pass --decimal , for one or --decimal . for two, or add a header line."
        )
    return counts_up or separator == ","


def single_spaced(lines: list[str]) -> list[str]:
    """Lines that spaces separate, without the flags, which would shift the next values."""
    lines = [" ".join(line.split()) for line in lines]
    sample = [line.split(" ") for line in lines[:: max(len(lines) // 200, 1)]]
    sample = [fields for fields in sample if _is_data(fields)]
    # Where every line has as many, they are a column of their own.
    if len({len(fields) for fields in sample}) <= 1 and all(_bare(f) != f for f in sample):
        return lines
    width = Counter(len(_bare(fields)) for fields in sample).most_common(1)[0][0]

    def narrowed(line: str) -> str:
        fields = _bare(line.split(" "))
        return " ".join(fields) if len(fields) == width else line

    return [line if line.count(" ") < width else narrowed(line) for line in lines]


def _is_data(fields: list[str]) -> bool:
    kinds = [kind_of(field) for field in _bare(fields)]
    return "number" in kinds and kinds.count("text") <= len(kinds) / 2


def _bare(fields: list[str]) -> list[str]:
    follows_value = [False, *(kind_of(field) in ("number", "empty") for field in fields)]
    pairs = zip(fields, follows_value, strict=False)
    return [c for c, after in pairs if not (after and is_flag(c) and kind_of(c) == "text")]
