"""The transactions of many series as one structured array, and which of them are equal."""

import hashlib
from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd

from taef.series.arrays import Floats, Ints
from taef.series.tally import FileLog, Tally

# `series` is a hash of the id, and the others are as in a `Tally`.
ROW = np.dtype([("series", "u8"), ("time", "i8"), ("value", "f8"), ("file", "i8"), ("late", "?")])


def rows_of(id: str, times: Ints, *others: np.ndarray | float) -> np.ndarray:
    """`others` are the fields that follow the time."""
    rows = np.zeros(len(times), ROW)
    digest = hashlib.blake2b(id.encode("utf-8", "surrogatepass"), digest_size=8).digest()
    rows["series"], rows["time"] = int.from_bytes(digest), times
    for field, column in zip(("value", "file", "late"), others, strict=False):
        rows[field] = column
    return rows


def joined(pieces: Iterable[np.ndarray]) -> np.ndarray:
    """Through their bytes, since NumPy is slow to concatenate structured arrays."""
    return np.concatenate([np.empty(0, np.uint8), *(p.view(np.uint8) for p in pieces)]).view(ROW)


def tally_of(rows: np.ndarray, log: FileLog) -> Tally:
    """Blank rows ahead only carry known columns, and are not kept."""
    kept = ~np.isnan(rows["value"]) | (rows["time"] <= log.until)
    return Tally(
        log, rows["time"][kept], rows["value"][kept], rows["file"][kept], rows["late"][kept]
    )


def within(rows: np.ndarray, since: int, until: int) -> np.ndarray:
    return (rows["time"] >= since) & (rows["time"] <= until)


def keys_of(rows: np.ndarray, *fields: str) -> np.ndarray:
    """A hash of these fields of each row, and by default of all that a file says of it."""
    keys = np.zeros(len(rows), dtype=np.uint64)
    for field in fields or ("series", "time", "value"):
        keys = pd.util.hash_array(keys + rows[field].view(np.uint64))
    return keys


def digest_of(rows: np.ndarray, beside: Sequence[Floats]) -> str:
    """The same for the same rows and columns `beside` them, whatever their order and format."""
    keys = keys_of(rows)
    for column in beside:
        keys = pd.util.hash_array(keys + np.nan_to_num(column).view(np.uint64))
    return f"{keys[~np.isnan(rows['value'])].sum():x}"


def found_in(rows: np.ndarray, others: np.ndarray, *fields: str) -> np.ndarray:
    """Which `rows` have an equal among the `others`, each of which can serve only once."""
    keys, offered = keys_of(rows, *fields), np.sort(keys_of(others, *fields))
    earlier_equals = pd.Series(keys).groupby(keys).cumcount().to_numpy()
    return earlier_equals < offered.searchsorted(keys, "right") - offered.searchsorted(keys)
