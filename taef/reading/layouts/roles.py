"""Decide which columns tell the series apart, and which hold their values."""

import re

import numpy as np
import pandas as pd

from taef.errors import InputError
from taef.reading.cells import vocabulary as words
from taef.reading.cells.table import Column, Table, loose, names_of, spread
from taef.reading.options import QuestionError, ReadOptions, names_in
from taef.series.arrays import Ints


def check_roles(table: Table, options: ReadOptions) -> None:
    """A column beside the values has one role, but that an id may also be static."""
    beside: dict[Column, str] = {}
    for role in ("known", "past", "static", "available"):
        for column in table.find(getattr(options, role), f"--{role}"):
            if (first := beside.setdefault(column, role)) == role:
                continue
            cure = f"Leave it out of --{first} or --{role}."
            if role == "past":
                cure = "Keep it in --known if its future values are known, and else in --past."
            raise InputError(f"Column {column.name!r} is both {first} and {role}. {cure}")
    if not beside:
        return
    if len(beside) == len(table.columns):
        roles = " or ".join(dict.fromkeys(["known", "past", *beside.values()]))
        raise InputError(f"Every column is {roles}. Leave out the one to forecast.")
    target = [column for column in table.columns if column is table.value or column.key == "y"]
    for option, meaning in ("value", "the one to forecast"), ("time", "the time"), ("id", "an id"):
        given = getattr(options, option)
        named = {table.get(name) for name in names_in(given) if given not in ("all", "none")}
        columns = target if (option, given) == ("value", None) else [c for c in named if c]
        # Of several values, one may be an input of the others.
        allowed = "static" if option == "id" else option == "value" and len(columns) > 1 and "past"
        for column, role in beside.items():
            if column in columns and role != allowed:
                its = ["known", "past"] if role in ("known", "past") else [role]
                raise InputError(
                    f"Column {column.name!r} is {meaning}, so it cannot be {' or '.join(its)} too. "
                    f"Leave it out of --{' and --'.join(its)}, or name another with --{option}."
                )


def given_id_columns(table: Table, options: ReadOptions) -> list[Column]:
    """Those that the user named, if any."""
    return [] if options.id == "none" else table.find(options.id, "--id")


def find_id_columns(
    table: Table, free: list[Column], times: Ints | None, options: ReadOptions
) -> list[Column]:
    """Columns named as ids, and as many other labels as it takes for no time to repeat."""
    if options.id is not None:
        return given_id_columns(table, options)
    rows = len(table.lines)
    one_time = times is not None and bool((times == times[0]).all())
    labels = [column for column in free if _is_label(column) and _groups_rows(column, one_time)]
    chosen = [c for c in free if c.key == "uniqueid" or (c.key in words.ID and c in labels)][:1]
    chosen += [c for c in labels if c.in_index and c.key == "label" and c not in chosen]
    labels = [column for column in labels if column not in chosen]
    labels.sort(key=lambda column: not words.is_named_as_id(column))
    if times is None:
        long = options.layout == "long"
        in_blocks = [
            c for c in labels if 0 < np.count_nonzero(np.diff(c.labels[0])) < len(c.labels[1])
        ]
        return (
            chosen or [c for c in labels if long or c in in_blocks or words.is_named_as_id(c)][:1]
        )
    # A store that opens after another has closed repeats no time, but is still another series.
    by_name = [c for c in labels if c.key in words.ID_LIKE and c.kind == "text"][:1]
    while labels and (before := count_steps(times, chosen)) < rows:
        after = {column: count_steps(times, [*chosen, column]) for column in labels}
        best = max(labels, key=after.__getitem__)
        # A stray duplicate must not turn a column of remarks into ids.
        needed = 1 if one_time or words.is_named_as_id(best) else max(0.1 * rows, 2)
        labels.remove(best)
        if after[best] - before >= needed:
            chosen.append(best)
    return sorted(chosen or by_name, key=table.columns.index)


def find_value_columns(
    table: Table, free: list[Column], time: list[Column], ids: list[Column], options: ReadOptions
) -> list[Column]:
    if table.value is not None:
        return [table.value]
    numeric = numeric_columns(table, free)
    if not numeric:
        texts = (f" {c.name!r} begins {c.cells[0]!r}." for c in free if c.kind == "text")
        raise InputError(
            f"No column holds numbers to forecast; the columns are {names_of(table.columns)}."
            f"{next(texts, '')} Add one, or name it with --value."
        )
    is_long = bool(ids) or options.layout == "long" or {"ds", "y"} <= {c.key for c in time + free}
    if time and not table.typed and options.value != "all":
        numeric = _measurements(table, free, time[0], ids, numeric) or numeric
    wanted = set(map(loose, names_in(options.only)))
    if not is_long and (picked := [c for c in numeric if loose(c.name) in wanted]):
        return picked
    if len(numeric) == 1 or options.value == "all" or options.layout == "columns":
        return numeric
    named = [column for column in numeric if column.key in words.VALUE]
    if named and is_long:
        return named[:1]
    firsts = {column: column.name.lower().partition(" ")[0] for column in numeric}
    measures = [first for c, first in firsts.items() if {c.key, first} & words.MEASURES]
    if len(set(measures)) == 1:
        measures = []  # "Price north" and "Price south" are one measure
    partly_named = len({column.named for column in numeric}) > 1
    one_stands_out = any(column.key != "y" for column in named)
    if is_long or one_stands_out or partly_named or len(measures) >= max(2, len(numeric) / 4):
        raise QuestionError(
            f"Several columns could be the one to forecast: {names_of(numeric)}. "
            "Choose with --value NAME, or pass --value all.",
            value=min(named or numeric, key=_unlikeliness).name,
        )
    return numeric


def _unlikeliness(column: Column) -> tuple[bool, bool, int]:
    """As the one to forecast. A flag or a code has few values."""
    return column.key != "close", len(column.head(1000).labels[1]) <= 2, column.blanks


def _measurements(
    table: Table, free: list[Column], time: Column, ids: list[Column], numeric: list[Column]
) -> list[Column]:
    """If the table has a logger's counter or a station's number, those of `numeric` that vary.

    In such a table a blank column is for remarks, and is no new product. Sales that are all 0 stay.
    """
    counters, constants, before_time = set(), set(), table.columns[: table.columns.index(time)]
    for column in free if len(table.lines) >= 10 else ():
        numbers = column.head(1000).numbers if column.kind == "number" else np.zeros(2)
        steps = np.diff(numbers[np.isfinite(numbers)])
        counts = max(np.sum(steps == 1), np.sum(steps == -1)) >= 0.9 * (len(numbers) - 1)
        if counts and not (numbers % 1 > 0).any():
            counters.add(column)
        elif 0 < abs(np.nansum(numbers)) < np.inf and np.count_nonzero(steps) < 0.1 * len(numbers):
            given = np.where(np.isnan(every := column.numbers), np.nanmax(every), every)
            if count_steps(given, ids) == count_steps(np.zeros_like(given), ids):
                constants.add(column)
    if not any(c in before_time or _is_label(c) or words.STATION.search(c.key) for c in constants):
        constants.clear()  # with no station, such a column may be a rent
    others = counters | constants
    return [c for c in numeric if c.kind == "number" and c not in others] if others else []


def numeric_columns(table: Table, free: list[Column]) -> list[Column]:
    """Those that are not ids or restatements of the time, and blank ones that stand among them."""
    numeric = [column for column in free if column.kind == "number"]
    serials = [c for c in numeric if _is_row_number(table, c) or words.is_named_as_serial(c)]
    proper = [c for c in numeric if c not in serials and not _restates_time(c)] or numeric
    if len(proper) == 1 or (not proper and len(free) > 1):
        return proper
    kept = set(proper)
    return [column for column in free if column in kept or column.kind == "empty"]


def joint_codes(columns: list[Column]) -> Ints:
    """A code for each row, which those with the same labels in all the `columns` share."""
    joint = columns[0].labels[0]
    for codes, texts in (column.labels for column in columns[1:]):
        joint = pd.factorize(joint.astype(np.int64) * len(texts) + codes)[0]
    return joint


def count_steps(times: np.ndarray, ids: list[Column]) -> int:
    """How many different pairs of a series and a time there are."""
    keys, distinct = pd.factorize(times)
    if ids:
        keys += np.multiply(joint_codes(ids), len(distinct), dtype=np.int64)
    keys.sort()  # which takes far less memory than hashing them
    return 1 + int(np.count_nonzero(keys[1:] != keys[:-1]))


def row_ids(columns: list[Column]) -> tuple[Ints, list[tuple[str, ...]]]:
    """A code for each row, and each code's labels. Joined by slashes, they are its id."""
    codes = joint_codes(columns)
    firsts = np.flatnonzero(~pd.Index(codes, copy=False).duplicated())
    parts = [np.array(c.labels[1], object)[c.labels[0][firsts]] for c in columns]
    return codes, list(zip(*parts, strict=True))


def _restates_time(column: Column) -> bool:
    if column.key in words.MONTH | words.DAY | words.HOUR:  # "MO_N" or "HR" may be a measure
        return not re.search(r"[.,]\d*[1-9]", " ".join(column.head(20).labels[1]))
    return column.key in words.CALENDAR - {"t", "index"}


def _is_label(column: Column) -> bool:
    if column.key in words.ID:
        return True
    if column.key in words.CALENDAR or column.kind in ("date", "clock"):
        return False
    if column.kind != "number" or words.is_named_as_id(column):
        return True
    return column.is_text and any(re.fullmatch(r"0\d+", cell) for cell in spread(column.cells, 20))


def _groups_rows(column: Column, one_time: bool) -> bool:
    """A label that is new on each row numbers the rows, unless they are all of one time."""
    codes, texts = column.labels
    mostly_blank = "" in texts and (codes == texts.index("")).mean() > 0.5
    return not mostly_blank and (len(texts) < len(codes) or one_time)


def _is_row_number(table: Table, column: Column) -> bool:
    """The unnamed index that pandas and R write first."""
    if column is not table.columns[0] or column.key not in ("", "no", "n", "row", "index"):
        return False
    return any(c.named for c in table.columns) and all(map(str.isdecimal, column.labels[1][:50]))
