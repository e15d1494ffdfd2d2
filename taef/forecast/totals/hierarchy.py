"""Which series add up to which totals: their ids, their levels and the summing matrix."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from scipy import sparse

from taef.ensemble.config import Totals
from taef.errors import InputError
from taef.series import Series
from taef.series.arrays import Ints

ALL = "*"  # stands for a key that is summed over
_NO_VALUE = "(none)"  # a blank key, which must not pass for one that is summed over


@dataclass(frozen=True)
class Level:
    """One way to split the parts into groups, each of which is a row of the summing matrix."""

    name: str
    rows: range
    row_of_part: Ints

    def refines(self, other: "Level") -> bool:
        pairs = self.row_of_part * other.rows.stop + other.row_of_part
        return self.rows.start > other.rows.start and np.unique(pairs).size == len(self.rows)


@dataclass(frozen=True, eq=False)
class Hierarchy:
    """The grand total comes first, then the totals from coarse to fine, and the parts last."""

    keys: tuple[str, ...]  # the id columns, then the static ones that some total uses
    ids: tuple[str, ...]
    cells: tuple[tuple[str, ...], ...]  # for each row, its value of each key
    levels: tuple[Level, ...]

    @classmethod
    def of(cls, parts: Sequence[Series], totals: Totals) -> Self:
        schema = parts[0].schema
        id_names = [column.name for column in schema.ids] if schema else []
        names = list(dict.fromkeys([*id_names, *(name for name, _ in parts[0].static)]))
        if isinstance(totals, bool):
            groupings = [id_names[:depth] for depth in range(1, len(id_names))]
        else:
            groupings = [[_column(key, names) for key in keys] for keys in totals]
        keys = list(dict.fromkeys([*id_names, *(key for keys in groupings for key in keys)]))
        cells = [_cells(part, id_names, keys) for part in parts]
        return cls.from_cells(keys, [part.id for part in parts], cells, groupings, len(id_names))

    @classmethod
    def from_cells(
        cls,
        keys: Sequence[str],
        part_ids: Sequence[str],
        part_cells: Sequence[tuple[str, ...]],
        groupings: Sequence[Sequence[str]],
        id_count: int,
    ) -> Self:
        """Each grouping names the keys that its totals keep. The first `id_count` tell a part."""
        splits = []
        for kept in dict.fromkeys(map(frozenset, [(), *groupings])):
            if id_count and kept >= set(keys[:id_count]):
                continue  # these are the parts themselves
            keeps = [key in kept for key in keys]
            groups: dict[tuple[str, ...], int] = {}
            codes = [
                groups.setdefault(_masked(labels, keeps), len(groups)) for labels in part_cells
            ]
            name = "/".join(key for key in keys if key in kept) or "total"
            splits.append((name, list(groups), np.array(codes)))
        splits.sort(key=lambda split: len(split[1]))
        bottom = "/".join(keys[:id_count]) or "series"
        splits.append((bottom, list(part_cells), np.arange(len(part_cells))))
        cells: list[tuple[str, ...]] = []
        levels = []
        for name, group_cells, group_of_part in splits:
            rows = range(len(cells), len(cells) + len(group_cells))
            levels.append(Level(name, rows, rows.start + group_of_part))
            cells += group_cells
        ids = (ALL, *("/".join(labels) for labels in cells[1 : -len(part_ids)]), *part_ids)
        if len(set(ids)) < len(ids):
            raise InputError(
                f"A total and another series would both be called "
                f"{Counter(ids).most_common(1)[0][0]!r}. Rename the keys that hold '/' or '*'."
            )
        return cls(tuple(keys), ids, tuple(cells), tuple(levels))

    @property
    def totals(self) -> int:
        """How many rows come before the parts."""
        return self.levels[-1].rows.start

    @cached_property
    def rows_of_parts(self) -> Ints:
        """As (parts, levels): the rows that each part counts in."""
        return np.column_stack([level.row_of_part for level in self.levels])

    @cached_property
    def summing(self) -> sparse.csr_array:
        """As (rows, parts): 1 where the part counts in the row."""
        rows = self.rows_of_parts
        columns = np.arange(len(rows)).repeat(len(self.levels))
        return sparse.csr_array((np.ones(rows.size), (rows.ravel(), columns)))

    @cached_property
    def row_of(self) -> dict[str, int]:
        return {id_: row for row, id_ in enumerate(self.ids)}

    def parts_in(self, row: int) -> Ints:
        return self.summing.indices[self.summing.indptr[row] : self.summing.indptr[row + 1]]

    def twins(self, has_values: np.ndarray) -> list[int | None]:
        """For each total, the row that has the same history, and so is fitted in its place.

        That is its only part, an earlier total, or itself. It is None if no part has values.
        """
        seen: dict[bytes, int] = {}
        twins: list[int | None] = []
        for row in range(self.totals):
            parts = self.parts_in(row)
            parts = parts[has_values[parts]]
            if parts.size > 1:
                twins.append(seen.setdefault(parts.tobytes(), row))
            else:
                twins.append(self.totals + int(parts[0]) if parts.size else None)
        return twins

    def level_of(self, id_: str) -> str:
        return self.levels[self._depth(id_)].name

    def children(self, id_: str) -> dict[str, list[str]]:
        """For each next finer level, by name, the rows that add up to this one."""
        parts = self.parts_in(self.row_of[id_])
        finer = (self.levels[depth] for depth in self._next_finer[self._depth(id_)])
        return {
            level.name: [self.ids[row] for row in np.unique(level.row_of_part[parts])]
            for level in finer
        }

    def parents(self, id_: str) -> list[str]:
        part, depth = self.parts_in(self.row_of[id_])[0], self._depth(id_)
        pairs = zip(self.levels, self._next_finer, strict=True)
        return [self.ids[level.row_of_part[part]] for level, finer in pairs if depth in finer]

    def _depth(self, id_: str) -> int:
        return next(at for at, level in enumerate(self.levels) if self.row_of[id_] in level.rows)

    @cached_property
    def _next_finer(self) -> list[list[int]]:
        finer = [
            {depth for depth, other in enumerate(self.levels) if other.refines(level)}
            for level in self.levels
        ]
        return [sorted(depths.difference(*(finer[depth] for depth in depths))) for depths in finer]


def _masked(cells: tuple[str, ...], keeps: list[bool]) -> tuple[str, ...]:
    return tuple(cell if keep else ALL for cell, keep in zip(cells, keeps, strict=True))


def _column(key: str, names: list[str]) -> str:
    alike = [name for name in names if name.strip().casefold() == key.strip().casefold()]
    if key in names or len(alike) == 1:
        return key if key in names else alike[0]
    have = f"These data have {', '.join(map(repr, names))}" if names else "These data have none"
    raise InputError(
        f"--totals names {key!r}, which is neither an id nor a static column. {have}. "
        "Name it with --id or --static."
    )


def _cells(part: Series, id_names: list[str], keys: list[str]) -> tuple[str, ...]:
    labels = dict(part.static) | dict(zip(id_names, part.labels, strict=False))
    return tuple(labels.get(key) or _NO_VALUE for key in keys)
